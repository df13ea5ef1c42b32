// What the parts of the store share.
#ifndef STORAGE_STORE_STATE_H
#define STORAGE_STORE_STATE_H

#include "base/clock.h"
#include "storage/store/steps.h"
#include "storage/update/operations.h"

// The second keeps small segments few while the first is busy with large ones.
enum { MAINTAINERS = 2 };
enum { LONGEST_DOCUMENT_PATH = 4096 };

typedef struct Maintainer {
    Store *store;
    pthread_t thread;
    bool is_running;
    uint64_t largest_merge; // in nodes
} Maintainer;

typedef struct Garbage {
    uint64_t segment, due; // on clock_nanoseconds
} Garbage;

// The right to change some databases. It lives on its writer's stack.
typedef struct Turn {
    const DatabaseNames *names;
    bool is_running;
    pthread_cond_t *woken;
    struct Turn *next;
} Turn;

// One commit's statements, once `next` is set. So the last entry is empty, and holds nothing alive.
typedef struct Journal {
    atomic_size_t references;
    _Atomic(struct Journal *) next;
    uint64_t sequence; // of the commit's snapshot
    Changes **statements;
    size_t count;
} Journal;

// Locks are taken in the order in which they stand here, and a turn before `writing`.
struct Store {
    SegmentHome home;
    StoreOptions options;
    atomic_uint_fast64_t next_segment, commits, merges;

    pthread_mutex_t sweeping; // held by the maintainer that frees space, so that compacting waits

    pthread_mutex_t writing; // held from reading `latest` until it is replaced
    Snapshot *latest;        // committed, but perhaps not on disk yet
    Journal *journal_end;
    atomic_uint format;

    pthread_mutex_t queueing;
    Turn *turns; // running and waiting, in the order in which they came

    pthread_mutex_t lock; // guards the rest, and is never held for long
    Snapshot *visible;
    Journal *journal_visible; // the first entry after it
    pthread_cond_t woken;
    uint64_t last_change;  // by a client, on clock_nanoseconds
    LIST(Garbage) garbage; // the oldest is first
    size_t garbage_done;
    LIST(uint64_t) merging; // segments
    Maintainer maintainers[MAINTAINERS];
    atomic_bool is_closing;

    // In a group:
    pthread_t follower;
    bool has_follower;
    atomic_bool has_data, is_writable;
    atomic_uint_fast64_t reign; // rises when `latest` comes from the disk, and not by the journal
    atomic_uint_fast64_t first_own_segment; // an earlier one's blocks may have been undone
};

// catalog.c: the records that say what the store holds.
// Shares with `known`, which may be NULL, the segments and slices that have not changed.
Snapshot *catalog_read(Store *store, const Snapshot *known, Error *error);
void catalog_encode_database(const Database *database, Buffer *bytes);
void catalog_encode_tombstones(const Segment *segment, const Ranges *ranges, Buffer *bytes);
void catalog_encode_state(const Store *store, const Snapshot *snapshot, Buffer *bytes);
bool catalog_read_generation(Store *store, uint64_t *generation, Error *error);

// The first byte of a key in TREE_CATALOG.
#define CATALOG_DATABASE "D"
#define CATALOG_FORMAT "F"
#define CATALOG_RECORD "R"
#define CATALOG_STATE "S"

// turns.c. Taking fails on a server that takes no writes, and if the thread's watch stops it.
bool turn_take(Store *store, Turn *turn, Error *error);
// Exchanges the running turn's databases for these, if no other writer has any of them now.
bool turn_try_other(Store *store, Turn *turn, const DatabaseNames *names);
// It may have been given up already.
void turn_give_up(Store *store, Turn *turn);

// journal.c
Journal *journal_new(void);
void journal_release(Journal *journal);
// With `writing` held: the first gives the new end, or NULL if memory ran out, and the second,
// which cannot fail, takes that over.
Journal *journal_prepare(Store *store, Changes *const *statements, size_t count);
void journal_append(Store *store, Journal *new_end, uint64_t sequence);
// With `lock` held, after `visible` has changed. The caller releases the result without the lock.
Journal *journal_catch_up(Store *store);
// The visible snapshot, and the first entry after it. The caller releases both.
Snapshot *store_follow(Store *store, Journal **journal);

// store.c
enum { CHANGES_OF_A_COMMIT = 2, LARGEST_WRITE_IN_RESERVE = 64 << 10 };

typedef struct Commit {
    Snapshot *next;
    Change *changes; // with room for CHANGES_OF_A_COMMIT more
    size_t count;
    unsigned format; // that they need
    Changes *const *statements;
    size_t statement_count;
    Turn *turn; // may be NULL
} Commit;

// With `writing` held: writes the changes, and makes `next`, which it takes over, the latest
// snapshot. It then gives up the lock and the turn, so that writers share the wait for the disk.
// After that `next` is the visible one.
bool store_commit(Store *store, Commit *commit, Error *error);
// For a writer that has its turn. The caller releases it.
Snapshot *store_latest(Store *store);

// Takes over `snapshot`, and makes it visible unless a later one is.
void store_publish(Store *store, Snapshot *snapshot);
// Commits nothing but a new generation.
bool store_touch(Store *store, Error *error);
// As store_put_record, for a master that does not take clients' writes yet.
bool store_write_record(Store *store, Text key, const Text *value, Error *error);

// member.c
bool member_start(Store *store, const char *folder, Error *error);
void member_stop(Store *store);

// maintenance.c
void maintenance_reclaim(SegmentHome *home, uint64_t segment);
bool maintenance_find_garbage(Store *store, Error *error);
bool maintenance_start(Store *store, Error *error);
void maintenance_stop(Store *store);

// rewrite.c: the result is unlisted. `operations` is NULL, or for the one slice. Raises.
Segment *rewrite_slices(Store *store, Slice *const *slices, size_t count,
                        const Operations *operations);
// The same, but raises ERROR_NOT_FOUND if it finds that one of them is superseded.
Segment *rewrite_for_merge(Store *store, Slice *const *slices, size_t count);

// merge_choice.c
typedef struct MergePolicy {
    uint64_t largest;   // in nodes, for several segments
    bool may_take_long; // a segment of any size may have its revisions folded in
    bool is_idle;
    bool folds_all;
} MergePolicy;

typedef struct MergeChoice {
    Database *database;
    size_t first, count; // of its slices
    Journal *since;
} MergeChoice;

// No other merge takes the chosen segments until they are given back.
bool merge_choose(Store *store, MergePolicy policy, MergeChoice *choice);
void merge_give_back(Store *store, MergeChoice *choice);

// merge.c: does at most one merge.
bool merge_once(Store *store, MergePolicy policy, bool *has_merged, Error *error);

// The catalog forgets the IDs that were used in a change that was rolled back, or after the backup
// that it was restored from. Node IDs may still have them, so the clock rules them out.
static inline uint64_t first_unused_segment(void) {
    return clock_wall_milliseconds() * 1000;
}

#endif
