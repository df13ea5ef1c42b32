// Which files a load takes, and in what order.
#ifndef CLIENT_LOAD_FILES_H
#define CLIENT_LOAD_FILES_H

#include "base/arena.h"
#include "client/terminal/invocation.h"
#include "client/xylem.h"

typedef struct SourceFile {
    const char *location; // on disk; NULL for standard input
    const char *path;     // in the database
    int cause;            // an errno value, if it is a folder that cannot be read
    bool is_in_folder;
} SourceFile;

typedef struct FileChoice {
    const Invocation *patterns; // may be NULL
    XylemSource as;
    bool splits;
} FileChoice;

typedef struct FileList {
    Arena arena;
    FileChoice choice;
    const char *input_name; // the path of standard input
    LIST(SourceFile) files;
    uint64_t skipped;
} FileList;

// Adds a file, or a folder's files sorted by path. Raises.
void files_add(FileList *list, const char *location);
// Whether a file in a folder or an archive is to be loaded. `is_in_chosen_archive` says that a
// pattern has chosen its archive.
bool files_is_wanted(const FileChoice *choice, const char *path, bool is_in_chosen_archive);
// Without an extension such as .gz. With --split it is a folder's name, and loses one more.
Text files_stored_name(const FileChoice *choice, Text name);

#endif
