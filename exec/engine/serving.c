// Answers an HTTP request with RESTXQ functions: its checks, its resource function, those that it
// is forwarded to, and a handler if one of them fails. Each call is a run of its own.
#include "exec/engine/entry.h"
#include "exec/engine/plan_cache.h"
#include "exec/modules/web_values.h"
#include "exec/update/lowering.h"
#include "xquery/uri.h"

enum { MOST_FORWARDS = 16 };

// One call.

static Sequence call_with_updates(Run *run, const Item *function, const Sequence *arguments) {
    Scratch scratch = run_borrow_scratch(run);
    UpdateList list = update_list_new(run, scratch.arena);
    ItemList result = item_list(run->arena);
    run->updates = &list;
    if (run->plan->program->mixes_updates)
        item_list_add_all(&result,
                          function_call(run, function, arguments, function_arity(function)));
    else
        function_call_updating(run, function, arguments, function_arity(function));
    if (run->request->web->is_foreign && (list.primitives.count || list.databases.count))
        error_raise(ERROR_DENIED, "a request from another site's page may change nothing");
    item_list_add_all(&result, item_list_sequence(&list.outputs));
    update_list_lower(run, &list);
    run->updates = NULL;
    run_return_scratch(run, &scratch);
    return item_list_sequence(&result);
}

typedef struct {
    Run *run;
    ResultOutput *output;
    const Error *error;
    Sequence value; // of that error
    WebFailure *failure;
} Calling;

static void call_function(void *argument) {
    const Calling *calling = argument;
    Run *run = calling->run;
    WebCall *call = run->request->web_call;
    const UserFunction *declared = call->function->function;
    const Sequence *arguments = web_arguments(run, call);
    Item function = function_declared(run, declared);
    run->at = declared->body;
    Sequence value = run->report->is_updating
                         ? call_with_updates(run, &function, arguments)
                         : function_call(run, &function, arguments, declared->signature.arity);
    run->at = declared->body;
    call->has_answered = value.count || call->function->duty != DUTY_CHECK;
    if (call->has_answered)
        web_respond(run, call, value, calling->output);
}

static void keep_value(void *argument) {
    const Calling *calling = argument;
    calling->failure->value =
        arena_text(calling->run->request->web->arena,
                   value_as_bytes(calling->run, calling->value, ERROR_RESTXQ));
}

// A value that holds a function is left out.
static void keep_failure(Run *run, void *argument) {
    Calling *calling = argument;
    Arena *arena = run->request->web->arena;
    RaisedError raised = run_take_error(run, calling->error);
    WebFailure *failure = calling->failure;
    *failure = (WebFailure){.error = *calling->error,
                            .code = qname_copy(arena, raised.code),
                            .description = arena_text(arena, raised.description),
                            .status = error_is(calling->error, ERROR_BAD_REQUEST) ? 400 : 0};
    if (qname_equal(raised.code, &(QName){.uri = TEXT(NAMESPACE_RESTXQ), .local = TEXT("error")}) &&
        raised.value.count == 1 && type_is_integer(raised.value.items->type)) {
        int64_t status = integer_saturated(raised.value.items);
        failure->status = status >= 200 && status <= 999 ? (unsigned)status : 0;
    }
    calling->run = run;
    calling->value = raised.value;
    run_guard(run, keep_value, calling, &(Error){0});
}

void run_web_call(Run *run, ResultOutput *output) {
    WebExchange *web = run->request->web;
    WebCall *call = run->request->web_call;
    Error error;
    Calling calling = {.run = run, .output = output, .error = &error, .failure = &call->failure};
    web->attributes = call->attributes;
    web->session = call->session;
    web->head = (WebHead){0};
    call->forward = TEXT("");
    if (run_guard(run, call_function, &calling, &error))
        return;
    if (error_is_catchable(&error))
        keep_failure(run, &calling);
    error_raise_again(&error);
}

// The calls of one request.

typedef struct {
    QueryRequest request;
    ResultOutput *output;
    QueryReport *report;
    const Application *application;
    Wish wish;
    WebCall call; // the latest
    WebFailure failure;
    bool has_failed; // only one handler runs, so that two cannot take turns for ever
} Serving;

static void release_snapshot(void *snapshot) {
    snapshot_release(snapshot);
}

// False if it failed in a way that a handler may take.
static bool make_call(Serving *serving, WebCall call) {
    QueryRequest *request = &serving->request;
    WebExchange *web = request->web;
    Error error;
    if (serving->report->is_updating) {
        request->snapshot = store_snapshot(request->store);
        arena_defer(web->arena, release_snapshot, (void *)request->snapshot);
    }
    call.wish = &serving->wish;
    call.attributes = web->attributes;
    call.session = web->session;
    serving->call = call;
    request->web_call = &serving->call;
    if (query_run(request, serving->output, serving->report, &error))
        return true;
    if (!web->take_back(web) || !error_is_catchable(&error))
        error_raise_again(&error);
    serving->failure = serving->call.failure;
    // The store refused its statement, after the function had ended.
    if (!serving->failure.code &&
        !run_with(request, NULL, keep_failure,
                  &(Calling){.error = &error, .failure = &serving->failure}, &(Error){0}))
        error_raise_again(&error);
    return false;
}

