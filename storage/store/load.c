#include "storage/load.h"

#include "base/assert.h"
#include "storage/binaries.h"
#include "storage/build/builder.h"
#include "storage/store/load_queue.h"
#include "storage/store/source_reader.h"
#include "storage/store/state.h"
#include "storage/update/replay.h"

// A load that stores more than this leaves no logs behind.
enum { BULK_BYTES = 1 << 20 };
enum { LARGEST_QUEUED = 1 << 20 };

typedef enum { DOCUMENT_NONE, DOCUMENT_OPEN, DOCUMENT_ENDED } DocumentState;

struct Load {
    Store *store;
    Buffer database;
    LoadOptions options;
    Error *error;
    uint64_t segment_id;
    Builder *builder;
    SourceReader reader;
    LoadQueue *queue; // made when it is first needed
    const WholeDocument *dequeued;
    Buffer held; // the start of a binary resource's next piece, or a prolog
    Repairs repairs;
    uint64_t earlier_repairs[REPAIR_KINDS]; // before the current document
    DocumentPlace place;
    DtdLibrary library;
    Segment *segment;

    DocumentState state;
    Buffer path;
    DocumentRange last; // of the latest document to end
    Ranges skipped;
    LoadTotals totals;
    bool has_documents;
    Arena arena;
    Replay nodes; // for load_feed_nodes
};

Load *load_begin(Store *store, Text database, const LoadOptions *options, Error *error) {
    if (!database_name_check(database, error) || !store_require_master(store, error))
        return NULL;
    Load *load = memory_zeroed(1, sizeof *load);
    if (!load) {
        error_no_memory(error);
        return NULL;
    }
    *load = (Load){.store = store,
                   .options = *options,
                   .error = error,
                   .segment_id = store->next_segment++,
                   .library = DICTIONARY_OF(DtdPart)};
    buffer_put_text(&load->database, database);
    load->builder = builder_new(&store->home, load->segment_id, error);
    if (!load->builder || (load->database.failed && !error_no_memory(error))) {
        load_free(load);
        return NULL;
    }
    load->reader = (SourceReader){.options = &load->options,
                                  .events = builder_events(load->builder),
                                  .library = &load->library,
                                  .repairs = &load->repairs,
                                  .error = error};
    return load;
}

void load_free(Load *load) {
    if (!load)
        return;
    load_queue_free(load->queue);
    source_reader_free(&load->reader);
    builder_free(load->builder);
    buffer_free(&load->held);
    if (load->has_documents && !load->segment)
        maintenance_reclaim(&load->store->home, load->segment_id);
    segment_release(load->segment);
    dtd_library_free(&load->library);
    buffer_free(&load->database);
    buffer_free(&load->path);
    arena_free(&load->arena);
    memory_free(load->skipped.items);
    memory_free(load);
}

static bool make_queue(Load *load) {
    if (!load->queue)
        load->queue = load_queue_new(&load->options, load->store->home.threads);
    return load->queue || error_no_memory(load->error);
}

static bool share_dtd(Load *load, Text location, Text bytes, bool is_alias) {
    return make_queue(load) && (load_queue_add_dtd(load->queue, location, bytes, is_alias) ||
                                error_no_memory(load->error));
}

bool load_add_dtd(Load *load, Text location, Text bytes) {
    return dtd_library_add(&load->library, location, bytes, load->error) &&
           share_dtd(load, location, bytes, false);
}

bool load_add_alias(Load *load, Text name, Text location) {
    return dtd_library_alias(&load->library, name, location, load->error) &&
           share_dtd(load, location, name, true);
}

bool load_set_reading(Load *load, const LoadReading *reading) {
    if (load->has_documents)
        return error_set(load->error, ERROR_USAGE, "a load reads all its documents in one way");
    load->options.reading = *reading;
    return true;
}

void load_place_document(Load *load, DocumentPlace place) {
    load->place = place;
}

static bool feed_binary(Load *load, Text bytes, bool is_last) {
    XmlEvents *events = builder_events(load->builder);
    Buffer *piece = &load->held;
    while (bytes.size || (is_last && piece->size)) {
        size_t size = MIN(bytes.size, BINARY_PIECE_SIZE - piece->size);
        buffer_put(piece, bytes.bytes, size);
        bytes = text_from(bytes, size);
        if (piece->failed)
            return error_no_memory(load->error);
        if (piece->size < BINARY_PIECE_SIZE && !is_last)
            break;
        if (!events->leaf(events, BINARY_PIECE, 0, buffer_text(piece)))
            return false;
        piece->size = 0;
    }
    return true;
}

