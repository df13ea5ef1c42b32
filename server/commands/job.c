#include "server/commands/job.h"

#include "base/clock.h"
#include "server/service/log.h"

#include <stdarg.h>

bool job_may(const Job *job, Right right, Text database) {
    return right_includes(database.size ? user_right(&job->user, database) : job->user.right,
                          right);
}

void job_require(const Job *job, Right right, Text database) {
    if (!job_may(job, right, database))
        error_raise(ERROR_DENIED, "the user %s needs the right \"%s\"%s%.*s", job->session->user,
                    right_name(right), database.size ? " on the database " : "",
                    TEXT_ARG(database));
}

bool job_is_cancelled(Job *job) {
    return job->activity.is_cancelled || job->service->cancels_all || job->has_left(job);
}

void job_check_cancelled(Job *job) {
    if (job_is_cancelled(job))
        error_raise(ERROR_CANCELLED, "the command was cancelled");
}

Database *job_database(const Job *job) {
    ASSERT(job->snapshot);
    const Snapshot *snapshot = job->snapshot;
    Database *database = snapshot_database(snapshot, job->database);
    if (database)
        return database;
    for (size_t i = 0; i < snapshot->count; i++) {
        Text name = snapshot->databases[i]->name;
        if (text_distance(name, job->database) <= MIN(name.size / 3, 2) &&
            job_may(job, RIGHT_READ, name))
            error_raise(ERROR_NOT_FOUND, "there is no database \"%.*s\"; did you mean \"%.*s\"?",
                        TEXT_ARG(job->database), TEXT_ARG(name));
    }
    error_raise(ERROR_NOT_FOUND, "there is no database \"%.*s\"", TEXT_ARG(job->database));
}

void job_open(Job *job, Text database) {
    Buffer name = {0};
    buffer_put_text(&name, database);
    if (name.failed)
        error_raise_no_memory();
    buffer_free(&job->session->database);
    job->session->database = name;
}

void job_close_if_gone(Job *job) {
    Session *session = job->session;
    Snapshot *now = session->transaction ? transaction_snapshot(session->transaction)
                                         : store_snapshot(job->service->store);
    if (!snapshot_database(now, buffer_text(&session->database)))
        buffer_free(&session->database);
    snapshot_release(now);
}

static bool may_read(void *job, Text database) {
    return job_may(job, RIGHT_READ, database);
}

static bool may_write(void *job, Text database, bool creates) {
    return job_may(job, creates ? RIGHT_CREATE : RIGHT_WRITE, database);
}

static bool is_cancelled(void *job) {
    return job_is_cancelled(job);
}

QueryRequest job_request(Job *job, Text query) {
    const Settings *settings = &job->service->settings;
    return (QueryRequest){.engine = job->service->engine,
                          .cores = job->service->cores,
                          .snapshot = job->snapshot,
                          .text = query,
                          .database = job->database,
                          .limits = {.milliseconds = query.size ? settings->query_time : 0,
                                     .memory = settings->query_memory,
                                     .disk = settings->query_disk,
                                     .nesting = settings->query_nesting,
                                     .xml = {.depth = settings->document_depth,
                                             .expansion = settings->entity_expansion}},
                          .may_read = may_read,
                          .script = job->script,
                          .web = job->web,
                          .user = text_of(job->session->user),
                          .is_cancelled = is_cancelled,
                          .may_write = may_write,
                          .context = job,
                          .updates = UPDATES_TRIED,
                          .store = job->service->store,
                          .transaction = job->session->transaction};
}

size_t job_choose(Text word, const char *choices) {
    const char *at = choices;
    for (size_t place = 0; *at; place++) {
        size_t size = strcspn(at, "|");
        if (!word.size || (word.size == size && strncasecmp(word.bytes, at, size) == 0))
            return place;
        at += size + (at[size] == '|');
    }
    error_raise(ERROR_USAGE, "expected %s, not \"%.*s\"", choices, TEXT_ARG(word));
}

void job_report(Job *job, const char *format, ...) {
    char text[512];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    uint64_t hundredths = (clock_nanoseconds() - job->activity.started) / 10000;
    buffer_printf(&job->info, "%s in %lu.%02lu ms.\n", text, (unsigned long)(hundredths / 100),
                  (unsigned long)(hundredths % 100));
}

