#include "server/commands/web.h"

#include "base/encodings.h"
#include "server/commands/handlers.h"

static void serve_function(Job *job) {
    QueryRequest request = job_request(job, job->arguments[0]);
    Error error;
    raise_unless(store_require_data(job->service->store, &error) &&
                     query_serve(&request, job->output, &job->report, &error),
                 &error);
}

const Command restxq_command = {
    .name = "RESTXQ", .syntax = "query...", .scope = SCOPE_SERVER, .run = serve_function};

// As queries, so that the serialization parameters count.
#define REST_PROLOG                                                                                \
    "declare namespace rest = 'http://basex.org/rest';"                                            \
    "declare variable $db external; declare variable $path external;"

static const char databases_query[] =
    REST_PROLOG "let $all := db:list-details() return <rest:databases resources='{ count($all) }'>{"
                "  $all ! <rest:database>{ @resources, @size, text() }</rest:database>"
                "}</rest:databases>";

static const char resources_query[] =
    REST_PROLOG "if (db:is-xml($db, $path)) then db:get($db, $path) else "
                "let $all := db:list-details($db, $path)"
                "return <rest:database name='{ $db }' resources='{ count($all) }'>{"
                "  $all ! <rest:resource type=\"{ if (@raw = 'true') then 'raw' else 'xml' }\">{"
                "    @content-type, @size, text() }</rest:resource>"
                "}</rest:database>";

static void get_resource(Job *job) {
    Text path = normal_path(job, job->arguments[0]);
    Binary binary;
    if (job->database.size && binary_find(&job->arena, job_database(job), path, &binary)) {
        job->media_type = arena_string(&job->arena, media_type_of_name(path));
        write_binary(job, binary);
        return;
    }
    QueryRequest request =
        job_request(job, text_of(job->database.size ? resources_query : databases_query));
    const QueryBinding bindings[] = {
        {.name = TEXT("db"), .items = &(BoundItem){.value = job->database}, .count = 1},
        {.name = TEXT("path"), .items = &(BoundItem){.value = path}, .count = 1}};
    Error error;
    request.bindings = bindings;
    request.binding_count = COUNT_OF(bindings);
    request.serialization = buffer_text(&job->session->serializer);
    job->media_type = job->report.media_type;
    raise_unless(query_run(&request, job->output, &job->report, &error), &error);
}

const Command rest_get_command = {.name = "REST GET",
                                  .syntax = "[path]",
                                  .right = RIGHT_READ,
                                  .scope = SCOPE_CONTEXT,
                                  .run = get_resource};

static void run_stored_query(Job *job) {
    Binary binary;
    if (!job->database.size ||
        !binary_find(&job->arena, job_database(job), normal_path(job, job->arguments[0]), &binary))
        error_raise(ERROR_NOT_FOUND,
                    "the server opens no file; store the query as the binary resource \"%.*s\" of "
                    "the URL's database",
                    TEXT_ARG(job->arguments[0]));
    if (binary_size(binary) > job->service->settings.request_size)
        error_raise(ERROR_LIMIT, "the query is too large; see the setting request_size");
    Writer query = writer_in_arena(&job->arena);
    Text piece;
    for (uint64_t number = 0; (piece = binary_piece(binary, number)).size; number++)
        writer_put(&query, piece);
    job->arguments[0] = source_decode(&job->arena, writer_text(&query), &(bool){false});
    command_xquery(job);
}

const Command rest_run_command = {.name = "REST RUN",
                                  .syntax = "path",
                                  .right = RIGHT_READ,
                                  .scope = SCOPE_CONTEXT,
                                  .run = run_stored_query};