static bool require_between_documents(Load *load) {
    return load->state != DOCUMENT_OPEN ||
           error_set(load->error, ERROR_USAGE, "the document \"%.*s\" was not finished",
                     TEXT_ARG(buffer_text(&load->path)));
}

static bool open_document(Load *load, Text path) {
    if (!require_between_documents(load))
        return false;
    load->state = DOCUMENT_NONE;
    if (!document_path_normalize(path, &load->path, load->error))
        return false;
    if (load->path.size == 0)
        return error_set(load->error, ERROR_USAGE, "a document needs a path");
    load->has_documents = true;
    load->state = DOCUMENT_OPEN;
    load->held.size = 0;
    memcpy(load->earlier_repairs, load->repairs.counts, sizeof load->earlier_repairs);
    return builder_start_document(load->builder);
}

bool load_start_document(Load *load, Text path, Text location, bool is_text) {
    DocumentPlace place = load->place;
    load->place = (DocumentPlace){0};
    return open_document(load, path) &&
           (load->options.reading.format == SOURCE_BINARY ||
            source_reader_start(&load->reader, location, place, is_text));
}

static bool end_document(Load *load) {
    load->state = DOCUMENT_ENDED;
    load->totals.documents++;
    return builder_end_document(load->builder, buffer_text(&load->path), &load->last);
}

bool load_feed(Load *load, Text bytes, bool is_last) {
    if (load->state != DOCUMENT_OPEN)
        return error_set(load->error, ERROR_USAGE, "no document was started");
    load->totals.input_bytes += bytes.size;
    if (load->options.reading.format == SOURCE_BINARY)
        return feed_binary(load, bytes, is_last) && (!is_last || end_document(load));
    return source_reader_feed(&load->reader, bytes, is_last, &load->held) &&
           (!is_last ||
            (builder_add_prolog(load->builder, buffer_text(&load->held)) && end_document(load)));
}

size_t load_queue_limit(const Load *load) {
    bool gains = load->store->home.threads > 1 && load->options.reading.format != SOURCE_BINARY;
    return gains ? LARGEST_QUEUED : 0;
}

bool load_enqueue(Load *load, const WholeDocument *document) {
    ASSERT(document->bytes.size < load_queue_limit(load));
    return make_queue(load) &&
           (load_queue_add(load->queue, document) || error_no_memory(load->error));
}

bool load_dequeue(Load *load, bool takes_all) {
    load->dequeued = load->queue ? load_queue_take(load->queue, takes_all) : NULL;
    return load->dequeued;
}

bool load_store_dequeued(Load *load) {
    const WholeDocument *document = load->dequeued;
    Text prolog;
    if (!load_queue_has_parsed(load->queue)) {
        load_place_document(load, document->place);
        return load_start_document(load, document->path, document->location, false) &&
               load_feed(load, document->bytes, true);
    }
    if (!open_document(load, document->path))
        return false;
    load->totals.input_bytes += document->bytes.size;
    return load_queue_play(load->queue, builder_events(load->builder), &load->repairs, &prolog,
                           load->error) &&
           builder_add_prolog(load->builder, prolog) && end_document(load);
}

typedef struct {
    Load *load;
    Text fragment;
    bool is_last;
} Feeding;

static void feed_nodes(void *argument) {
    const Feeding *feeding = argument;
    Load *load = feeding->load;
    if (!load->nodes.events)
        load->nodes = replay_of_fragments(&load->arena, builder_events(load->builder), load->error);
    replay_fragment(&load->nodes, feeding->fragment);
    if (feeding->is_last)
        replay_flush(&load->nodes);
}

bool load_feed_nodes(Load *load, Text fragment, bool is_last) {
    ASSERT_ALWAYS(load->state == DOCUMENT_OPEN);
    Feeding feeding = {.load = load, .fragment = fragment, .is_last = is_last};
    Error error;
    load->totals.input_bytes += fragment.size;
    if (error_guard(feed_nodes, &feeding, &error))
        return !is_last || end_document(load);
    *load->error = error;
    return false;
}

bool load_skip_document(Load *load) {
    if (builder_has_failed(load->builder) || error_is(load->error, ERROR_MEMORY) ||
        (load->state == DOCUMENT_OPEN && !end_document(load)))
        return false;
    if (load->state == DOCUMENT_NONE)
        return true;
    load->state = DOCUMENT_NONE;
    load->totals.documents--;
    memcpy(load->repairs.counts, load->earlier_repairs, sizeof load->earlier_repairs);
    return ranges_add(&load->skipped, load->last) || error_no_memory(load->error);
}

