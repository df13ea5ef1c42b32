// The ways to change a store's documents.
//
// A statement by itself takes the write turn of its databases before it reads, so such statements
// are serializable and never conflict. A transaction works on a snapshot of its own and takes no
// turn until it commits. Its statements are then carried over what others have committed meanwhile.
#ifndef STORAGE_TRANSACTION_H
#define STORAGE_TRANSACTION_H

#include "storage/changes.h"

// One thread at a time may use it. It holds its snapshot, and a record of all later commits.
Transaction *transaction_begin(Store *store, Error *error);
// What was not committed leaves nothing.
void transaction_free(Transaction *transaction);
// The snapshot of its beginning, with its own changes. The caller releases it.
Snapshot *transaction_snapshot(const Transaction *transaction);
// The bytes that its changes take in memory.
size_t transaction_memory(const Transaction *transaction);
// ERROR_CONFLICT, with no effect, if another commit has changed the same nodes or documents.
// Afterwards it is good only for freeing.
bool transaction_commit(Transaction *transaction, Error *error);

// In both functions, `transaction` may be NULL. The changes are then on disk when it returns true.
// After a failure nothing has changed, and a transaction can go on. A thread's watch (base/watch.h)
// can stop the wait for a turn, and the work before the commit.

// For changes that do not depend on what is stored.
bool store_change(Store *store, Transaction *transaction, Changes *changes, Error *error);

// A statement that reads in order to find its changes.
typedef struct Updater {
    // Runs it on `snapshot`, and notes each database that it reads. If one of those turns out to
    // have changed before its turn was taken, this is called again, with new `changes`.
    bool (*prepare)(struct Updater *updater, const Snapshot *snapshot, Changes *changes,
                    Error *error);
    // Those that it is likely to need, whose turns are taken at once.
    const Text *databases;
    size_t database_count;
    size_t memory; // for changes_new
} Updater;

bool store_update(Store *store, Transaction *transaction, Updater *updater, Error *error);

#endif
