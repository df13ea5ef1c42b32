#include "server/bindings.h"
#include "server/commands/handlers.h"

// Each run uses up what BIND bound.
static QueryRequest bound_request(Call *call, Text query) {
    Session *session = call->session;
    QueryRequest request = call_request(call, query);
    const Buffer *bindings = call->bindings;
    if (!bindings) {
        bindings_put_list(&call->used_bindings, buffer_text(&session->binding_list));
        buffer_put_text(&call->used_bindings, buffer_text(&session->bindings));
        call->used_bindings.failed |= session->bindings.failed;
        buffer_free(&session->bindings);
        bindings = &call->used_bindings;
    }
    if (bindings->failed)
        error_raise_no_memory();
    bindings_apply(&call->arena, buffer_text(bindings), &request);
    request.serialization = buffer_text(&session->serializer);
    return request;
}

static void evaluate(Call *call, Text query, ResultFormat format) {
    QueryRequest request = bound_request(call, query);
    Error error;
    request.format = format;
    call->media_type = call->report.media_type;
    raise_unless(query_run(&request, call->output, &call->report, &error), &error);
}

void run_xquery(Call *call) {
    const QueryReport *report = &call->report;
    evaluate(call, call->arguments[0], FORMAT_XML);
    buffer_put_byte(&call->info, '\n');
    buffer_put_text(&call->info, buffer_text(&report->notes));
    if (option_wants_query_info(call->session))
        buffer_printf(
            &call->info, "Compiling: %.2f ms\nEvaluating: %.2f ms\nHit(s): %lu Item%s\n\n",
            (double)report->compile_nanoseconds / 1e6, (double)report->run_nanoseconds / 1e6,
            (unsigned long)report->items, plural(report->items));
    call_report(call, "Query executed");
}

void run_query(Call *call) {
    call->explains_failure = true;
    evaluate(call, call->arguments[1],
             (ResultFormat)call_choose(call->arguments[0], "xml|text|json|csv"));
    buffer_printf(&call->info, "%lu\n", (unsigned long)call->report.items);
    buffer_put_text(&call->info, buffer_text(&call->report.notes));
}

void run_explain(Call *call) {
    QueryRequest request = bound_request(call, call->arguments[2]);
    ExplainOptions options = {call->arguments[0].size,
                              call_choose(call->arguments[1], "text|json")};
    Error error;
    call->media_type = options.as_json ? MEDIA_JSON : NULL;
    raise_unless(query_explain(&request, options, call->output->writer, &call->report, &error),
                 &error);
    buffer_put_text(&call->info, buffer_text(&call->report.notes));
}

void run_options(Call *call) {
    QueryRequest request = call_request(call, call->arguments[0]);
    Error error;
    request.serialization = buffer_text(&call->session->serializer);
    raise_unless(query_options(&request, call->output->writer, &error), &error);
}

void run_bind(Call *call) {
    const Text *arguments = call->arguments;
    size_t size = arguments[0].size + arguments[1].size + arguments[2].size;
    Error error;
    raise_unless(
        session_check_room(call->session, size, call->service->settings.session_memory, &error),
        &error);
    bindings_put(&call->session->bindings, arguments[0], arguments[1], arguments[2]);
}
