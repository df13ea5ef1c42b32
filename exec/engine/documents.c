// Whole documents, for listing and export.
#include "exec/engine/entry.h"

typedef struct {
    Sink sink;
    Run *run;
    Text path;
    DocumentVisitor *visitor;
    Writer *writer;
} Listing;

static Database *open_database(const Run *run) {
    if (!run->database)
        error_raise(ERROR_NOT_FOUND, "no database is open");
    return run->database;
}

static void write_document(Run *run, void *context) {
    const Listing *listing = context;
    Item document = run_find_document(run, open_database(run), listing->path);
    if (!document.type)
        error_raise(ERROR_NOT_FOUND, "there is no document \"%.*s\"", TEXT_ARG(listing->path));
    node_write(run, &document, listing->writer);
}

bool query_write_document(const QueryRequest *request, Text path, Writer *writer, Error *error) {
    return run_with(request, NULL, write_document, &(Listing){.path = path, .writer = writer},
                    error);
}

static bool visit_document(Sink *sink, const Item *document) {
    const Listing *listing = (Listing *)sink;
    DocumentVisitor *visitor = listing->visitor;
    ArenaScope scope = arena_open(listing->run->arena);
    visitor->visit(visitor, node_document_path(listing->run, document),
                   document->stored.end + 1 - document->stored.pre);
    if (visitor->writer)
        node_write(listing->run, document, visitor->writer);
    if (visitor->finish)
        visitor->finish(visitor);
    arena_close(listing->run->arena, &scope);
    return true;
}

static void visit_documents(Run *run, void *context) {
    Listing *listing = context;
    listing->run = run;
    run_each_document(run, open_database(run), listing->path, &listing->sink);
}

bool query_each_document(const QueryRequest *request, Text path, DocumentVisitor *visitor,
                         Error *error) {
    return run_with(request, NULL, visit_documents,
                    &(Listing){.sink = {visit_document}, .path = path, .visitor = visitor}, error);
}
