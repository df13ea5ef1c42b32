#include "server/commands/call.h"

#include "base/clock.h"
#include "server/log.h"

#include <stdarg.h>

bool call_may(const Call *call, Right right, Text database) {
    return (database.size ? user_right(&call->user, database) : call->user.right) >= right;
}

void call_require(const Call *call, Right right, Text database) {
    if (!call_may(call, right, database))
        error_raise(ERROR_DENIED, "the user %s needs the right \"%s\"%s%.*s", call->session->user,
                    right_name(right), database.size ? " on the database " : "",
                    TEXT_ARG(database));
}

bool call_is_cancelled(Call *call) {
    return call->activity.is_cancelled || call->service->cancels_all || call->has_left(call);
}

void call_check_cancelled(Call *call) {
    if (call_is_cancelled(call))
        error_raise(ERROR_CANCELLED, "the command was cancelled");
}

Database *call_database(const Call *call) {
    const Snapshot *snapshot = call->snapshot;
    Database *database = snapshot_database(snapshot, call->database);
    if (database)
        return database;
    for (size_t i = 0; i < snapshot->count; i++) {
        Text name = snapshot->databases[i]->name;
        if (text_distance(name, call->database) <= MIN(name.size / 3, 2) &&
            call_may(call, RIGHT_READ, name))
            error_raise(ERROR_NOT_FOUND, "there is no database \"%.*s\"; did you mean \"%.*s\"?",
                        TEXT_ARG(call->database), TEXT_ARG(name));
    }
    error_raise(ERROR_NOT_FOUND, "there is no database \"%.*s\"", TEXT_ARG(call->database));
}

void call_open(Call *call, Text database) {
    Buffer name = {0};
    buffer_put_text(&name, database);
    if (name.failed)
        error_raise_no_memory();
    buffer_free(&call->session->database);
    call->session->database = name;
}

static bool may_read(void *call, Text database) {
    return call_may(call, RIGHT_READ, database);
}

static bool is_cancelled(void *call) {
    return call_is_cancelled(call);
}

QueryRequest call_request(Call *call, Text query) {
    const Settings *settings = &call->service->settings;
    return (QueryRequest){.engine = call->service->engine,
                          .snapshot = call->snapshot,
                          .text = query,
                          .database = call->database,
                          .limits = {query.size ? settings->query_time : 0,
                                     settings->query_memory,
                                     settings->query_nesting,
                                     {settings->document_depth, settings->entity_expansion}},
                          .may_read = may_read,
                          .is_cancelled = is_cancelled,
                          .context = call};
}

size_t call_choose(Text word, const char *choices) {
    const char *at = choices;
    for (size_t place = 0; *at; place++) {
        size_t size = strcspn(at, "|");
        if (!word.size || (word.size == size && strncasecmp(word.bytes, at, size) == 0))
            return place;
        at += size + (at[size] == '|');
    }
    error_raise(ERROR_USAGE, "expected %s, not \"%.*s\"", choices, TEXT_ARG(word));
}

void call_report(Call *call, const char *format, ...) {
    char text[512];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    uint64_t hundredths = (clock_nanoseconds() - call->activity.started) / 10000;
    buffer_printf(&call->info, "%s in %lu.%02lu ms.\n", text, (unsigned long)(hundredths / 100),
                  (unsigned long)(hundredths % 100));
}

static void authorize(Call *call) {
    const Command *command = call->command;
    const Session *session = call->session;
    Error error;
    if (!user_find(call->snapshot, text_of(session->user), &call->user) ||
        call->user.identity != session->identity)
        error_raise(ERROR_DENIED, "the user %s has been dropped", session->user);
    if (command->scope == SCOPE_NAMED)
        call->database = call->arguments[0];
    else if (command->scope != SCOPE_SERVER)
        call->database = arena_text(&call->arena, buffer_text(&session->database));
    if (command->scope == SCOPE_OPEN && !call->database.size)
        error_raise(ERROR_USAGE, "no database is open; use OPEN first");
    if (call->database.size || (command->scope == SCOPE_NAMED && *command->syntax != '['))
        raise_unless(database_name_check(call->database, &error), &error);
    if (call->database.size || command->scope == SCOPE_SERVER)
        call_require(call, command->right, call->database);
}

// A query is shown to admins and in the log. Other arguments are not, since some are passwords.
static Text query_argument(const Call *call) {
    if (!text_ends_with(text_of(call->command->syntax), TEXT("query...")))
        return (Text){0};
    size_t last = MOST_ARGUMENTS - 1;
    while (last && !call->arguments[last].size)
        last--;
    return call->arguments[last];
}

static void run(void *argument) {
    Call *call = argument;
    if (!call->command)
        call_parse(call);
    for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
        Text text = call->arguments[i];
        if (utf8_valid_prefix(text) != text.size || text_find_byte(text, '\0') != TEXT_NOT_FOUND)
            error_raise(ERROR_USAGE, "a query or a command must be UTF-8 text");
    }
    authorize(call);
    Activity *activity = &call->activity;
    activity->user = call->user.name;
    activity->database = call->database;
    activity->command = call->command->name;
    activity->query = query_argument(call);
    activity->is_query = activity->query.size;
    activity_start(&call->service->activities, activity);
    call->command->run(call);
}

static void log_slow_query(const Call *call, uint64_t nanoseconds, const char *outcome) {
    Service *service = call->service;
    service->activities.slow_queries++;
    log_event(service->log, "info", "slow_query",
              "ms=%lu peer=%s user=%s database=%s outcome=%s items=%lu query=%s",
              (unsigned long)(nanoseconds / 1000000), call->peer, log_quote(call->user.name).text,
              log_quote(call->database).text, log_quote(text_of(outcome)).text,
              (unsigned long)call->report.items, log_quote(call->activity.query).text);
}

bool call_run(Call *call, Error *error) {
    Service *service = call->service;
    call->snapshot = store_snapshot(service->store);
    bool ok = error_guard(run, call, error);
    if (call->activity.id) {
        uint64_t nanoseconds = activity_end(&service->activities, &call->activity);
        uint64_t threshold = service->settings.slow_query;
        if (call->activity.is_query && threshold && nanoseconds / 1000000 >= threshold)
            log_slow_query(call, nanoseconds, ok ? "ok" : error->code);
    }
    service->activities.errors += !ok;
    if (!ok && (error_is(error, ERROR_STORAGE) || error_is(error, ERROR_MEMORY)))
        log_event(service->log, "error", "command_failed", "peer=%s message=%s", call->peer,
                  log_quote(text_of(error->message)).text);
    // What was bound for a query that never started must not reach the next one.
    if (!ok)
        buffer_free(&call->session->bindings);
    return ok;
}

void call_free(Call *call) {
    // Readers in the arena need the snapshot.
    arena_free(&call->arena);
    snapshot_release(call->snapshot);
    buffer_free(&call->report.notes);
    buffer_free(&call->info);
    buffer_free(&call->used_bindings);
}
