// Commands on tree patterns: unfolding, containment and materialised views.
#include "server/commands/grid.h"
#include "server/commands/handlers.h"

#include <inttypes.h>

enum { LONGEST_VIEW_NAME = 128, LONGEST_VIEW = 16 << 10, MOST_VIEWS = 256 };

void command_unfold(Job *job) {
    QueryRequest request = job_request(job, job->arguments[0]);
    Error error;
    raise_unless(query_unfold(&request, job->output->writer, &job->report, &error), &error);
    writer_put_byte(job->output->writer, '\n');
    buffer_put_text(&job->info, buffer_text(&job->report.notes));
}

void command_compare(Job *job) {
    static const struct {
        const char *word, *meaning;
    } answers[] = {{"unknown", "neither is shown to contain the other"},
                   {"contained", "each result of the first is a result of the second"},
                   {"contains", "each result of the second is a result of the first"},
                   {"equivalent", "both have the same results"}};
    bool as_json = job_choose(job->arguments[0], "text|json");
    QueryRequest request = job_request(job, job->arguments[1]);
    Containment found;
    Error error;
    raise_unless(query_compare(&request, job->arguments[2], &found, &job->report, &error), &error);
    size_t answer = found.first_in_second + 2U * found.second_in_first;
    job->media_type = as_json ? MEDIA_JSON : NULL;
    if (as_json)
        writer_printf(job->output->writer, "{\"relation\": \"%s\"}\n", answers[answer].word);
    else
        writer_printf(job->output->writer, "%s: %s\n", answers[answer].word,
                      answers[answer].meaning);
    buffer_put_text(&job->info, buffer_text(&job->report.notes));
}

static void check_new_view(Job *job, View view) {
    View other;
    size_t count = 0;
    bool is_valid = view.name.size && view.name.size <= LONGEST_VIEW_NAME &&
                    utf8_valid_prefix(view.name) == view.name.size;
    for (size_t at = 0; is_valid && at < view.name.size;)
        is_valid = xml_is_name_char(utf8_next(view.name, &at));
    if (!is_valid)
        error_raise(ERROR_USAGE, "a view's name is 1 to %d letters, digits, dots, - or _",
                    LONGEST_VIEW_NAME);
    for (Decoder views = decoder_of(job_database(job)->views); view_next(&views, &other); count++)
        if (text_equal(other.name, view.name))
            error_raise(ERROR_EXISTS, "there is already a view \"%.*s\"", TEXT_ARG(view.name));
    if (count >= MOST_VIEWS || view.query.size > LONGEST_VIEW)
        error_raise(ERROR_USAGE, "a database has at most %d views, of at most %d bytes each",
                    MOST_VIEWS, LONGEST_VIEW);
}

// The matches come first, so that the commit of the view makes them durable too.
void command_create_view(Job *job) {
    View view = {.name = job->arguments[0], .query = job->arguments[1]};
    QueryRequest request = job_request(job, view.query);
    Store *store = job->service->store;
    uint64_t count;
    Error error;
    check_new_view(job, view);
    raise_unless(store_require_master(store, &error) &&
                     query_count_matches(&request, &count, &error) &&
                     query_store_matches(&request, &error) &&
                     store_put_view(store, job->database, view, &error),
                 &error);
    buffer_printf(&job->info, "View %.*s holds %" PRIu64 " match%s.\n", TEXT_ARG(view.name), count,
                  count == 1 ? "" : "es");
}

void command_drop_view(Job *job) {
    Error error;
    raise_unless(store_put_view(job->service->store, job->database,
                                (View){.name = job->arguments[0]}, &error),
                 &error);
}

// Empty if the pattern raises an error on the documents as they are now.
static Text count_of(Job *job, const View *view) {
    QueryRequest request = job_request(job, view->query);
    uint64_t count;
    Error error;
    if (query_count_matches(&request, &count, &error))
        return arena_printf(&job->arena, "%" PRIu64, count);
    raise_unless(error_is_catchable(&error), &error);
    return TEXT("");
}

void command_show_views(Job *job) {
    bool as_json = job_choose(job->arguments[0], "text|json");
    Writer *writer = job->output->writer;
    Grid grid = grid_new(&job->arena, "Name|Matches|Pattern");
    const char *separator = "";
    View view;
    job->media_type = as_json ? MEDIA_JSON : NULL;
    writer_put_string(writer, as_json ? "{\"views\": [" : "");
    for (Decoder views = decoder_of(job_database(job)->views); view_next(&views, &view);
         separator = ", ") {
        Text count = count_of(job, &view);
        grid_add(&grid, view.name);
        grid_add(&grid, count.size ? count : TEXT("fails"));
        grid_add(&grid, view.query);
        if (!as_json)
            continue;
        writer_printf(writer, "%s{\"name\": ", separator);
        writer_put_json_string(writer, view.name);
        writer_printf(writer,
                      ", \"matches\": %s, \"pattern\": ", count.size ? count.bytes : "null");
        writer_put_json_string(writer, view.query);
        writer_put_byte(writer, '}');
    }
    if (as_json)
        writer_put(writer, TEXT("]}\n"));
    else
        grid_write(writer, &grid, "view(s)");
}

void refresh_views(Job *job) {
    Snapshot *latest = store_snapshot(job->service->store);
    const Database *database = snapshot_database(latest, job->database);
    QueryRequest request = job_request(job, TEXT(""));
    Error error;
    request.snapshot = latest;
    request.database = job->database;
    if (database && database->views.size)
        (void)query_refresh_views(&request, &error);
    snapshot_release(latest);
}
