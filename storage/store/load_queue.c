#include "storage/store/load_queue.h"

#include "base/varint.h"
#include "base/watch.h"
#include "storage/build/crew.h"
#include "storage/build/tape.h"
#include "storage/store/source_reader.h"

enum {
    BATCH_BYTES = 128 << 10,
    BATCH_DOCUMENTS = 256,
    MOST_PARSERS = 16, // more would only wait for the builder
    // The queue holds so many batches for each thread, or so many bytes if documents are large.
    BATCHES_EACH = 3,
    BYTES_EACH = 512 << 10,
    TAPE_GROWTH = 8,          // over its batch; entities can make a document far larger
    MOST_DTD_BYTES = 4 << 20, // since each thread has a copy
    // Of a watch, for one batch. Only the load's own thread can be cancelled, so it gets what is
    // slow.
    MOST_PULSES = 50,
};

typedef struct {
    size_t start; // of its path, location and bytes in the batch's `texts`
    WholeDocument whole;
    bool is_parsed;
    TapePlace from, to;
    Buffer prolog;
    Repairs *repairs; // NULL for none
} Queued;

typedef struct {
    CrewTask task;
    const LoadQueue *queue;
    Buffer texts;
    Tape tape;
    Error error; // that no one hears of
    size_t count, taken;
    Queued documents[BATCH_DOCUMENTS];
} Batch;

// Reading a DTD changes its library, so each thread has its own.
typedef struct {
    DtdLibrary library;
    size_t copied; // of the queue's `dtds`
    bool has_failed;
} Desk;

struct LoadQueue {
    const LoadOptions *options;
    size_t threads;
    Crew *crew;
    Buffer dtds; // for each: whether it is an alias, its location and its bytes
    bool has_too_many_dtds;
    Batch *filling, *playing;
    size_t batches, bytes; // with the crew
};

static bool copy_dtds(Desk *desk, const LoadQueue *queue, Error *error) {
    if (!desk->copied)
        desk->library = DICTIONARY_OF(DtdPart);
    Decoder dtds = decoder_of(buffer_text(&queue->dtds));
    decoder_bytes(&dtds, desk->copied);
    desk->copied = queue->dtds.size;
    while (!desk->has_failed && decoder_left(&dtds)) {
        bool is_alias = decoder_number(&dtds);
        Text location = decoder_text(&dtds), bytes = decoder_text(&dtds);
        desk->has_failed = is_alias ? !dtd_library_alias(&desk->library, bytes, location, error)
                                    : !dtd_library_add(&desk->library, location, bytes, error);
    }
    return !desk->has_failed;
}

static void clear_desk(void *desk) {
    dtd_library_free(&((Desk *)desk)->library);
}

static bool keep_repairs(Queued *document, const Repairs *repairs) {
    static const uint64_t none[REPAIR_KINDS];
    if (memcmp(repairs->counts, none, sizeof none) == 0)
        return true;
    document->repairs = memory_allocate(sizeof *repairs);
    return document->repairs && memcpy(document->repairs, repairs, sizeof *repairs);
}

static bool parse_document(SourceReader *reader, Tape *tape, Queued *document) {
    const WholeDocument *whole = &document->whole;
    memset(reader->repairs->counts, 0, sizeof reader->repairs->counts);
    document->from = tape_place(tape);
    document->is_parsed = source_reader_start(reader, whole->location, whole->place, false) &&
                          source_reader_feed(reader, whole->bytes, true, &document->prolog) &&
                          keep_repairs(document, reader->repairs);
    document->to = tape_place(tape);
    return document->is_parsed || error_is(reader->error, ERROR_XML);
}

static void count_pulse(void *pulses) {
    if (++*(unsigned *)pulses > MOST_PULSES)
        error_raise(ERROR_CANCELLED, "this is left to the load");
}

static void parse_batch(CrewTask *task, void *desk) {
    Batch *batch = (Batch *)task;
    Repairs repairs = {0};
    SourceReader reader = {.options = batch->queue->options,
                           .events = &batch->tape.events,
                           .library = &((Desk *)desk)->library,
                           .repairs = &repairs,
                           .error = &batch->error};
    Watch watch = {.check = count_pulse, .context = &(unsigned){0}};
    bool goes_on = watch_begin(&watch, &batch->error) && !batch->queue->has_too_many_dtds &&
                   copy_dtds(desk, batch->queue, &batch->error) &&
                   tape_start(&batch->tape, buffer_text(&batch->texts),
                              MAX(batch->texts.size, BATCH_BYTES) * TAPE_GROWTH, &batch->error);
    for (size_t i = 0; goes_on && i < batch->count; i++)
        goes_on = parse_document(&reader, &batch->tape, &batch->documents[i]);
    watch_end(&watch);
    source_reader_free(&reader);
    // A DTD may be left half read.
    ((Desk *)desk)->has_failed |= error_is(&batch->error, ERROR_MEMORY);
}

