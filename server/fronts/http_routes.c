// Maps an HTTP request to a command and its arguments.
#include "server/fronts/http.h"
#include "server/service/bindings.h"

typedef struct Route {
    llhttp_method_t method;
    // {db} takes one step, and opens that database. {rest} takes all that is left.
    const char *pattern;
    const char *command;
    // Where each comes from: {db}, {rest}, {body}, {upload}, or ?parameter. ?parameter! is a
    // keyword that is set unless it is missing or false. Anything else stands for itself.
    const char *arguments[MOST_ARGUMENTS];
} Route;

#define DOCUMENT_ROUTE "/db/{db}/doc/{rest}"

static const Route routes[] = {
    {HTTP_GET, "/stats", "STATS"},
    {HTTP_GET, "/metrics", "METRICS"},
    {HTTP_GET, "/queries", "SHOW QUERIES", {"JSON"}},
    {HTTP_DELETE, "/queries/{rest}", "CANCEL", {"{rest}"}},
    {HTTP_GET, "/db", "CATALOG", {"", "", "json"}},
    {HTTP_GET, "/db/{db}", "CATALOG", {"{db}", "?path", "json"}},
    {HTTP_DELETE, "/db/{db}", "DROP DB", {"{db}"}},
    {HTTP_POST, "/query", "QUERY", {"?deep!", "?format", "{body}"}},
    {HTTP_POST, "/db/{db}/query", "QUERY", {"?deep!", "?format", "{body}"}},
    {HTTP_POST, "/db/{db}/explain", "EXPLAIN", {"?analyze!", "?format", "{body}"}},
    {HTTP_GET, "/db/{db}/summary", "SUMMARY", {"?format", "?depth", "?encoding", "?path"}},
    {HTTP_GET, "/db/{db}/search", "SEARCH", {"?format", "?hits", "?words"}},
    {HTTP_POST, "/db/{db}/index", "INDEX", {"?path"}},
    {HTTP_GET, "/db/{db}/children", "CHILDREN", {"?path", "?first"}},
    {HTTP_POST, "/db/{db}/complete", "COMPLETE", {"{body}"}},
    {HTTP_POST, "/db/{db}/page", "PAGE", {"?deep!", "?format", "?first", "?count", "{body}"}},
    {HTTP_GET, DOCUMENT_ROUTE, "GET", {"{rest}"}},
    {HTTP_PUT, DOCUMENT_ROUTE, "PUT", {"{rest}", "{upload}", "?as", "?repair!", "?ignore-dtd!"}},
    {HTTP_DELETE, DOCUMENT_ROUTE, "REMOVE", {"{rest}"}},
};

typedef struct Match {
    Text database, rest;
} Match;

static bool matches(Text pattern, Text path, Match *match) {
    *match = (Match){0};
    for (size_t fixed; (fixed = text_find_byte(pattern, '{')) != TEXT_NOT_FOUND;) {
        if (!text_starts_with(path, text_slice(pattern, 0, fixed)))
            return false;
        path = text_from(path, fixed);
        pattern = text_from(pattern, fixed);
        Text *part = text_starts_with(pattern, TEXT("{db}")) ? &match->database : &match->rest;
        *part = text_slice(
            path, 0, part == &match->rest ? path.size : MIN(text_find_byte(path, '/'), path.size));
        if (!part->size)
            return false;
        path = text_from(path, part->size);
        pattern = text_from(pattern, text_find_byte(pattern, '}') + 1);
    }
    return text_equal(pattern,
                      text_ends_with(path, TEXT("/")) ? text_slice(path, 0, path.size - 1) : path);
}

static const Route *find_route(HttpWork *work, Match *match) {
    Text path = http_path(work->request);
    llhttp_method_t method = work->request->parser.method;
    char allowed[sizeof work->headers / 2] = "";
    for (const Route *route = routes; route < routes + COUNT_OF(routes); route++) {
        if (!matches(text_of(route->pattern), path, match))
            continue;
        if (route->method == (method == HTTP_HEAD ? HTTP_GET : method))
            return route;
        size_t size = strlen(allowed);
        snprintf(allowed + size, sizeof allowed - size, "%s%s", size ? ", " : "",
                 llhttp_method_name(route->method));
    }
    if (!*allowed)
        error_raise(ERROR_NOT_FOUND, "there is no route %.*s", TEXT_ARG(path));
    work->status = 405;
    snprintf(work->headers, sizeof work->headers, "Allow: %s\r\n", allowed);
    error_raise(ERROR_USAGE, "this route takes %s", allowed);
}

static void take_parameter(HttpWork *work, const Route *route, Text name, Text value) {
    Job *job = &work->exchange->job;
    if (text_starts_with(name, TEXT("var.")) && name.size > 4 && route->method == HTTP_POST) {
        bindings_put(&work->bindings, text_from(name, 4), value, TEXT(""));
        return;
    }
    for (size_t i = 0; i < MOST_ARGUMENTS && route->arguments[i]; i++) {
        const char *source = route->arguments[i], *sign = source + strcspn(source, "!");
        if (*source != '?' || !text_equal(name, (Text){source + 1, (size_t)(sign - source - 1)}))
            continue;
        if (*sign)
            value = job_choose(value, "true|false|1|0|yes|no") % 2 ? TEXT("") : name;
        job->arguments[i] = value;
        return;
    }
    error_raise(ERROR_USAGE, "this route has no parameter \"%.*s\"", TEXT_ARG(name));
}

void http_route(HttpWork *work) {
    Job *job = &work->exchange->job;
    Match match;
    const Route *route = find_route(work, &match);
    Text database = http_decode(&job->arena, match.database, false);
    job->command = command_named(route->command);
    job_open(job, database);
    for (Text rest = http_parameters(work->request), name, value;
         http_next_parameter(&job->arena, &rest, &name, &value);)
        take_parameter(work, route, name, value);
    http_take_conditions(work, strcmp(route->pattern, DOCUMENT_ROUTE) == 0);
    for (size_t i = 0; i < MOST_ARGUMENTS && route->arguments[i]; i++) {
        Text source = text_of(route->arguments[i]);
        if (text_is(source, "{db}"))
            job->arguments[i] = database;
        else if (text_is(source, "{rest}"))
            job->arguments[i] = http_decode(&job->arena, match.rest, false);
        else if (text_is(source, "{body}"))
            job->arguments[i] = http_read_text(work);
        else if (text_is(source, "{upload}"))
            job->upload = http_open_body(work);
        else if (*source.bytes != '?')
            job->arguments[i] = source;
    }
}
