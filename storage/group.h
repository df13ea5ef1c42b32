// An environment as a member of a replication group. Berkeley DB's Replication Manager ships the
// logs, holds the elections and lets members catch up; this only says what it has decided.
#ifndef STORAGE_GROUP_H
#define STORAGE_GROUP_H

#include "storage/berkeley/environment.h"

enum { ADDRESS_SIZE = 272, MOST_MEMBERS = 32 };

typedef struct Site {
    char host[256];
    unsigned port;
} Site;

typedef struct GroupOptions {
    Site own;
    Site
        joins; // any member; with port 0, a folder in no group founds one, unless its old one calls
    // Told of elections and other events, from any thread. May be NULL.
    void (*note)(void *context, const char *event, const char *detail);
    void *context;
} GroupOptions;

typedef struct GroupState {
    uint64_t term; // rises whenever the master or this member's role changes
    bool is_master, is_joining, was_removed;
    bool reaches_majority;     // by its connections, which a frozen member keeps open
    bool has_majority;         // and as a master it has had no commit go unacknowledged since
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

// Call this often, from one thread. It joins the group, tries again if the group is not there yet,
// and leaves it once the environment has stopped.
bool group_tend(Environment *environment, Error *error);
// For a master that reaches a majority but does not have it: finds out whether it answers again.
bool group_probe(Environment *environment, Error *error);
void group_state(Environment *environment, GroupState *state);
// Lets writes through for as long as this is the term, and this member the master.
void group_allow_writes(Environment *environment, uint64_t term);
bool group_remove(Environment *environment, const Site *site, Error *error);

#endif