static void authorize(Job *job) {
    const Command *command = job->command;
    const Session *session = job->session;
    Error error;
    if (!user_find(job->snapshot, text_of(session->user), &job->user) ||
        job->user.identity != session->identity)
        error_raise(ERROR_DENIED, "the user %s has been dropped", session->user);
    if (command->right)
        raise_unless(store_require_data(job->service->store, &error), &error);
    if (command->scope == SCOPE_NAMED)
        job->database = job->arguments[0];
    else if (command->scope != SCOPE_SERVER)
        job->database = arena_text(&job->arena, buffer_text(&session->database));
    if (command->scope == SCOPE_OPEN && !job->database.size)
        error_raise(ERROR_USAGE, "no database is open; use OPEN first");
    if (job->database.size || (command->scope == SCOPE_NAMED && *command->syntax != '['))
        raise_unless(database_name_check(job->database, &error), &error);
    if (job->database.size || command->scope == SCOPE_SERVER)
        job_require(job, command->right, job->database);
}

static _Noreturn void raise_rolled_back(const Session *session) {
    error_raise(ERROR_LIMIT,
                "the transaction was rolled back at the limit of the setting %s; send ROLLBACK to "
                "go on",
                session->exceeded_setting);
}

// Rights were checked before, so that one which is taken away counts at once.
static void join_transaction(Job *job) {
    Session *session = job->session;
    session_expire_transaction(session);
    if (job->command->in_transaction == TRANSACTION_IGNORES)
        return;
    if (session->exceeded_setting)
        raise_rolled_back(session);
    if (!session->transaction)
        return;
    if (job->command->in_transaction == TRANSACTION_REFUSES)
        error_raise(ERROR_USAGE, "%s cannot run inside a transaction", job->command->name);
    job->latest = job->snapshot;
    job->snapshot = transaction_snapshot(session->transaction);
}

static void limit_transaction(const Job *job) {
    Session *session = job->session;
    uint64_t limit = job->service->settings.query_memory;
    if (!session->transaction || !limit || transaction_memory(session->transaction) <= limit)
        return;
    session_end_transaction(session, "query_memory");
    raise_rolled_back(session);
}

// A query is shown to admins and in the log. Other arguments are not, since some are passwords.
static Text query_argument(const Job *job) {
    if (!text_ends_with(text_of(job->command->syntax), TEXT("query...")))
        return (Text){0};
    size_t last = MOST_ARGUMENTS - 1;
    while (last && !job->arguments[last].size)
        last--;
    return job->arguments[last];
}

static void run(void *argument) {
    Job *job = argument;
    if (!job->command)
        job_parse(job);
    for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
        Text text = job->arguments[i];
        if (utf8_valid_prefix(text) != text.size || text_find_byte(text, '\0') != TEXT_NOT_FOUND)
            error_raise(ERROR_USAGE, "a query or a command must be UTF-8 text");
    }
    authorize(job);
    join_transaction(job);
    Activity *activity = &job->activity;
    activity->user = job->user.name;
    activity->database = job->database;
    activity->command = job->command->name;
    activity->query = query_argument(job);
    activity->is_query = activity->query.size;
    activity_start(&job->service->activities, activity);
    job->command->run(job);
    limit_transaction(job);
}

static void log_slow_query(const Job *job, uint64_t nanoseconds, const char *outcome) {
    Service *service = job->service;
    service->activities.slow_queries++;
    log_event(service->log, "info", "slow_query",
              "ms=%lu peer=%s user=%s database=%s outcome=%s items=%lu query=%s",
              (unsigned long)(nanoseconds / 1000000), job->peer, log_quote(job->user.name).text,
              log_quote(job->database).text, log_quote(text_of(outcome)).text,
              (unsigned long)job->report.items, log_quote(job->activity.query).text);
}

bool job_run(Job *job, Error *error) {
    ASSERT(*job->session->user && !job->snapshot);
    Service *service = job->service;
    job->snapshot = store_snapshot(service->store);
    bool ok = error_guard(run, job, error);
    if (job->activity.id) {
        uint64_t nanoseconds = activity_end(&service->activities, &job->activity);
        uint64_t threshold = service->settings.slow_query;
        if (job->activity.is_query && threshold && nanoseconds / 1000000 >= threshold)
            log_slow_query(job, nanoseconds, ok ? "ok" : error->code);
    }
    service->activities.errors += !ok;
    if (!ok && (error_is(error, ERROR_STORAGE) || error_is(error, ERROR_MEMORY)))
        log_event(service->log, "error", "command_failed", "peer=%s message=%s", job->peer,
                  log_quote(text_of(error->message)).text);
    // What was bound for a query that never started must not reach the next one.
    if (!ok)
        buffer_free(&job->session->bindings);
    return ok;
}

void job_free(Job *job) {
    // Readers in the arena need the snapshot.
    arena_free(&job->arena);
    snapshot_release(job->snapshot);
    snapshot_release(job->latest);
    buffer_free(&job->report.notes);
    buffer_free(&job->info);
    buffer_free(&job->used_bindings);
}
