// A snapshot is the whole store at one moment. It never changes, holds no lock, and keeps the
// segments that it lists readable until it is released.
#ifndef STORAGE_SNAPSHOT_H
#define STORAGE_SNAPSHOT_H

#include "base/dictionary.h"
#include "storage/store/slice.h"
#include "storage/views.h"

// A store has the lowest format that can hold all that it has ever held.
enum { FIRST_FORMAT = 1, SECOND_FORMAT = 2, NEWEST_FORMAT = 2 };

typedef struct Database {
    atomic_size_t references;
    Text name;
    Text views;                 // see view_next
    int64_t modified;           // seconds since 1970
    Slice **slices;             // in document order
    size_t count;               // of those that hold XML
    size_t count_with_binaries; // whose slices follow, and which no query sees
    pthread_mutex_t lock;
    _Atomic(Summary *) summary;
} Database;

// What the server keeps beside the documents, such as users and library modules: a Buffer by key.
typedef struct Records {
    atomic_size_t references;
    Dictionary values;
    uint64_t version; // differs after any change
} Records;

// A stored library module's text is the record with this prefix and its namespace as the key.
// Form feeds separate its files, if it has several.
#define RECORD_MODULE "module/"

typedef struct Snapshot {
    atomic_size_t references;
    uint64_t generation;
    uint64_t committed;   // milliseconds since 1970, by the master's clock
    uint64_t sequence;    // orders one process's snapshots, even if replication undoes a generation
    Database **databases; // by name
    size_t count;
    Records *records;
} Snapshot;

// Zeroed, with room for `count` parts. NULL if memory ran out.
Database *database_new(Text name, Text views, size_t count);
Snapshot *snapshot_new(size_t count);
// A copy in which `name` is that database, or none if it is NULL.
Snapshot *snapshot_with(const Snapshot *snapshot, Text name, Database *database);
// A copy of `records`, which may be NULL, without the record under `left_out`.
Records *records_copy(const Records *records, Text left_out);
bool records_put(Records *records, Text key, Text value);

void database_release(Database *database);
void records_release(Records *records);
void snapshot_release(Snapshot *snapshot);

// Where the database is, or would be.
size_t snapshot_place(const Snapshot *snapshot, Text name);
// NULL if there is none.
Database *snapshot_database(const Snapshot *snapshot, Text name);
bool snapshot_record(const Snapshot *snapshot, Text key, Text *value);

// The summary of all live documents. It is made on first use, which may raise.
const Summary *database_summary(Database *database);
// The lowest storage format that can hold it.
unsigned database_format(const Database *database);
unsigned records_format(const Records *records);
// Documents and nodes are the live ones of XML. Bytes are all, and include those that await a
// merge.
SegmentTotals database_totals(const Database *database);
// Of its stored indexes. Those that cannot be read are left out.
IndexTotals database_index_totals(const Database *database);
// Live documents and binary resources.
uint64_t database_resources(const Database *database);
// Takes over the slice. Those of binary resources must come last.
void database_add_slice(Database *database, Slice *slice);

#endif
