// The query engine as the server sees it. Any thread may call these functions, and none raises.
// They need a large stack: recursion is bounded by it.
#ifndef EXEC_QUERY_H
#define EXEC_QUERY_H

#include "storage/snapshot.h"
#include "storage/summary_file.h"
#include "storage/xml_reader.h"

// Holds the plan cache.
typedef struct Engine Engine;

Engine *engine_new(void);
void engine_free(Engine *engine);

// A stored library module's text is the record with this prefix and its namespace as the key.
#define RECORD_MODULE "module/"

// One item of a bound value. `type` is "xs:integer", "document-node()" and so on. If it is empty
// the value is a string, which is cast to the variable's declared type.
typedef struct BoundItem {
    Text value, type;
} BoundItem;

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
} QueryLimits;

// All but FORMAT_XML override the query's own output declarations.
typedef enum ResultFormat { FORMAT_XML, FORMAT_TEXT, FORMAT_JSON, FORMAT_CSV } ResultFormat;

typedef struct QueryRequest {
    Engine *engine;
    const Snapshot *snapshot;
    Text text;
    Text database; // the context; empty for none
    const QueryBinding *bindings;
    size_t binding_count;
    ResultFormat format;
    Text serialization; // "name=value,…": defaults for the query's output declarations
    QueryLimits limits;
    unsigned disabled_rewrites; // Rewrite flags from optimizer/plan.h

    // Each may be NULL. `may_read` is asked about each database that the query touches, the context
    // too. `is_cancelled` is asked about once a millisecond.
    bool (*may_read)(void *context, Text database);
    bool (*is_cancelled)(void *context);
    void *context;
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
    Buffer notes;        // hints and fn:trace output; each line ends with a line feed
    char media_type[80]; // set before the first byte is written
} QueryReport;

// Items are separated by a line feed; none follows the last.
bool query_run(const QueryRequest *request, ResultOutput *output, QueryReport *report,
               Error *error);

typedef struct ExplainOptions {
    bool analyzes, as_json;
    SummarySource *summary_file; // if not NULL, it stands for every database
} ExplainOptions;

bool query_explain(const QueryRequest *request, ExplainOptions options, Writer *writer,
                   QueryReport *report, Error *error);
// The query's output declarations, as "name=value,…".
bool query_options(const QueryRequest *request, Writer *writer, Error *error);
// Checks that each of `texts` is a library module, which may import the others and stored ones.
// Appends their namespaces, with a line feed between two.
bool query_check_modules(const QueryRequest *request, const Text *texts, size_t count,
                         Buffer *namespaces, Error *error);

// For these, the text must be a tree pattern, and the request must have a database.

// Writes a query that gives each match inside its chain of ancestors.
bool query_unfold(const QueryRequest *request, Writer *writer, QueryReport *report, Error *error);

// What has been proved, for all documents that fit the database's summary.
typedef struct Containment {
    bool first_in_second, second_in_first;
} Containment;

bool query_compare(const QueryRequest *request, Text second, Containment *found,
                   QueryReport *report, Error *error);
bool query_count_matches(const QueryRequest *request, uint64_t *count, Error *error);
// For a view that is about to be added.
bool query_store_matches(const QueryRequest *request, Error *error);
// Makes the matches that the database's views lack, so that no query has to. It needs no text.
bool query_refresh_views(const QueryRequest *request, Error *error);

// These two use `request->database`, and give ERROR_NOT_FOUND if it or the document is missing.
bool query_write_document(const QueryRequest *request, Text path, Writer *writer, Error *error);

typedef struct DocumentVisitor {
    // May raise. With a `writer`, the document's XML goes there after `visit` and before `finish`.
    void (*visit)(struct DocumentVisitor *visitor, Text path, uint64_t nodes);
    Writer *writer;
    void (*finish)(struct DocumentVisitor *visitor);
} DocumentVisitor;

// The document at `path`, or those in that folder, or all if it is empty.
bool query_each_document(const QueryRequest *request, Text path, DocumentVisitor *visitor,
                         Error *error);

#endif
