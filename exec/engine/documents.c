// Whole documents, for listing and export.
#include "exec/engine/entry.h"
#include "exec/update/rebuild.h"
#include "storage/stored_prologs.h"

typedef struct {
    Sink sink;
    Run *run;
    Text path;
    DocumentVisitor *visitor;
    Writer *writer;
    PrologReader *prologs;
    uint16_t segment; // that they are of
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

static Text prolog_of(Listing *listing, const Item *document) {
    Run *run = listing->run;
    if (!listing->prologs || listing->segment != document->segment)
        listing->prologs =
            prolog_reader_open(run->lasting, run_reader(run, document->segment)->use.segment);
    listing->segment = document->segment;
    return prolog_reader_find(listing->prologs, document->stored.row);
}

// After an update, the root may come sooner than the DOCTYPE's old place.
static void write_with_prolog(Listing *listing, const Item *document) {
    Run *run = listing->run;
    Writer *writer = listing->visitor->writer;
    Sequence children = node_axis(run, document, AXIS_CHILD, &any_node);
    if (!children_make_a_file(run, children))
        listing->visitor->note_ill_formed(listing->visitor, node_document_path(run, document));
    StoredProlog prolog = prolog_decode(prolog_of(listing, document));
    if (prolog.is_version_1_1)
        writer_put_string(writer, "<?xml version=\"1.1\"?>\n");
    if (!prolog.doctype.size) {
        node_write(run, document, writer);
        return;
    }
    size_t at = 0;
    for (; at < MIN(prolog.nodes_before, children.count) && children.items[at].kind != NODE_ELEMENT;
         at++)
        node_write(run, &children.items[at], writer);
    writer_put(writer, prolog.doctype);
    writer_put_byte(writer, '\n');
    for (; at < children.count; at++)
        node_write(run, &children.items[at], writer);
}

static bool visit_document(Sink *sink, const Item *document) {
    Listing *listing = (Listing *)sink;
    DocumentVisitor *visitor = listing->visitor;
    ArenaScope scope = arena_open(listing->run->arena);
    visitor->visit(visitor, node_document_path(listing->run, document),
                   document->stored.end + 1 - document->stored.pre);
    if (visitor->writes_prologs)
        write_with_prolog(listing, document);
    else if (visitor->writer)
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
