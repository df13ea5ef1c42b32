// An environment as a member of a replication group. Berkeley DB's Replication Manager ships the
// logs, holds the elections and lets members catch up; this only says what it has decided.
#ifndef STORAGE_GROUP_H
#define STORAGE_GROUP_H

#include "storage/environment.h"

enum { ADDRESS_SIZE = 272, MOST_MEMBERS = 32 };

typedef struct Site {
    char host[256];
    unsigned port;
} Site;

typedef struct GroupOptions {
    Site own;
    Site joins; // any member; with port 0, a folder that is in no group yet founds one
    // Told of elections and other events, from any thread. May be NULL.
    void (*note)(void *context, const char *event, const char *detail);
    void *context;
} GroupOptions;

typedef struct GroupState {
    uint64_t term; // rises whenever the master or this member's role changes
    bool is_master, has_majority, was_removed;
    bool has_caught_up;        // with the master, since that was elected
    char master[ADDRESS_SIZE]; // its site; empty during an election
    size_t count;              // this member is the first
    struct {
        char site[ADDRESS_SIZE];
        bool is_connected;
    } members[MOST_MEMBERS];
} GroupState;

// Whether the folder has been in a group. Opening it without one would fork its log.
bool group_folder_is_member(const char *folder);

// Call this often. It joins the group, and tries again if the group is not there yet.
bool group_tend(Environment *environment, Error *error);
void group_state(Environment *environment, GroupState *state);
// Lets writes through for as long as this is the term, and this member the master.
void group_allow_writes(Environment *environment, uint64_t term);
bool group_remove(Environment *environment, const Site *site, Error *error);

#endif
