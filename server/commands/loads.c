// Commands that store documents: one from an argument or an upload, or many from load frames.
#include "protocol/load_frames.h"
#include "server/commands/handlers.h"

enum { MOST_LISTED_FAILURES = 10000 };
// A tag costs one more pass over the document. A larger upload gets one if it had a condition.
enum { LARGEST_TAGGED_UPLOAD = 1 << 20 };

// Lives in the job's arena, which frees it if the command raises.
typedef struct Loading {
    Load *load;
    Error error;
    LoadTotals totals;
    Buffer frame, location, failures;
    // A document is held until it has ended, and can be queued, or has proved too large for that.
    Buffer path, held;
    DocumentPlace place, next_place;
    bool is_holding;
    uint64_t skipped;
    LIST(LoadMark) marks; // before each document, if bad ones are skipped
    bool skips_bad, has_reading, is_in_document, is_skipping, is_committed;
} Loading;

static void free_loading(void *argument) {
    Loading *loading = argument;
    load_free(loading->load);
    buffer_free(&loading->frame);
    buffer_free(&loading->location);
    buffer_free(&loading->path);
    buffer_free(&loading->held);
    buffer_free(&loading->failures);
    memory_free(loading->marks.items);
}

static Loading *begin(Job *job, LoadMode mode, bool creates_database, LoadReading reading) {
    const Settings *settings = &job->service->settings;
    if (!creates_database)
        job_database(job);
    else if (!snapshot_database(job->snapshot, job->database))
        job_require(job, RIGHT_CREATE, job->database);
    reading = job->reading ? *job->reading : reading;
    reading.charset = job->upload ? job->upload->charset : TEXT("");
    LoadOptions options = {
        .mode = mode,
        .creates_database = creates_database && job_may(job, RIGHT_CREATE, job->database),
        .limits = {.depth = settings->document_depth, .expansion = settings->entity_expansion},
        .reading = reading,
        .memory = settings->query_memory,
        .precondition = job->precondition,
        .transaction = job->session->transaction};
    Loading *loading = ARENA_NEW(&job->arena, Loading);
    arena_defer(&job->arena, free_loading, loading);
    loading->load = load_begin(job->service->store, job->database, &options, &loading->error);
    raise_unless(loading->load, &loading->error);
    return loading;
}

static void commit(Job *job, Loading *loading) {
    ASSERT_ALWAYS(!loading->is_in_document && !loading->is_committed);
    raise_unless(load_commit(loading->load, &loading->totals), &loading->error);
    loading->is_committed = true;
    refresh_views(job);
}

static Text first_piece(Job *job, Text argument) {
    if (job->upload)
        return job->upload->next(job->upload);
    if (argument.size && *argument.bytes != '<' &&
        !text_starts_with(argument, TEXT("\xEF\xBB\xBF")))
        error_raise(ERROR_UNSUPPORTED,
                    "the server reads no file or URL; send the XML itself, or use `xylem load`");
    return argument;
}

static void store_document(Job *job, Loading *loading, Text path, Text piece) {
    bool ok = load_start_document(loading->load, path, path, !job->upload);
    for (; ok && job->upload && piece.size; piece = ok ? job->upload->next(job->upload) : piece) {
        job_check_cancelled(job);
        ok = load_feed(loading->load, piece, false);
    }
    raise_unless(ok && load_feed(loading->load, piece, true), &loading->error);
}

void create_empty_database(Job *job) {
    commit(job, begin(job, LOAD_PUT, true, (LoadReading){0}));
}

void command_create(Job *job) {
    Loading *loading = begin(job, LOAD_CREATE, true, (LoadReading){0});
    Text piece = first_piece(job, job->arguments[1]);
    if (piece.size)
        store_document(job, loading, arena_printf(&job->arena, "%.*s.xml", TEXT_ARG(job->database)),
                       piece);
    commit(job, loading);
    job_open(job, job->database);
    job_report(job, "Database '%.*s' created", TEXT_ARG(job->database));
}

static void store_one(Job *job, LoadMode mode, LoadReading reading) {
    Loading *loading = begin(job, mode, job->is_about_documents, reading);
    if (job->precondition)
        check_precondition_early(job, job->arguments[0]);
    store_document(job, loading, job->arguments[0], first_piece(job, job->arguments[1]));
    commit(job, loading);
    // The document is stored by now, so a failure here only leaves the tag out.
    if (job->is_about_documents &&
        (job->precondition || loading->totals.input_bytes <= LARGEST_TAGGED_UPLOAD))
        load_tag(loading->load, &job->tag);
    load_describe(loading->load, &job->report.notes);
    job->has_created = !loading->totals.replaced;
    job_report(job, job->has_created ? "Resource(s) added" : "1 resource(s) replaced");
}