LoadMark load_mark(const Load *load) {
    return (LoadMark){load->last.after_row, load->last.after_id, load->totals.documents};
}

bool load_withdraw(Load *load, LoadMark mark) {
    if (!require_between_documents(load))
        return false;
    DocumentRange range = {mark.row, load->last.after_row, mark.id, load->last.after_id};
    load->state = DOCUMENT_NONE;
    load->totals.documents = mark.documents;
    return range.first_row == range.after_row || ranges_add(&load->skipped, range) ||
           error_no_memory(load->error);
}

static bool finish_segment(Load *load) {
    if (load->totals.documents) {
        load->segment = builder_finish(load->builder, load->totals.input_bytes);
        if (!load->segment)
            return false;
        load->segment->is_unlisted = true;
        load->segment->totals.is_binary = load->options.reading.format == SOURCE_BINARY;
        load->totals.stored_bytes = load->segment->totals.stored_bytes;
    }
    load_queue_free(load->queue);
    source_reader_free(&load->reader);
    builder_free(load->builder);
    load->queue = NULL;
    load->builder = NULL;
    return true;
}

typedef struct {
    Changes *changes;
    Step step;
} Staging;

static void add_step(void *argument) {
    Staging *staging = argument;
    changes_add_step(staging->changes, staging->step);
}

bool load_stage(Load *load, Changes *changes) {
    if (!require_between_documents(load) || !finish_segment(load))
        return false;
    Slice *slice = load->segment ? slice_new(load->segment, NULL, &load->skipped) : NULL;
    if (load->segment && !slice)
        return error_no_memory(load->error);
    if (slice && !load->segment->totals.is_binary)
        load->totals.nodes = load->segment->totals.nodes - slice->dead_nodes;
    Staging staging = {changes,
                       {.kind = STEP_LOAD,
                        .database = buffer_text(&load->database),
                        .mode = load->options.mode,
                        .creates_database = load->options.creates_database,
                        .loaded = slice,
                        .precondition = load->options.precondition}};
    bool ok = error_guard(add_step, &staging, load->error);
    slice_release(slice);
    return ok;
}

bool load_commit(Load *load, LoadTotals *totals) {
    Store *store = load->store;
    Changes *changes = changes_new(0, load->error);
    bool ok = changes && load_stage(load, changes) &&
              store_change(store, load->options.transaction, changes, load->error);
    if (ok) {
        load->totals.replaced = changes_document_count(changes);
        *totals = load->totals;
    }
    changes_release(changes);
    if (!ok)
        return false;
    // The load is stored by now, whatever becomes of the checkpoint.
    if (totals->stored_bytes > BULK_BYTES)
        environment_checkpoint(store->home.environment, true, &(Error){0});
    return true;
}

static uint64_t count_includes(const Summary *summary) {
    uint32_t name = names_find(summary->names, TEXT(NAMESPACE_XINCLUDE), TEXT("include"));
    uint64_t count = 0;
    for (uint32_t path = 0; name != NO_NAME && path < summary->count; path++)
        if (summary->paths[path].kind == NODE_ELEMENT &&
            summary_name(summary, path)->expanded == name)
            count += summary->counts[path].nodes;
    return count;
}

void load_describe(const Load *load, Buffer *notes) {
    uint64_t includes = load->segment ? count_includes(load->segment->directory.summary) : 0;
    repairs_describe(&load->repairs, notes);
    if (includes)
        buffer_printf(
            notes, "Kept %lu XInclude%s; `xylem load --follow` reads the files that they name.\n",
            (unsigned long)includes, includes == 1 ? " as an element" : "s as elements");
}

typedef struct {
    const Load *load;
    Arena arena;
    DocumentTag *tag;
} Tagging;

static void tag_last_document(void *argument) {
    Tagging *tagging = argument;
    DocumentRange last = tagging->load->last;
    *tagging->tag = document_tag(
        reader_open(&tagging->arena, tagging->load->segment),
        (StoredNode){.pre = last.first_id, .end = last.after_id - 1, .row = last.first_row});
}

bool load_tag(Load *load, DocumentTag *tag) {
    Tagging tagging = {.load = load, .tag = tag};
    ASSERT(load->segment);
    bool ok = error_guard(tag_last_document, &tagging, load->error);
    arena_free(&tagging.arena);
    return ok;
}
