// Between an archive's bytes and its members, in memory. These raise.
#ifndef EXEC_MODULES_ARCHIVE_MEMBERS_H
#define EXEC_MODULES_ARCHIVE_MEMBERS_H

#include "exec/modules/module.h"

enum { USUAL_LEVEL = 6 };

typedef struct Member {
    Text name, bytes; // a folder's name ends in a slash
    int64_t size;     // as the archive says; negative if it does not
    int64_t seconds;  // since 1970; 0 if it is not known
    int level;        // of compression; 0 for one that is stored
} Member;

typedef struct Members {
    const char *format; // "zip", "gzip" or "tar"
    LIST(Member) list;
} Members;

// Those whose names are keys of `wanted`, or all if that is empty.
Members members_read(Run *run, Text bytes, const Map *wanted, bool needs_bytes);
Text members_write(Run *run, const Members *members);

#endif
