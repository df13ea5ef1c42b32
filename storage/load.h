// A load adds any number of documents to a database in one transaction. One thread drives it:
//
//     load_begin, then for each document: load_start_document, load_feed…, then load_commit
#ifndef STORAGE_LOAD_H
#define STORAGE_LOAD_H

#include "storage/source_format.h"
#include "storage/transaction.h"
#include "storage/xml_reader.h"

typedef enum LoadMode {
    LOAD_ADD,    // a path that is taken is ERROR_EXISTS
    LOAD_PUT,    // a document with the same path is replaced
    LOAD_CREATE, // the whole database is replaced
} LoadMode;

// How a load reads its documents. All zero is well-formed XML.
typedef struct LoadReading {
    SourceFormat format;
    bool repairs, ignores_dtd;
    bool has_header;    // of CSV
    uint32_t separator; // of CSV; if 0, each file's rows show it
    Text charset;       // whatever the documents' declarations say
} LoadReading;

typedef struct LoadOptions {
    LoadMode mode;
    bool creates_database; // if there is none; otherwise that is ERROR_NOT_FOUND
    XmlLimits limits;
    // These may be left out, and must last as long as the load.
    LoadReading reading;
    size_t memory;              // the setting query_memory, for a page of HTML
    Precondition *precondition; // for each path that it stores
    Transaction *transaction;   // that load_commit adds it to
} LoadOptions;

typedef struct LoadTotals {
    uint64_t documents, replaced, nodes, input_bytes, stored_bytes;
} LoadTotals;

typedef struct Load Load;

// Every later failure fills `error`, which must last as long as the load.
Load *load_begin(Store *store, Text database, const LoadOptions *options, Error *error);
// A load that was not committed leaves nothing.
void load_free(Load *load);

// A file that later documents may name as their DTD or a part of it; see dtd_collect.
bool load_add_dtd(Load *load, Text location, Text bytes);
// See dtd_library_alias.
bool load_add_alias(Load *load, Text name, Text location);
// In place of the options', before the first document.
bool load_set_reading(Load *load, const LoadReading *reading);

typedef struct DocumentPlace {
    uint64_t lines;    // of its file that come before it
    bool uses_aliases; // see load_add_alias
} DocumentPlace;

// For the next document only.
void load_place_document(Load *load, DocumentPlace place);

// `location` is the file's own path: it names the document in errors, and its DTD is looked up
// relative to it. With `is_text` the bytes are UTF-8, whatever the declaration says.
bool load_start_document(Load *load, Text path, Text location, bool is_text);
// The last piece ends the document.
bool load_feed(Load *load, Text bytes, bool is_last);
// The same for a document that comes as pieces of a fragment (storage/node_edits.h), not as XML.
bool load_feed_nodes(Load *load, Text fragment, bool is_last);
// Leaves out the current document, finished or failed, so that the load can go on. False if the
// failure was not the document's fault, and then the load is good only for freeing.
bool load_skip_document(Load *load);

// Documents that are at hand as a whole can wait in a queue, where other threads parse them:
//
//     load_enqueue, and then for as long as load_dequeue gives true: load_store_dequeued
//
// The outcome is that of load_start_document and load_feed. The queue must be empty before any
// call that is not about the dequeued document.
typedef struct WholeDocument {
    Text path, location, bytes;
    DocumentPlace place;
} WholeDocument;

// A document with this many bytes or more is better fed in pieces.
size_t load_queue_limit(const Load *load);
// Copies it.
bool load_enqueue(Load *load, const WholeDocument *document);
// Moves on to the oldest document. Unless it `takes_all`, only while the queue is full.
bool load_dequeue(Load *load, bool takes_all);
bool load_store_dequeued(Load *load);

// A place between two documents.
typedef struct LoadMark {
    uint64_t row, id, documents;
} LoadMark;

LoadMark load_mark(const Load *load);
// Leaves out all documents since the mark.
bool load_withdraw(Load *load, LoadMark mark);

// In place of load_commit: makes the load the next step of a statement. It may be freed at once.
bool load_stage(Load *load, Changes *changes);
bool load_commit(Load *load, LoadTotals *totals);
// After either: a line for each kind of thing that it has repaired, assumed or left unresolved.
void load_describe(const Load *load, Buffer *notes);
// After the commit: the tag of its last document.
bool load_tag(Load *load, DocumentTag *tag);

#endif