// As in BaseX, what web:error says is the whole answer.
static void give_up(Serving *serving) {
    const WebFailure *failure = &serving->failure;
    WebHead *head = &serving->request.web->head;
    head->status = failure->status;
    if (!failure->status)
        error_raise_again(&failure->error);
    if (failure->status != 204 && failure->status != 304)
        writer_put(serving->output->writer, failure->description);
    serving->call.forward = TEXT("");
}

static void handle_failure(Serving *serving) {
    const WebFunction *handler =
        serving->has_failed
            ? NULL
            : choose_handler(serving->application, &serving->wish, serving->failure.code);
    serving->has_failed = true;
    if (!handler ||
        !make_call(serving, (WebCall){.function = handler, .handled = &serving->failure}))
        give_up(serving);
}

static _Noreturn void raise_unserved(const WebExchange *web) {
    unsigned status = web->head.status;
    error_raise(status == 404 ? ERROR_NOT_FOUND : ERROR_USAGE, "no function %s %.*s",
                status == 404   ? "serves"
                : status == 405 ? "takes this method for"
                : status == 415 ? "consumes this Content-Type at"
                                : "produces what the request accepts at",
                TEXT_ARG(web->path));
}

// Dots could lead a variable out of the path that a check guards.
static void take_path(WebExchange *web, Wish *wish) {
    Writer plain = writer_in_arena(web->arena);
    Text rest = wish->path = path_normalize(web->arena, web->path);
    for (size_t at; (at = text_find(rest, TEXT("%2F"))) != TEXT_NOT_FOUND;
         rest = text_from(rest, at + strlen("%2F"))) {
        writer_put(&plain, text_slice(rest, 0, at));
        writer_put_byte(&plain, '/');
    }
    writer_put(&plain, rest);
    writer_put_byte(&plain, '/');
    Text path = writer_text(&plain);
    if (utf8_valid_prefix(path) < path.size || text_find(path, TEXT("/../")) != TEXT_NOT_FOUND ||
        text_find(path, TEXT("/./")) != TEXT_NOT_FOUND) {
        web->head = (WebHead){.status = 400};
        error_raise(ERROR_USAGE, "a path must be UTF-8, and have no segment . or ..");
    }
    wish->plain_path = path_normalize(web->arena, path);
}

static void serve_path(Serving *serving) {
    WebExchange *web = serving->request.web;
    const Application *application = serving->application;
    serving->call.forward = TEXT("");
    take_path(web, &serving->wish);
    const WebFunction *function =
        choose_resource(web->arena, application, &serving->wish, &web->head);
    if (!function && web->head.status == 405 && text_is(web->method, "OPTIONS")) {
        web->head.status = 204;
        return;
    }
    if (!function)
        raise_unserved(web);
    bool ok = true;
    for (const WebFunction **check = choose_checks(web->arena, application, &serving->wish);
         ok && *check; check++) {
        ok = make_call(serving, (WebCall){.function = *check, .guarded = function});
        if (ok && serving->call.has_answered)
            return;
    }
    if (!ok || !make_call(serving, (WebCall){.function = function}))
        handle_failure(serving);
}

// A query of its own replaces the request's.
static void follow_forward(WebExchange *web, Text target) {
    Text path = text_slice(target, 0, MIN(text_find_byte(target, '?'), target.size));
    if (uri_is_absolute(path))
        error_raise(ERROR_RESTXQ, "a forward stays in the application; redirect to %.*s instead",
                    TEXT_ARG(target));
    web->path = uri_resolve(web->arena, path, web->path);
    if (path.size < target.size)
        web->query = text_from(target, path.size + 1);
}

static void serve(void *argument) {
    Serving *serving = argument;
    WebExchange *web = serving->request.web;
    serving->application = application_acquire(web->arena, &serving->request);
    serving->wish = (Wish){.method = web->method,
                           .content_type = header_value(web->headers, "content-type"),
                           .accept = header_value(web->headers, "accept")};
    serve_path(serving);
    for (size_t forwards = 0; serving->call.forward.size; forwards++) {
        if (forwards == MOST_FORWARDS)
            error_raise(ERROR_RESTXQ, "the request was forwarded more than %d times",
                        MOST_FORWARDS);
        follow_forward(web, serving->call.forward);
        serve_path(serving);
    }
}

bool query_serve(const QueryRequest *request, ResultOutput *output, QueryReport *report,
                 Error *error) {
    ASSERT(request->web && !request->transaction);
    Serving serving = {.request = *request, .output = output, .report = report};
    serving.request.updates = request->web->is_foreign ? UPDATES_TRIED : UPDATES_APPLIED;
    return error_guard(serve, &serving, error);
}
