// Commands that run or explain a query, or bind its variables.
#include "server/commands/handlers.h"
#include "server/service/bindings.h"

// Each run uses up what BIND bound.
QueryRequest bound_request(Job *job, Text query) {
    Session *session = job->session;
    QueryRequest request = job_request(job, query);
    const Buffer *bindings = job->bindings;
    if (!bindings) {
        bindings_put_list(&job->used_bindings, buffer_text(&session->binding_list));
        buffer_put_text(&job->used_bindings, buffer_text(&session->bindings));
        job->used_bindings.failed |= session->bindings.failed;
        buffer_free(&session->bindings);
        bindings = &job->used_bindings;
    }
    if (bindings->failed)
        error_raise_no_memory();
    bindings_apply(&job->arena, buffer_text(bindings), &request);
    request.serialization = buffer_text(&session->serializer);
    return request;
}

static void evaluate(Job *job, Text query, ResultFormat format, bool is_deep) {
    QueryRequest request = bound_request(job, query);
    Error error;
    request.format = format;
    request.is_deep = is_deep;
    request.updates = job->only_reads ? UPDATES_REFUSED : UPDATES_APPLIED;
    job->media_type = job->report.media_type;
    raise_unless(query_run(&request, job->output, &job->report, &error), &error);
    if (job->report.is_updating)
        job_close_if_gone(job);
}

void command_xquery(Job *job) {
    const QueryReport *report = &job->report;
    evaluate(job, job->arguments[0], FORMAT_XML, false);
    buffer_put_byte(&job->info, '\n');
    buffer_put_text(&job->info, buffer_text(&report->notes));
    if (option_wants_query_info(job->session))
        buffer_printf(&job->info, "Compiling: %.2f ms\nEvaluating: %.2f ms\nHit(s): %lu Item%s\n\n",
                      (double)report->compile_nanoseconds / 1e6,
                      (double)report->run_nanoseconds / 1e6, (unsigned long)report->items,
                      plural(report->items));
    job_report(job, "Query executed");
}

void command_query(Job *job) {
    job->explains_failure = true;
    ResultFormat format = (ResultFormat)job_choose(job->arguments[1], "xml|text|json|csv|jsonl");
    if (job->arguments[0].size && format < FORMAT_JSON)
        error_raise(ERROR_USAGE, "deep is for the formats csv, json and jsonl");
    evaluate(job, job->arguments[2], format, job->arguments[0].size);
    buffer_printf(&job->info, "%lu\n", (unsigned long)job->report.items);
    buffer_put_text(&job->info, buffer_text(&job->report.notes));
}

void command_explain(Job *job) {
    QueryRequest request = bound_request(job, job->arguments[2]);
    ExplainOptions options = {.analyzes = job->arguments[0].size,
                              .as_json = job_choose(job->arguments[1], "text|json")};
    Error error;
    job->media_type = options.as_json ? MEDIA_JSON : NULL;
    raise_unless(query_explain(&request, options, job->output->writer, &job->report, &error),
                 &error);
    buffer_put_text(&job->info, buffer_text(&job->report.notes));
}

void command_compile(Job *job) {
    QueryRequest request = job_request(job, job->arguments[0]);
    Error error;
    raise_unless(query_check(&request, &error), &error);
}

void command_options(Job *job) {
    QueryRequest request = job_request(job, job->arguments[0]);
    Error error;
    request.serialization = buffer_text(&job->session->serializer);
    raise_unless(query_options(&request, job->output->writer, &error), &error);
}

void command_updates(Job *job) {
    QueryRequest request = job_request(job, job->arguments[0]);
    bool is_updating;
    Error error;
    raise_unless(query_is_updating(&request, &is_updating, &error), &error);
    writer_put_string(job->output->writer, is_updating ? "true" : "false");
}

void command_bind(Job *job) {
    const Text *arguments = job->arguments;
    size_t size = arguments[0].size + arguments[1].size + arguments[2].size;
    Error error;
    raise_unless(
        session_check_room(job->session, size, job->service->settings.session_memory, &error),
        &error);
    bindings_put(&job->session->bindings, arguments[0], arguments[1], arguments[2]);
}
