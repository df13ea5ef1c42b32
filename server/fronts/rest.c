// BaseX's REST interface. A request becomes a list of steps, and each of those is a job.
#include "server/fronts/rest.h"

#include "server/commands/web.h"
#include "server/service/bindings.h"
#include "storage/load.h"

#include <ctype.h>

typedef struct {
    const Command *command; // if NULL, the first argument is a command's whole text
    Text arguments[2];
    bool takes_body;
} RestStep;

typedef struct {
    HttpWork *work;
    Text database, path;
    LIST(RestStep) steps;
    const RestStep *current;
    LoadReading reading;
    bool has_operation;
} Rest;

// Any other needs a connection that lasts, or sends what is not text.
static const char reading_commands[] =
    "|XQUERY|QUERY|EXPLAIN|COMPILE|OPTIONS|UPDATES|OPEN|CLOSE|LIST|CATALOG|SUMMARY|SUMMARY STATS"
    "|INFO|INFO DB|INFO DATABASE|GET|BINARY GET|RETRIEVE|SET|SHOW OPTIONS|SHOW USERS|SHOW MODULES"
    "|SHOW VIEWS|SHOW MEMBERS|SHOW QUERIES|ROLE|STATS|METRICS|HELP|";
static const char writing_commands[] =
    "|CHECK|CREATE DB|CREATE DATABASE|DROP DB|DROP DATABASE|OPTIMIZE|FLUSH|ADD TO|PUT|REPLACE"
    "|BINARY PUT|BINARY PUT TO|STORE TO|DELETE|REMOVE|RENAME|CREATE VIEW|DROP VIEW|CREATE USER"
    "|ALTER PASSWORD|PASSWORD|DROP USER|GRANT|REVOKE|ADD MODULE|DROP MODULE|CANCEL|";

static _Noreturn void refuse_method(HttpWork *work, const char *allowed, const char *why) {
    work->status = 405;
    snprintf(work->headers, sizeof work->headers, "Allow: %s\r\n", allowed);
    error_raise(ERROR_USAGE, "%s", why);
}

static _Noreturn void refuse_writing(HttpWork *work) {
    refuse_method(work, "POST", "a GET never writes; send this with POST");
}

static void add_step(Rest *rest, const Command *command, Text first, Text second) {
    LIST_PUSH(&rest->work->arena, &rest->steps,
              (RestStep){.command = command, .arguments = {first, second}});
}

static void add_serialization(Buffer *serializer, const RestPart *part) {
    if (!is_serialization_parameter(part->name))
        error_raise("SEPM0017", "\"%.*s\" is no serialization parameter", TEXT_ARG(part->name));
    buffer_put_text(serializer, serializer->size ? TEXT(", ") : TEXT(""));
    buffer_put_text(serializer, part->name);
    buffer_put_byte(serializer, '=');
    for (size_t i = 0; i < part->value.size; i++) {
        buffer_put_byte(serializer, part->value.bytes[i]);
        buffer_put_text(serializer, part->value.bytes[i] == ',' ? TEXT(",") : TEXT(""));
    }
    if (serializer->failed)
        error_raise_no_memory();
}

// Options come before the operations, wherever they stand.
static void take_parts(Rest *rest, RestParts parts) {
    HttpWork *work = rest->work;
    const RestPart *end = parts.items + parts.count;
    if (rest->path.size)
        bindings_put(&work->bindings, TEXT(""), rest->path, TEXT(BOUND_PATH));
    for (const RestPart *part = parts.items; part < end; part++) {
        if (text_is(part->kind, "option"))
            add_step(rest, command_named("SET"), part->name, part->value);
        else if (text_is(part->kind, "parameter"))
            add_serialization(&work->exchange->connection->session.serializer, part);
        else if (text_is(part->kind, "variable") || text_is(part->kind, "context"))
            bindings_put(&work->bindings, part->name, part->value, part->type);
    }
    for (const RestPart *part = parts.items; part < end; part++) {
        if (!text_has_word(TEXT("query run command"), part->kind))
            continue;
        if (rest->has_operation && http_only_reads(work->request))
            error_raise(ERROR_USAGE, "a request has only one of query, run and command");
        rest->has_operation = true;
        add_step(rest,
                 text_is(part->kind, "query") ? command_named("XQUERY")
                 : text_is(part->kind, "run") ? &rest_run_command
                                              : NULL,
                 part->value, TEXT(""));
    }
}

static RestPart part_of_parameter(Text name, Text value, bool is_get) {
    static const char *const operations[] = {"query", "run", "command"};
    for (size_t i = 0; is_get && i < COUNT_OF(operations); i++)
        if (text_is_ignoring_case(name, operations[i]))
            return (RestPart){.kind = text_of(operations[i]), .value = value};
    if (is_get && text_is_ignoring_case(name, "context"))
        return (RestPart){.kind = TEXT("context"), .value = value, .type = TEXT("document-node()")};
    return (RestPart){.kind = !is_get                            ? TEXT("option")
                              : is_serialization_parameter(name) ? TEXT("parameter")
                                                                 : TEXT("variable"),
                      .name = name,
                      .value = value};
}

static RestParts parts_of_url(HttpWork *work) {
    RestParts parts = {0};
    for (Text left = http_parameters(work->request), name, value;
         http_next_parameter(&work->arena, &left, &name, &value);)
        LIST_PUSH(&work->arena, &parts,
                  part_of_parameter(name, value, http_only_reads(work->request)));
    return parts;
}

