// The query engine as the server sees it. Any thread may call these functions, and none raises.
// They need a large stack: recursion is bounded by it.
#ifndef EXEC_QUERY_H
#define EXEC_QUERY_H

#include "exec/request.h"

Engine *engine_new(void);
void engine_free(Engine *engine);

// Items are separated by a line feed; none follows the last.
bool query_run(const QueryRequest *request, ResultOutput *output, QueryReport *report,
               Error *error);

// Answers `request->web` with the RESTXQ functions of the stored modules, and needs no text. After
// a failure, the exchange's head has a status only if the error's code does not tell it.
bool query_serve(const QueryRequest *request, ResultOutput *output, QueryReport *report,
                 Error *error);
bool is_serialization_parameter(Text name);

bool query_explain(const QueryRequest *request, ExplainOptions options, Writer *writer,
                   QueryReport *report, Error *error);
// Finds the static errors of a main or a library module, and evaluates nothing.
bool query_check(const QueryRequest *request, Error *error);
bool query_is_updating(const QueryRequest *request, bool *is_updating, Error *error);
// The query's output declarations, as "name=value,…".
bool query_options(const QueryRequest *request, Writer *writer, Error *error);

// Form feeds separate the files of one that has several.
typedef struct StoredModule {
    Text namespace_uri, text;
} StoredModule;

// Checks that each of `files` is a library module, which may import the others and stored ones.
// Gives one for each namespace, in `arena`, and sets `count` to their number. NULL after a failure.
const StoredModule *query_check_modules(const QueryRequest *request, Arena *arena,
                                        const Text *files, size_t *count, Error *error);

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

typedef struct SearchOptions {
    uint64_t count; // of the hits to list
    bool as_json;
} SearchOptions;

// The text is the words to search the request's database for.
bool query_search(const QueryRequest *request, SearchOptions options, Writer *writer,
                  QueryReport *report, Error *error);

// These two use `request->database`, and give ERROR_NOT_FOUND if it or the document is missing.
bool query_write_document(const QueryRequest *request, Text path, Writer *writer, Error *error);

typedef struct DocumentVisitor {
    // May raise. With a `writer`, the document's XML goes there after `visit` and before `finish`.
    void (*visit)(struct DocumentVisitor *visitor, Text path, uint64_t nodes);
    Writer *writer;
    bool writes_prologs; // see storage/stored_prologs.h
    // With prologs, for a document that updates have left without exactly one root, or with text
    // beside it.
    void (*note_ill_formed)(struct DocumentVisitor *visitor, Text path);
    void (*finish)(struct DocumentVisitor *visitor);
} DocumentVisitor;

// The document at `path`, or those in that folder, or all if it is empty.
bool query_each_document(const QueryRequest *request, Text path, DocumentVisitor *visitor,
                         Error *error);

#endif
