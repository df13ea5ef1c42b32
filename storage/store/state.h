// What the parts of the store share.
#ifndef STORAGE_STORE_STATE_H
#define STORAGE_STORE_STATE_H

#include "storage/store.h"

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

struct Store {
    SegmentHome home;
    StoreOptions options;
    atomic_uint_fast64_t next_segment, commits, merges;

    pthread_mutex_t sweeping; // held by the maintainer that frees space, so that compacting waits

    pthread_mutex_t writing; // held from reading `latest` until it is replaced
    Snapshot *latest;        // committed, but perhaps not on disk yet

    pthread_mutex_t lock; // guards the rest, and is never held for long
    Snapshot *visible;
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
    atomic_uint_fast64_t first_own_segment; // an earlier one's blocks may have been undone
};

// catalog.c: the records that say what the store holds.
// Shares with `known`, which may be NULL, the segments and slices that have not changed.
Snapshot *catalog_read(Store *store, const Snapshot *known, Error *error);
void catalog_encode_database(const Database *database, Buffer *bytes);
void catalog_encode_tombstones(const Ranges *ranges, Buffer *bytes);
void catalog_encode_state(const Store *store, const Snapshot *snapshot, Buffer *bytes);
bool catalog_read_generation(Store *store, uint64_t *generation, Error *error);

// The first byte of a key in TREE_CATALOG.
#define CATALOG_DATABASE "D"
#define CATALOG_FORMAT "F"
#define CATALOG_RECORD "R"
#define CATALOG_STATE "S"

// edit.c: one change to one database. Edits take turns.
typedef struct EditedSlice {
    Slice *slice;
    Ranges removed;
    Reader *reader;
} EditedSlice;

typedef struct Edit {
    Store *store;
    Text name;
    Database *before; // NULL if there was none
    LIST(EditedSlice) slices;
    Text views, dropped_view; // the list, and the query of one whose matches can go
    bool drops, is_maintenance;
    Arena arena;
} Edit;

// `plan` changes the edit, or raises to abandon it.
bool edit_database(Store *store, Text name, void (*plan)(Edit *edit, void *context), void *context,
                   Error *error);
// For plans; these raise.
void edit_require_database(const Edit *edit);
Reader *edit_reader(Edit *edit, size_t place);
void edit_remove(Edit *edit, size_t place, DocumentRange range);
void edit_remove_slice(Edit *edit, size_t place);
// Finds a live document that the edit has not inserted. `place` is its slice's.
bool edit_find(Edit *edit, Text path, size_t *place, DocumentRange *range);
// Once the edit is committed, the database keeps the segment. Until then it is unlisted.
void edit_insert(Edit *edit, size_t place, Segment *segment);

static inline DocumentRange range_of_document(StoredNode document) {
    return (DocumentRange){document.row, document.row + 1, document.pre, document.end + 1};
}

static inline StoredNode document_of_range(DocumentRange range) {
    return (StoredNode){.row = range.first_row, .pre = range.first_id, .end = range.after_id - 1};
}

// With `writing` held, which it releases: writes the changes, and makes `next` the latest snapshot
// and, once it is on disk, the visible one. `changes` has room for one more. Takes over `next`.
bool store_commit(Store *store, Snapshot *next, Change *changes, size_t count, Error *error);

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

// merge.c: does at most one merge.
bool merge_once(Store *store, bool is_idle, uint64_t largest, bool *has_merged, Error *error);

#endif
