#include "server/commands/handlers.h"
#include "server/summary/outline.h"

#include <time.h>

void run_open(Call *call) {
    call_open(call, call_database(call)->name);
    call_report(call, "Database '%.*s' was opened", TEXT_ARG(call->database));
}

void run_check(Call *call) {
    if (snapshot_database(call->snapshot, call->database)) {
        run_open(call);
        return;
    }
    call_require(call, RIGHT_CREATE, call->database);
    create_empty_database(call);
    call_open(call, call->database);
    call_report(call, "Database '%.*s' created", TEXT_ARG(call->database));
}

void run_close(Call *call) {
    Buffer *database = &call->session->database;
    if (database->size)
        buffer_printf(&call->info, "Database '%.*s' was closed.\n",
                      TEXT_ARG(buffer_text(database)));
    buffer_free(database);
}

void run_drop(Call *call) {
    Error error;
    call->has_found_nothing = !store_drop(call->service->store, call->database, &error);
    raise_unless(!call->has_found_nothing || error_is(&error, ERROR_NOT_FOUND), &error);
    if (text_equal(buffer_text(&call->session->database), call->database))
        buffer_free(&call->session->database);
    if (call->has_found_nothing)
        buffer_put_text(&call->info, TEXT("No database was dropped.\n"));
    else
        buffer_printf(&call->info, "Database '%.*s' was dropped.\n", TEXT_ARG(call->database));
}

void run_optimize(Call *call) {
    Error error;
    call_database(call);
    // The call's own snapshot would keep the merged segments from being removed.
    snapshot_release(call->snapshot);
    call->snapshot = NULL;
    raise_unless(store_settle(call->service->store, true, &error), &error);
    call_report(call, "Database '%.*s' was optimized", TEXT_ARG(call->database));
}

void run_flush(Call *call) {
    call_report(call, "Database '%.*s' was flushed", TEXT_ARG(call_database(call)->name));
}

void run_info_database(Call *call) {
    Database *database = call_database(call);
    SegmentTotals totals = database_totals(database);
    writer_printf(call->output->writer,
                  "Database Properties\n NAME: %.*s\n SIZE: %lu b\n NODES: %lu\n DOCUMENTS: %lu\n"
                  " SEGMENTS: %zu\n TIMESTAMP: %s\n INPUTSIZE: %lu b\n",
                  TEXT_ARG(database->name), (unsigned long)totals.stored_bytes,
                  (unsigned long)totals.nodes, (unsigned long)totals.documents, database->count,
                  timestamp(&call->arena, database->modified).bytes,
                  (unsigned long)totals.input_bytes);
}

Text timestamp(Arena *arena, int64_t seconds) {
    char text[32] = "";
    struct tm parts;
    if (gmtime_r(&(time_t){seconds}, &parts))
        strftime(text, sizeof text, "%FT%TZ", &parts);
    return arena_printf(arena, "%s", text);
}

void run_summary(Call *call) {
    static const struct {
        void (*write)(Writer *writer, Outline *outline);
        const char *media_type;
        bool is_for_people;
    } formats[] = {{outline_write_text, NULL, true},
                   {outline_write_json, MEDIA_JSON, false},
                   {outline_write_svg, "image/svg+xml", true}};
    size_t format = call_choose(call->arguments[0], "text|json|svg");
    Text depth = call->arguments[1];
    OutlineOptions options = {.path = call->arguments[2],
                              .depth = UINT64_MAX,
                              .is_for_people = formats[format].is_for_people,
                              .fits_a_page = formats[format].is_for_people && !depth.size};
    if (depth.size && !text_is_ignoring_case(depth, "all") &&
        (!text_to_count(depth, &options.depth) || !options.depth))
        error_raise(ERROR_USAGE, "a depth is a number from 1 up, or all, not \"%.*s\"",
                    TEXT_ARG(depth));
    Outline outline = outline_make(&call->arena, call_database(call), &options);
    call->media_type = formats[format].media_type;
    formats[format].write(call->output->writer, &outline);
}