static uint32_t separator_named(Text name) {
    static const char *const names[][2] = {
        {"comma", ","}, {"semicolon", ";"}, {"colon", ":"}, {"tab", "\t"}, {"space", " "}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        name = text_is(name, names[i][0]) ? text_of(names[i][1]) : name;
    if (name.size > 1 || (name.size && !isascii(*name.bytes)))
        error_raise(ERROR_USAGE, "a separator is one character of ASCII, or its name");
    return name.size ? (uint32_t)*name.bytes : ',';
}

static LoadReading reading_of(Text type) {
    static const SourceFormat formats[] = {
        [MEDIA_BYTES] = SOURCE_BINARY, [MEDIA_TEXT] = SOURCE_BINARY,    [MEDIA_XML] = SOURCE_XML,
        [MEDIA_HTML] = SOURCE_HTML,    [MEDIA_JSON_TEXT] = SOURCE_JSON, [MEDIA_CSV] = SOURCE_CSV};
    LoadReading reading = {
        .format = !type.size || text_is(type, "*/*") ? SOURCE_XML : formats[media_kind(type)]};
    Text format = media_type_parameter(type, "format");
    if (format.size && reading.format != SOURCE_BINARY && !text_is(format, "direct"))
        error_raise(ERROR_UNSUPPORTED, "the format \"%.*s\" is not supported here",
                    TEXT_ARG(format));
    if (reading.format == SOURCE_CSV) {
        reading.has_header =
            job_choose(media_type_parameter(type, "header"), "no|yes|false|true|absent|present") %
            2;
        reading.separator = separator_named(media_type_parameter(type, "separator"));
    }
    return reading;
}

static void plan_change(Rest *rest, bool is_put) {
    if (!rest->database.size)
        error_raise(ERROR_NOT_FOUND, "the URL names no database");
    take_parts(rest, parts_of_url(rest->work));
    if (is_put)
        rest->reading = reading_of(http_header(rest->work->request, HEADER_CONTENT_TYPE));
    if (rest->path.size)
        add_step(rest, command_named(is_put ? "PUT" : "DELETE"), rest->path, TEXT(""));
    else
        add_step(rest, command_named(is_put ? "CREATE DB" : "DROP DB"), rest->database, TEXT(""));
    rest->steps.items[rest->steps.count - 1].takes_body = is_put;
}

static void plan(void *argument) {
    Rest *rest = argument;
    HttpWork *work = rest->work;
    llhttp_method_t method = work->request->parser.method;
    Text place = text_from(http_path(work->request), strlen("/rest"));
    while (text_starts_with(place, TEXT("/")))
        place = text_from(place, 1);
    size_t slash = MIN(text_find_byte(place, '/'), place.size);
    rest->database = http_decode(&work->arena, text_slice(place, 0, slash), false);
    for (place = text_from(place, slash); text_starts_with(place, TEXT("/"));)
        place = text_from(place, 1);
    rest->path = http_decode(&work->arena, place, false);
    job_open(&work->exchange->job, rest->database);
    http_take_conditions(work, false);
    http_describe_request(work);
    if (method == HTTP_PUT || method == HTTP_DELETE)
        plan_change(rest, method == HTTP_PUT);
    else if (method == HTTP_POST)
        take_parts(rest, rest_read_body(work));
    else if (http_only_reads(work->request))
        take_parts(rest, parts_of_url(work));
    else
        refuse_method(work, "GET, POST, PUT, DELETE", "/rest takes GET, POST, PUT and DELETE");
    if (http_only_reads(work->request) && !rest->has_operation)
        add_step(rest, &rest_get_command, rest->path, TEXT(""));
    if (method != HTTP_PUT)
        http_skip_body(work);
}

static void take_command(HttpWork *work, Text text) {
    Job *job = &work->exchange->job;
    job->text = text;
    job_parse(job);
    const char *name = arena_printf(&job->arena, "|%s|", job->command->name).bytes;
    if (strstr(reading_commands, name))
        return;
    if (!strstr(writing_commands, name))
        error_raise(ERROR_UNSUPPORTED, "the command %s is not served at /rest", job->command->name);
    if (job->only_reads)
        refuse_writing(work);
}

static void start_step(void *argument) {
    const Rest *rest = argument;
    const RestStep *step = rest->current;
    HttpWork *work = rest->work;
    Job *job = &work->exchange->job;
    http_prepare_job(work);
    job->is_about_documents = false;
    job->only_reads = http_only_reads(work->request);
    job->command = step->command;
    if (step->command)
        memcpy(job->arguments, step->arguments, sizeof step->arguments);
    else
        take_command(work, step->arguments[0]);
    if (step->takes_body) {
        job->upload = http_open_body(work);
        job->reading = &rest->reading;
    }
}

static void explain_update(void *work) {
    refuse_writing(work);
}

bool rest_run(HttpWork *work, Error *error) {
    Job *job = &work->exchange->job;
    Rest rest = {.work = work};
    bool ok = error_guard(plan, &rest, error);
    for (size_t i = 0; ok && i < rest.steps.count; i++) {
        rest.current = &rest.steps.items[i];
        ok = error_guard(start_step, &rest, error) && job_run(job, error);
    }
    if (!ok && job->only_reads && job->report.is_updating)
        error_guard(explain_update, work, error);
    job->reading = NULL;
    job->has_created = work->request->parser.method == HTTP_PUT;
    return ok;
}
