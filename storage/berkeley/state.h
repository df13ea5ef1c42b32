// What the users of Berkeley DB share.
#ifndef STORAGE_BERKELEY_STATE_H
#define STORAGE_BERKELEY_STATE_H

#include "storage/berkeley/disk_guard.h"
#include "storage/berkeley/page_guard.h"
#include "storage/group.h"

#include <db.h>
#include <pthread.h>
#include <stdatomic.h>

// In microseconds: how often a member calls another that it has no connection to.
enum { CONNECTION_RETRY = 500000 };

// What held_logs.c saw when it last looked. Times are on clock_nanoseconds.
typedef struct HeldLogs {
    uint64_t next_look, since, term, transfers;
    uint32_t oldest;
} HeldLogs;

typedef struct Group {
    GroupOptions options;
    atomic_bool has_started;
    bool is_lenient;        // see be_strict
    unsigned disagreements; // see correct_standing
    atomic_uint_fast64_t term, writable_term;
    atomic_int master; // Berkeley DB's number for its site
    atomic_bool is_master, has_caught_up, was_removed;
    atomic_bool is_unanswered;    // the master's latest commit went without a majority
    atomic_bool is_new_and_alone; // this run founded the group, and no one has joined it
    atomic_bool is_abandoned;     // its owner is gone, and hears no more notes
    bool was_called, has_left;
    atomic_uint_fast64_t awaits_return_until; // of a member whose connection broke
    HeldLogs held_logs;
} Group;

struct Environment {
    DB_ENV *handle;
    // A replica's trees come and go as it catches up, so each use of one holds this for reading.
    pthread_rwlock_t opening;
    DB *trees[TREES];
    pthread_mutex_t writing; // writers would only deadlock on the last leaf
    int folder;
    atomic_uint listed_log;        // the newest log whose name is known to be on disk
    _Atomic(const char *) failure; // why it stopped, unless the disk guard knows
    Group *group;                  // NULL for a single server
    Environment *earlier_abandoned;
};

extern const char *const tree_files[TREES];

// Turns Berkeley DB's status into an error, with its explanation.
bool succeeded(Environment *environment, int status, const char *action, Error *error);
bool should_retry(int status);
// `why` must last.
void environment_stop(Environment *environment, const char *why);
// Calls `use` until it has neither a deadlock nor a handle that replication has ended.
int with_trees(Environment *environment, int (*use)(Environment *environment, void *argument),
               void *argument);

// group.c
int group_configure(Environment *environment);
void group_take_event(Environment *environment, uint32_t event, void *detail);
void group_note(const Group *group, const char *event, const char *detail);
void group_write_site(char text[static ADDRESS_SIZE], const char *host, unsigned port);
int group_add_site(DB_ENV *handle, const Site *address, uint32_t role);
// Our own statuses, for writes that were not tried.
enum { STATUS_NOT_MASTER = -1, STATUS_NO_MAJORITY = -2, STATUS_STOPPED = -3 };
int group_admit_write(Environment *environment);
// Whether the thread's latest commit went without the acknowledgements that it needed.
extern _Thread_local bool commit_is_unacknowledged;

// joining.c: starts the Replication Manager, unless the server must join first.
bool joining_begin(Environment *environment, const char *folder, Error *error);
// One try, which may take a moment.
bool joining_try(Environment *environment, Error *error);
void joining_end_watch(Environment *environment);

// held_logs.c
int held_logs_tend(Environment *environment);

#endif
