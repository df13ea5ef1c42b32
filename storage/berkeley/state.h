// What the users of Berkeley DB share.
#ifndef STORAGE_BERKELEY_STATE_H
#define STORAGE_BERKELEY_STATE_H

#include "storage/berkeley/page_guard.h"
#include "storage/group.h"

#include <db.h>
#include <pthread.h>
#include <stdatomic.h>

typedef struct Group {
    GroupOptions options;
    atomic_bool has_started;
    bool is_lenient;        // see be_strict
    unsigned disagreements; // see correct_standing
    atomic_uint_fast64_t term, writable_term;
    atomic_int master; // Berkeley DB's number for its site
    atomic_bool is_master, has_caught_up, was_removed;
} Group;

struct Environment {
    DB_ENV *handle;
    // A replica's trees come and go as it catches up, so each use of one holds this for reading.
    pthread_rwlock_t opening;
    DB *trees[TREES];
    pthread_mutex_t writing; // writers would only deadlock on the last leaf
    int folder;
    atomic_uint listed_log; // the newest log whose name is known to be on disk
    atomic_bool has_stopped;
    Group *group; // NULL for a single server
};

extern const char *const tree_files[TREES];

// Turns Berkeley DB's status into an error, with its explanation.
bool succeeded(Environment *environment, int status, const char *action, Error *error);
bool should_retry(int status);
// Calls `use` until it has neither a deadlock nor a handle that replication has ended.
int with_trees(Environment *environment, int (*use)(Environment *environment, void *argument),
               void *argument);

// group.c
int group_configure(Environment *environment);
int group_start(Environment *environment);
// Our own statuses, for writes that were not tried.
enum { STATUS_NOT_MASTER = -1, STATUS_NO_MAJORITY = -2 };
int group_admit_write(Environment *environment);
// Whether the thread's latest commit went without the acknowledgements that it needed.
extern _Thread_local bool commit_is_unacknowledged;

#endif