LoadQueue *load_queue_new(const LoadOptions *options, size_t threads) {
    LoadQueue *queue = memory_allocate(sizeof *queue);
    CrewPlan plan = {.threads = MIN(threads, MOST_PARSERS),
                     .desk_size = sizeof(Desk),
                     .prepare = parse_batch,
                     .clear_desk = clear_desk};
    Crew *crew = queue ? crew_new(plan) : NULL;
    if (!crew) {
        memory_free(queue);
        return NULL;
    }
    *queue = (LoadQueue){.options = options, .threads = plan.threads, .crew = crew};
    return queue;
}

static void free_batch(Batch *batch) {
    if (!batch)
        return;
    for (size_t i = 0; i < batch->count; i++) {
        buffer_free(&batch->documents[i].prolog);
        memory_free(batch->documents[i].repairs);
    }
    tape_free(&batch->tape);
    buffer_free(&batch->texts);
    memory_free(batch);
}

void load_queue_free(LoadQueue *queue) {
    if (!queue)
        return;
    for (CrewTask *task; (task = crew_take(queue->crew));)
        free_batch((Batch *)task);
    crew_free(queue->crew);
    free_batch(queue->filling);
    free_batch(queue->playing);
    buffer_free(&queue->dtds);
    memory_free(queue);
}

bool load_queue_add_dtd(LoadQueue *queue, Text location, Text bytes, bool is_alias) {
    ASSERT_ALWAYS(!queue->batches && !queue->filling);
    queue->has_too_many_dtds |= queue->dtds.size + location.size + bytes.size > MOST_DTD_BYTES;
    if (queue->has_too_many_dtds)
        return true;
    varint_put(&queue->dtds, is_alias);
    varint_put_text(&queue->dtds, location);
    varint_put_text(&queue->dtds, bytes);
    queue->has_too_many_dtds = queue->dtds.failed;
    return !queue->dtds.failed;
}

// Its texts no longer move.
static void send_off(LoadQueue *queue) {
    Batch *batch = queue->filling;
    for (size_t i = 0; i < batch->count; i++) {
        WholeDocument *whole = &batch->documents[i].whole;
        whole->path.bytes = batch->texts.bytes + batch->documents[i].start;
        whole->location.bytes = whole->path.bytes + whole->path.size;
        whole->bytes.bytes = whole->location.bytes + whole->location.size;
    }
    queue->filling = NULL;
    queue->batches++;
    queue->bytes += batch->texts.size;
    crew_add(queue->crew, &batch->task);
}

bool load_queue_add(LoadQueue *queue, const WholeDocument *document) {
    if (!queue->filling && (queue->filling = memory_allocate(sizeof(Batch))))
        memset(queue->filling, 0, offsetof(Batch, documents));
    Batch *batch = queue->filling;
    size_t size = document->path.size + document->location.size + document->bytes.size;
    if (!batch || !buffer_reserve(&batch->texts, batch->count ? size : size + BATCH_BYTES))
        return false;
    batch->queue = queue;
    batch->documents[batch->count++] = (Queued){.start = batch->texts.size, .whole = *document};
    buffer_put_text(&batch->texts, document->path);
    buffer_put_text(&batch->texts, document->location);
    buffer_put_text(&batch->texts, document->bytes);
    if (batch->count == BATCH_DOCUMENTS || batch->texts.size >= BATCH_BYTES)
        send_off(queue);
    return true;
}

const WholeDocument *load_queue_take(LoadQueue *queue, bool takes_all) {
    if (takes_all && queue->filling)
        send_off(queue);
    while (!queue->playing || queue->playing->taken == queue->playing->count) {
        free_batch(queue->playing);
        bool is_due = takes_all || queue->batches > queue->threads * BATCHES_EACH ||
                      queue->bytes > queue->threads * BYTES_EACH;
        queue->playing = is_due ? (Batch *)crew_take(queue->crew) : NULL;
        if (!queue->playing)
            return NULL;
        queue->batches--;
        queue->bytes -= queue->playing->texts.size;
    }
    return &queue->playing->documents[queue->playing->taken++].whole;
}

static const Queued *last_taken(const LoadQueue *queue) {
    ASSERT(queue->playing && queue->playing->taken > 0);
    return &queue->playing->documents[queue->playing->taken - 1];
}

bool load_queue_has_parsed(const LoadQueue *queue) {
    return last_taken(queue)->is_parsed;
}

bool load_queue_play(LoadQueue *queue, XmlEvents *events, Repairs *repairs, Text *prolog,
                     Error *error) {
    const Queued *document = last_taken(queue);
    ASSERT(document->is_parsed);
    if (document->repairs)
        repairs_add(repairs, document->repairs);
    *prolog = buffer_text(&document->prolog);
    return tape_play(&queue->playing->tape, document->from, document->to, events, error);
}