void command_add(Job *job) {
    store_one(job, LOAD_ADD, (LoadReading){0});
}

// Only HTTP gives the arguments after the document.
void command_put(Job *job) {
    store_one(job, LOAD_PUT,
              (LoadReading){.format = (SourceFormat)job_choose(job->arguments[2], SOURCE_FORMATS),
                            .repairs = job->arguments[3].size,
                            .ignores_dtd = job->arguments[4].size});
}

void command_put_binary(Job *job) {
    store_one(job, LOAD_PUT, (LoadReading){.format = SOURCE_BINARY});
}

static void leave_out(Loading *loading) {
    raise_unless(load_skip_document(loading->load), &loading->error);
}

// Gives `ok`. A document that has failed is left out, or else ends the load.
static bool check_document(Loading *loading, bool ok) {
    char text[ERROR_TEXT_SIZE];
    if (ok)
        return true;
    raise_unless(loading->skips_bad, &loading->error);
    error_format(&loading->error, text);
    leave_out(loading);
    for (char *at = text; *at; at++)
        *at = (uint8_t)*at < ' ' ? ' ' : *at;
    if (loading->skipped++ < MOST_LISTED_FAILURES)
        buffer_printf(&loading->failures, "%s\n", text);
    return false;
}

static void require_order(bool is_in_order) {
    if (!is_in_order)
        error_raise(ERROR_USAGE, "the frames of this load are damaged or out of order");
}

static void add_mark(Loading *loading) {
    if (!loading->skips_bad)
        return;
    if (!memory_reserve(&loading->marks.items, &loading->marks.capacity, loading->marks.count + 1,
                        sizeof(LoadMark)))
        error_raise_no_memory();
    loading->marks.items[loading->marks.count++] = load_mark(loading->load);
}

static void store_queued(Job *job, Loading *loading, bool takes_all) {
    while (load_dequeue(loading->load, takes_all)) {
        job_check_cancelled(job);
        add_mark(loading);
        check_document(loading, load_store_dequeued(loading->load));
    }
}

static void feed(Loading *loading, Text bytes, bool is_last) {
    loading->is_skipping =
        loading->is_skipping || !check_document(loading, load_feed(loading->load, bytes, is_last));
}

// Starts the held document, whose other bytes are then fed as they come.
static void stop_holding(Job *job, Loading *loading) {
    store_queued(job, loading, true);
    loading->is_holding = false;
    add_mark(loading);
    load_place_document(loading->load, loading->place);
    loading->is_skipping =
        !check_document(loading, load_start_document(loading->load, buffer_text(&loading->path),
                                                     buffer_text(&loading->location), false));
    feed(loading, buffer_text(&loading->held), false);
}

static void take_bytes(Job *job, Loading *loading, Text bytes, bool is_last) {
    if (loading->is_holding && loading->held.size + bytes.size >= load_queue_limit(loading->load))
        stop_holding(job, loading);
    if (!loading->is_holding) {
        feed(loading, bytes, is_last);
        return;
    }
    buffer_put_text(&loading->held, bytes);
    if (loading->held.failed)
        error_raise_no_memory();
    if (!is_last)
        return;
    WholeDocument document = {.path = buffer_text(&loading->path),
                              .location = buffer_text(&loading->location),
                              .bytes = buffer_text(&loading->held),
                              .place = loading->place};
    loading->is_holding = false;
    raise_unless(load_enqueue(loading->load, &document), &loading->error);
    store_queued(job, loading, false);
}

// Before anything that must come after the documents so far.
static void catch_up(Job *job, Loading *loading) {
    if (loading->is_holding)
        stop_holding(job, loading);
    else
        store_queued(job, loading, true);
}

static void withdraw(Loading *loading, Text bytes) {
    Decoder decoder = decoder_of(bytes);
    uint64_t count = decoder_number(&decoder);
    require_order(!decoder.failed && count <= loading->marks.count);
    loading->marks.count -= count;
    raise_unless(!count || load_withdraw(loading->load, loading->marks.items[loading->marks.count]),
                 &loading->error);
}

static void set_reading(Job *job, Loading *loading, Text bytes) {
    Decoder decoder = decoder_of(bytes);
    uint64_t format = decoder_number(&decoder), flags = decoder_number(&decoder),
             separator = decoder_number(&decoder);
    require_order(!decoder.failed && format <= SOURCE_BINARY && flags < 2 * READING_HAS_HEADER &&
                  separator <= UINT32_MAX && (!separator || xml_is_char((uint32_t)separator)));
    LoadReading reading = {
        .format = (SourceFormat)format,
        .repairs = flags & READING_REPAIRS,
        .ignores_dtd = flags & READING_IGNORES_DTD,
        .has_header = flags & READING_HAS_HEADER,
        .separator = (uint32_t)separator,
        .charset = arena_text(&job->arena, decoder_bytes(&decoder, decoder_left(&decoder)))};
    require_order(!loading->has_reading);
    loading->has_reading = true;
    raise_unless(load_set_reading(loading->load, &reading), &loading->error);
}

