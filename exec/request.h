// What a caller gives a query, and where its result goes.
#ifndef EXEC_REQUEST_H
#define EXEC_REQUEST_H

#include "exec/outside.h"
#include "storage/snapshot.h"
#include "storage/summary_file.h"
#include "storage/xml_reader.h"

// Holds the plan cache.
typedef struct Engine Engine;

// One item of a bound value. `type` is "xs:integer", "document-node()" and so on. If it is empty
// the value is a string, which is cast to the variable's declared type.
typedef struct BoundItem {
    Text value, type;
} BoundItem;

// As a type: the value is a path in the open database, and stands for the documents there.
#define BOUND_PATH "db:path"

// `name` is "x", "$x", "prefix:x" or "Q{uri}x"; an empty one binds the context item. The last
// binding of a name counts, and one that the query does not declare is ignored.
typedef struct QueryBinding {
    Text name;
    const BoundItem *items;
    size_t count;
} QueryBinding;

// Zero means no limit, except in `xml`.
typedef struct QueryLimits {
    uint64_t milliseconds; // the setting query_time
    size_t memory;         // the setting query_memory
    size_t nesting;        // the setting query_nesting
    XmlLimits xml;
    uint64_t disk; // the setting query_disk
} QueryLimits;

// All but FORMAT_XML override the query's own output declarations.
typedef enum ResultFormat {
    FORMAT_XML,
    FORMAT_TEXT,
    FORMAT_JSON,
    FORMAT_CSV,
    FORMAT_JSONL
} ResultFormat;

// What becomes of an updating query.
typedef enum UpdateMode {
    UPDATES_REFUSED,
    UPDATES_TRIED, // it runs and gives its output, but nothing changes
    UPDATES_APPLIED,
} UpdateMode;

typedef struct QueryRequest {
    Engine *engine;
    const Snapshot *snapshot;
    Text text;
    Text database; // the context; empty for none
    const QueryBinding *bindings;
    size_t binding_count;
    ResultFormat format;
    bool is_deep;       // in a table, what is nested gets columns of its own
    Text serialization; // "name=value,…": defaults for the query's output declarations
    QueryLimits limits;
    unsigned disabled_rewrites; // Rewrite flags from optimizer/rewrite.h
    struct Cores *cores;        // that it may share its work with; may be NULL
    bool splits_eagerly;        // for tests: each loop is split, however short
    Script *script;             // NULL for any other query, which cannot reach outside the store
    struct WebExchange *web;    // the HTTP request that it answers, if it may see that
    struct WebCall *web_call;   // the engine sets it, for the function that stands in for `text`
    Text user;                  // whose rights it has

    // Each may be NULL. `may_read` is asked about each database that the query touches, the context
    // too. `is_cancelled` is asked about once a millisecond.
    bool (*may_read)(void *context, Text database);
    bool (*is_cancelled)(void *context);
    bool (*may_write)(void *context, Text database, bool creates); // or removes
    void *context;

    UpdateMode updates;
    // For UPDATES_APPLIED. With a transaction, `snapshot` is its own.
    struct Store *store;
    struct Transaction *transaction;
    struct Changes *changes; // the engine sets it, for the run that gathers a statement's changes
} QueryRequest;

// What the protocol says about an item before sending it.
typedef struct ItemHeader {
    ItemType type;
    NodeKind kind;        // of a node
    bool has_one_element; // a document whose only child is an element
    Text uri;             // of a document, or the namespace of an attribute or a QName
} ItemHeader;

// Where a result goes. The writer and the functions raise if the client is gone.
typedef struct ResultOutput {
    Writer *writer; // gets valid UTF-8 without U+0000. The caller flushes it.
    // Gets all other bytes: binary values, and text in another encoding. If NULL, the writer does.
    void (*put_bytes)(struct ResultOutput *output, Text bytes);
    // If not NULL, each item is serialized by itself between these two, with no separator.
    void (*start_item)(struct ResultOutput *output, const ItemHeader *header);
    void (*end_item)(struct ResultOutput *output);
} ResultOutput;

// Start with all zero, and free `notes`. It is filled in even if the query fails.
typedef struct QueryReport {
    uint64_t items, compile_nanoseconds, run_nanoseconds;
    Buffer notes; // hints and fn:trace output; each line ends with a line feed
    bool is_updating;
    char media_type[80]; // set before the first byte is written
} QueryReport;

typedef struct ExplainOptions {
    bool analyzes, as_json;
    SummarySource *summary_file; // if not NULL, it stands for every database
} ExplainOptions;

#endif
