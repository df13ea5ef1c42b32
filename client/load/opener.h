// Opens a list's files in turn. It has the system read the next few meanwhile, since a folder of
// small files would otherwise wait for the disk once for each.
#ifndef CLIENT_LOAD_OPENER_H
#define CLIENT_LOAD_OPENER_H

#include "client/load/files.h"

enum { FILES_AHEAD = 32 };

typedef struct Opener {
    const FileList *list;
    size_t next, ahead; // the files from `next` up to `ahead` have an entry in the ring
    int descriptors[FILES_AHEAD];
    Text folder; // of the latest file, or empty
    int folder_descriptor;
} Opener;

// The next file's descriptor, which the caller closes unless it is standard input; or -1 and errno.
int opener_next(Opener *opener);
void opener_close(Opener *opener);

#endif
