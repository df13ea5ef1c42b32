// A store is a data folder: its databases, and the server's records. Any thread may call these
// functions. A change is atomic, and is on disk when its function returns true.
#ifndef STORAGE_STORE_H
#define STORAGE_STORE_H

#include "storage/document_tag.h"
#include "storage/group.h"
#include "storage/snapshot.h"

typedef struct Store Store;
typedef struct Transaction Transaction; // see storage/transaction.h

typedef struct StoreOptions {
    size_t cache_bytes;
    // Without, merges and clean-up wait for store_settle.
    bool maintains_in_background;
    bool reads_ahead;
    struct Cores *cores; // that indexing in the background counts against; may be NULL
    size_t threads; // that a load, a merge or a scan may keep busy; 0 for one on each processor
    // Told of a failure in the background, after which the work is tried again. May be NULL.
    void (*report)(void *context, const Error *error);
    void *context;

    const GroupOptions *group; // NULL for a single server
    // Where this member's clients connect, for replicas to name while it is the master. It must
    // last.
    const char *address;
    // How long a master keeps replaced segments, which queries on replicas may still be reading.
    uint64_t grace_milliseconds;
} StoreOptions;

// `folder` exists, and the caller has made sure that no other process uses it. Recovers it from any
// crash.
Store *store_open(const char *folder, const StoreOptions *options, Error *error);
// For temporary files: a descriptor of its folder, and whether so many bytes leave it enough room.
int store_folder(const Store *store);
bool store_has_room(const Store *store, size_t bytes, Error *error);
// All snapshots and loads must have been released.
void store_close(Store *store);

// The caller releases it.
Snapshot *store_snapshot(Store *store);

// Does the merges and clean-up that are due. With `thoroughly`, also those that could wait.
bool store_settle(Store *store, bool thoroughly, Error *error);

// The same thoroughly, and then makes the files as small as their contents.
bool store_compact(Store *store, Error *error);

typedef struct Indexing {
    const Database *database;
    uint32_t path; // in its summary; the indexes at and below it are built
    unsigned threads;
    size_t memory;                       // for each thread; 0 for the usual
    bool (*is_cancelled)(void *context); // any of the threads may ask it
    void *context;
    uint64_t count, bytes; // of those indexes, afterwards
} Indexing;

// Returns once they are on disk.
bool store_index(Store *store, Indexing *indexing, Error *error);
// Waits for the indexes that are being built in the background.
void store_await_indexes(Store *store);

// NULL, or why the store has stopped. It then takes no writes until a restart recovers it.
const char *store_failure(const Store *store);

typedef struct CheckReport {
    // Told of each thing that is wrong. `database` is empty for the store as a whole.
    void (*problem)(struct CheckReport *report, Text database, const Error *error);
    bool (*is_cancelled)(struct CheckReport *report); // may be NULL
    uint64_t problems, databases, segments, documents, nodes;
} CheckReport;

// Reads everything from the disk afresh, and verifies pages, blocks, summaries and the catalog
// against each other. False only if the check itself could not go on.
bool store_check(Store *store, CheckReport *report, Error *error);

// A backup is a stream of bytes that holds one snapshot; docs/storage-format.md describes it.
typedef struct ByteStream {
    bool (*write)(struct ByteStream *stream, Text bytes, Error *error);
    // Fills `bytes`, or fails; the end of the stream is a failure too.
    bool (*read)(struct ByteStream *stream, void *bytes, size_t size, Error *error);
} ByteStream;

bool store_backup(Store *store, ByteStream *stream, Error *error);
// `folder` holds no store, and none after a failure. After a crash it holds one that is refused.
bool store_restore(const char *folder, ByteStream *stream, Error *error);
// Reads a backup through, and verifies its checksums.
bool backup_verify(ByteStream *stream, Error *error);

// ERROR_USAGE unless it can name a database.
bool database_name_check(Text name, Error *error);
// Drops empty and `.` steps, and turns backslashes into slashes. ERROR_USAGE for `..` or control
// characters. The result may be empty.
bool document_path_normalize(Text path, Buffer *normal, Error *error);

// Each of these four is one statement of storage/changes.h. `transaction` may be NULL.
// A missing database is ERROR_NOT_FOUND. Paths name a document or a folder, and may match nothing.
bool store_drop(Store *store, Transaction *transaction, Text database, Error *error);
bool store_delete(Store *store, Transaction *transaction, Text database, Text path, uint64_t *count,
                  Error *error);
// Only the document, which must exist, and never a folder. `precondition` may be NULL.
bool store_delete_document(Store *store, Transaction *transaction, Text database, Text path,
                           Precondition *precondition, Error *error);
// ERROR_EXISTS if a new path is taken.
bool store_rename(Store *store, Transaction *transaction, Text database, Text from, Text to,
                  uint64_t *count, Error *error);

// Adds the view, or drops the one of this name if the query is empty.
bool store_put_view(Store *store, Text database, View view, Error *error);

// Removes the record if `value` is NULL.
bool store_put_record(Store *store, Text key, const Text *value, Error *error);
// Puts all of them or none.
bool store_put_records(Store *store, const Text *keys, const Text *values, size_t count,
                       Error *error);

typedef enum Standing {
    STANDING_SINGLE,
    STANDING_MASTER,
    STANDING_REPLICA,
    STANDING_JOINING, // it has no data to answer from yet
    STANDING_REMOVED,
    STANDING_STOPPED, // see store_failure
} Standing;

typedef struct Membership {
    Standing standing;
    bool takes_writes;
    char master[ADDRESS_SIZE]; // where its clients connect; empty if there is none
    double lag;                // seconds by which this member's snapshot may be behind
    GroupState group;
} Membership;

void store_membership(Store *store, Membership *membership);
// Fails, and says why, on a member that has no data yet or is no longer in its group.
bool store_require_data(Store *store, Error *error);
// Fails on a replica, naming the master, on a master that has no majority, and after a stop.
bool store_require_master(Store *store, Error *error);
bool store_remove_member(Store *store, const Site *site, Error *error);

typedef struct StoreStatistics {
    uint64_t cache_budget, cache_used, cache_hits, cache_misses;
    uint64_t commits, merges;
} StoreStatistics;

StoreStatistics store_statistics(Store *store);

#endif
