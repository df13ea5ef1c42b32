// Commands that open, close, drop, optimize and describe a database.
#include "server/commands/handlers.h"

#include <time.h>

void command_open(Job *job) {
    job_open(job, job_database(job)->name);
    job_report(job, "Database '%.*s' was opened", TEXT_ARG(job->database));
}

void command_check(Job *job) {
    if (snapshot_database(job->snapshot, job->database)) {
        command_open(job);
        return;
    }
    job_require(job, RIGHT_CREATE, job->database);
    create_empty_database(job);
    job_open(job, job->database);
    job_report(job, "Database '%.*s' created", TEXT_ARG(job->database));
}

void command_close(Job *job) {
    Buffer *database = &job->session->database;
    if (database->size)
        buffer_printf(&job->info, "Database '%.*s' was closed.\n", TEXT_ARG(buffer_text(database)));
    buffer_free(database);
}

void command_drop(Job *job) {
    Error error;
    job->has_found_nothing =
        !store_drop(job->service->store, job->session->transaction, job->database, &error);
    raise_unless(!job->has_found_nothing || error_is(&error, ERROR_NOT_FOUND), &error);
    if (text_equal(buffer_text(&job->session->database), job->database))
        buffer_free(&job->session->database);
    if (job->has_found_nothing)
        buffer_put_text(&job->info, TEXT("No database was dropped.\n"));
    else
        buffer_printf(&job->info, "Database '%.*s' was dropped.\n", TEXT_ARG(job->database));
}

void command_optimize(Job *job) {
    Error error;
    job_database(job);
    // The job's own snapshot would keep the merged segments from being removed.
    snapshot_release(job->snapshot);
    job->snapshot = NULL;
    Store *store = job->service->store;
    raise_unless(job->arguments[0].size
                     ? store_compact(store, &error)
                     : store_require_master(store, &error) && store_settle(store, true, &error),
                 &error);
    job_report(job, "Database '%.*s' was optimized", TEXT_ARG(job->database));
}

void command_flush(Job *job) {
    job_report(job, "Database '%.*s' was flushed", TEXT_ARG(job_database(job)->name));
}

void command_info_database(Job *job) {
    Database *database = job_database(job);
    SegmentTotals totals = database_totals(database);
    writer_printf(job->output->writer,
                  "Database Properties\n NAME: %.*s\n SIZE: %lu b\n NODES: %lu\n DOCUMENTS: %lu\n"
                  " BINARIES: %lu\n SEGMENTS: %zu\n TIMESTAMP: %s\n INPUTSIZE: %lu b\n",
                  TEXT_ARG(database->name), (unsigned long)totals.stored_bytes,
                  (unsigned long)totals.nodes, (unsigned long)totals.documents,
                  (unsigned long)(database_resources(database) - totals.documents), database->count,
                  timestamp(&job->arena, database->modified).bytes,
                  (unsigned long)totals.input_bytes);
}

Text timestamp(Arena *arena, int64_t seconds) {
    char text[32] = "";
    struct tm parts;
    if (gmtime_r(&(time_t){seconds}, &parts))
        strftime(text, sizeof text, "%FT%TZ", &parts);
    return arena_printf(arena, "%s", text);
}