static void place_document(Loading *loading, Text bytes) {
    Decoder decoder = decoder_of(bytes);
    uint64_t lines = decoder_number(&decoder), uses_aliases = decoder_number(&decoder);
    require_order(!decoder.failed);
    loading->next_place = (DocumentPlace){.lines = lines, .uses_aliases = uses_aliases};
}

static void take_whole_frame(Job *job, Loading *loading, uint8_t type, Text bytes) {
    Text location = buffer_text(&loading->location);
    require_order(loading->is_in_document == (type == FRAME_ABANDON));
    loading->is_in_document = type == FRAME_DOCUMENT;
    switch (type) {
    case FRAME_LOCATION:
        loading->location.size = 0;
        buffer_put_text(&loading->location, bytes);
        break;
    case FRAME_DTD:
        raise_unless(load_add_dtd(loading->load, location, bytes), &loading->error);
        break;
    case FRAME_READING:
        set_reading(job, loading, bytes);
        break;
    case FRAME_ALIAS:
        raise_unless(load_add_alias(loading->load, bytes, location), &loading->error);
        break;
    case FRAME_PLACE:
        place_document(loading, bytes);
        break;
    case FRAME_DOCUMENT:
        loading->is_holding = true;
        loading->place = loading->next_place;
        loading->next_place = (DocumentPlace){0};
        loading->path.size = loading->held.size = 0;
        buffer_put_text(&loading->path, bytes);
        if (loading->path.failed)
            error_raise_no_memory();
        break;
    case FRAME_ABANDON:
        loading->skipped += !loading->is_skipping;
        if (!loading->is_skipping)
            leave_out(loading);
        break;
    case FRAME_WITHDRAW:
        withdraw(loading, bytes);
        break;
    case FRAME_COMMIT:
        commit(job, loading);
        break;
    default:
        require_order(false);
    }
}

static void take_piece(Job *job, Loading *loading, const FramePiece *piece) {
    if (piece->type == FRAME_BYTES || piece->type == FRAME_LAST_BYTES) {
        bool is_last = piece->type == FRAME_LAST_BYTES && piece->is_last;
        require_order(loading->is_in_document);
        take_bytes(job, loading, piece->bytes, is_last);
        loading->is_in_document = !is_last;
        return;
    }
    bool is_too_large =
        loading->frame.size + piece->bytes.size > job->service->settings.request_size;
    if (is_too_large || (piece->type != FRAME_LOCATION && piece->type != FRAME_PLACE &&
                         piece->type != FRAME_DOCUMENT))
        catch_up(job, loading);
    if (is_too_large)
        error_raise(ERROR_LIMIT, "a DTD or a path is too large; see the setting request_size");
    buffer_put_text(&loading->frame, piece->bytes);
    if (loading->frame.failed || loading->location.failed || loading->failures.failed)
        error_raise_no_memory();
    if (piece->is_last) {
        take_whole_frame(job, loading, piece->type, buffer_text(&loading->frame));
        loading->frame.size = 0;
    }
}

// The result is a line of totals, then a line for each document that was left out. The info
// says what was repaired.
void command_load(Job *job) {
    if (!job->upload)
        error_raise(ERROR_USAGE, "LOAD needs an upload; use `xylem load` or libxylem");
    Loading *loading = begin(job, LOAD_PUT, true, (LoadReading){0});
    FrameReader reader = {0};
    FramePiece piece;
    loading->skips_bad = job->arguments[1].size;
    while (!loading->is_committed) {
        Text input = job->upload->next(job->upload);
        if (!input.size) {
            catch_up(job, loading);
            error_raise(ERROR_CANCELLED, "the client gave up the load");
        }
        job_check_cancelled(job);
        while (!loading->is_committed && frame_next(&reader, &input, &piece))
            take_piece(job, loading, &piece);
    }
    load_describe(loading->load, &job->info);
    const LoadTotals *totals = &loading->totals;
    writer_printf(job->output->writer, "%lu %lu %lu %lu %lu %lu\n",
                  (unsigned long)totals->documents, (unsigned long)totals->replaced,
                  (unsigned long)loading->skipped, (unsigned long)totals->nodes,
                  (unsigned long)totals->input_bytes, (unsigned long)totals->stored_bytes);
    writer_put(job->output->writer, buffer_text(&loading->failures));
}
