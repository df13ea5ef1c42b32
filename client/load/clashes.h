// Files that would get the same name keep their paths as they were given.
#ifndef CLIENT_LOAD_CLASHES_H
#define CLIENT_LOAD_CLASHES_H

#include "base/dictionary.h"
#include "client/load/files.h"

typedef struct Clashes {
    const FileList *list;
    Dictionary claims; // by name; empty while there is only one source
    bool is_watching;  // the members of archives may still show a clash
    bool has_failed;   // for lack of memory
} Clashes;

// Compares the names of the list's files. The members of archives are not known yet.
Clashes clashes_new(const FileList *list, size_t sources);
void clashes_free(Clashes *clashes);

// For a member of the archive that is the list's file of this number. False if that shows a new
// clash: an earlier document may then have been sent under the wrong name.
bool clashes_claim(Clashes *clashes, size_t file, const char *path);
// Claims the members of all archives in the list, so that no clash is new any more.
void clashes_survey(Clashes *clashes);

// Puts `path` in `stored`, or the location if that path clashes.
void clashes_name(const Clashes *clashes, const char *path, const char *location, Buffer *stored);

#endif
