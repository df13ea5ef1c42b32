// Commands that store documents: one from an argument or an upload, or many from load frames.
#include "protocol/load_frames.h"
#include "server/commands/handlers.h"

enum { MOST_LISTED_FAILURES = 10000 };

// Lives in the call's arena, which frees it if the command raises.
typedef struct Loading {
    Load *load;
    Error error;
    LoadTotals totals;
    Buffer frame, location, failures;
    uint64_t skipped;
    bool skips_bad, is_in_document, is_skipping, is_committed;
} Loading;

static void free_loading(void *argument) {
    Loading *loading = argument;
    load_free(loading->load);
    buffer_free(&loading->frame);
    buffer_free(&loading->location);
    buffer_free(&loading->failures);
}

static Loading *begin(Call *call, LoadMode mode, bool creates_database) {
    const Settings *settings = &call->service->settings;
    if (!creates_database)
        call_database(call);
    else if (!snapshot_database(call->snapshot, call->database))
        call_require(call, RIGHT_CREATE, call->database);
    LoadOptions options = {mode,
                           creates_database && call_may(call, RIGHT_CREATE, call->database),
                           {settings->document_depth, settings->entity_expansion}};
    Loading *loading = ARENA_NEW(&call->arena, Loading);
    arena_defer(&call->arena, free_loading, loading);
    loading->load = load_begin(call->service->store, call->database, &options, &loading->error);
    raise_unless(loading->load, &loading->error);
    return loading;
}

static void commit(Loading *loading) {
    raise_unless(load_commit(loading->load, &loading->totals), &loading->error);
    loading->is_committed = true;
}

static Text first_piece(Call *call, Text argument) {
    if (call->upload)
        return call->upload->next(call->upload);
    if (argument.size && *argument.bytes != '<' &&
        !text_starts_with(argument, TEXT("\xEF\xBB\xBF")))
        error_raise(ERROR_UNSUPPORTED,
                    "the server reads no file or URL; send the XML itself, or use `xylem load`");
    return argument;
}

static void store_document(Call *call, Loading *loading, Text path, Text piece) {
    bool ok = load_start_document(loading->load, path, path, !call->upload);
    for (; ok && call->upload && piece.size;
         piece = ok ? call->upload->next(call->upload) : piece) {
        call_check_cancelled(call);
        ok = load_feed(loading->load, piece, false);
    }
    raise_unless(ok && load_feed(loading->load, piece, true), &loading->error);
}

void create_empty_database(Call *call) {
    commit(begin(call, LOAD_PUT, true));
}

void run_create(Call *call) {
    Loading *loading = begin(call, LOAD_CREATE, true);
    Text piece = first_piece(call, call->arguments[1]);
    if (piece.size)
        store_document(call, loading,
                       arena_printf(&call->arena, "%.*s.xml", TEXT_ARG(call->database)), piece);
    commit(loading);
    call_open(call, call->database);
    call_report(call, "Database '%.*s' created", TEXT_ARG(call->database));
}

static void store_one(Call *call, LoadMode mode) {
    Loading *loading = begin(call, mode, call->is_about_documents);
    store_document(call, loading, call->arguments[0], first_piece(call, call->arguments[1]));
    commit(loading);
    call->has_created = !loading->totals.replaced;
    call_report(call, call->has_created ? "Resource(s) added" : "1 resource(s) replaced");
}

void run_add(Call *call) {
    store_one(call, LOAD_ADD);
}

void run_put(Call *call) {
    store_one(call, LOAD_PUT);
}

void run_put_binary(Call *call) {
    (void)call;
    error_raise(ERROR_UNSUPPORTED, "binary resources are not supported: xylem stores only XML");
}

static void leave_out(Loading *loading) {
    raise_unless(load_skip_document(loading->load), &loading->error);
    loading->is_skipping = true;
}

static void check_document(Loading *loading, bool ok) {
    char text[ERROR_TEXT_SIZE];
    if (ok)
        return;
    raise_unless(loading->skips_bad, &loading->error);
    error_format(&loading->error, text);
    leave_out(loading);
    for (char *at = text; *at; at++)
        *at = (uint8_t)*at < ' ' ? ' ' : *at;
    if (loading->skipped++ < MOST_LISTED_FAILURES)
        buffer_printf(&loading->failures, "%s\n", text);
}

static void require_order(bool is_in_order) {
    if (!is_in_order)
        error_raise(ERROR_USAGE, "the frames of this load are damaged or out of order");
}

static void take_whole_frame(Loading *loading, uint8_t type, Text bytes) {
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
    case FRAME_DOCUMENT:
        loading->is_skipping = false;
        check_document(loading, load_start_document(loading->load, bytes, location, false));
        break;
    case FRAME_ABANDON:
        if (!loading->is_skipping)
            leave_out(loading);
        break;
    case FRAME_COMMIT:
        commit(loading);
        break;
    default:
        require_order(false);
    }
}

static void take_piece(Call *call, Loading *loading, const FramePiece *piece) {
    if (piece->type == FRAME_BYTES || piece->type == FRAME_LAST_BYTES) {
        bool is_last = piece->type == FRAME_LAST_BYTES && piece->is_last;
        require_order(loading->is_in_document);
        check_document(loading,
                       loading->is_skipping || load_feed(loading->load, piece->bytes, is_last));
        loading->is_in_document = !is_last;
        return;
    }
    if (loading->frame.size + piece->bytes.size > call->service->settings.request_size)
        error_raise(ERROR_LIMIT, "a DTD or a path is too large; see the setting request_size");
    buffer_put_text(&loading->frame, piece->bytes);
    if (loading->frame.failed || loading->location.failed || loading->failures.failed)
        error_raise_no_memory();
    if (piece->is_last) {
        take_whole_frame(loading, piece->type, buffer_text(&loading->frame));
        loading->frame.size = 0;
    }
}

// The result is a line of totals, then a line for each document that was left out.
void run_load(Call *call) {
    if (!call->upload)
        error_raise(ERROR_USAGE, "LOAD needs an upload; use `xylem load` or libxylem");
    Loading *loading = begin(call, LOAD_PUT, true);
    FrameReader reader = {0};
    FramePiece piece;
    loading->skips_bad = call->arguments[1].size;
    while (!loading->is_committed) {
        Text input = call->upload->next(call->upload);
        if (!input.size)
            error_raise(ERROR_CANCELLED, "the client gave up the load");
        call_check_cancelled(call);
        while (!loading->is_committed && frame_next(&reader, &input, &piece))
            take_piece(call, loading, &piece);
    }
    const LoadTotals *totals = &loading->totals;
    writer_printf(call->output->writer, "%lu %lu %lu %lu %lu %lu\n",
                  (unsigned long)totals->documents, (unsigned long)totals->replaced,
                  (unsigned long)loading->skipped, (unsigned long)totals->nodes,
                  (unsigned long)totals->input_bytes, (unsigned long)totals->stored_bytes);
    writer_put(call->output->writer, buffer_text(&loading->failures));
}
