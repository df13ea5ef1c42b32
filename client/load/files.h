// Which files a load takes, and in what order.
#ifndef CLIENT_LOAD_FILES_H
#define CLIENT_LOAD_FILES_H

#include "base/arena.h"
#include "client/terminal/invocation.h"

typedef struct SourceFile {
    const char *location; // on disk; NULL for standard input
    const char *path;     // in the database
    int cause;            // an errno value, if it is a folder that cannot be read
    bool is_in_folder;
} SourceFile;

typedef struct FileList {
    Arena arena;
    const Invocation *patterns; // may be NULL
    LIST(SourceFile) files;
    uint64_t skipped;
} FileList;

// Adds a file, or a folder's files sorted by path. Raises.
void files_add(FileList *list, const char *location);
// Whether a file in a folder or an archive is to be loaded.
bool files_is_wanted(const Invocation *patterns, const char *path);
// The size of a name without an extension such as .gz.
size_t files_plain_size(Text name);

#endif
