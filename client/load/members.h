// A copy of all members of an archive in a nameless file, so that they can be read in any order.
#ifndef CLIENT_LOAD_MEMBERS_H
#define CLIENT_LOAD_MEMBERS_H

#include "client/load/links.h"

typedef struct Stretch {
    uint64_t offset, size;
} Stretch;

// All zero is empty.
typedef struct Members {
    Buffer folder; // the archive's location and a slash, as dtd_locate gives it
    Spool copy;    // it holds a failure
    Dictionary stretches;
    Links links;
} Members;

// Reads the archive to its end. What is damaged is left out, for the load itself to find.
bool members_copy(Members *members, const char *location, Input *archive);
void members_free(Members *members);

typedef enum MemberSearch { MEMBER_FOUND, MEMBER_MISSING, MEMBER_OUTSIDE } MemberSearch;

MemberSearch members_find(const Members *members, Text location, Stretch *stretch);

#endif
