// Sets up a run, with its memory and limits, and runs a query in it.
#include "base/clock.h"
#include "base/cores.h"
#include "base/watch.h"
#include "exec/engine/entry.h"
#include "exec/engine/plan_cache.h"
#include "exec/explain/explain.h"
#include "exec/runtime/nested.h"
#include "exec/serialize/options.h"
#include "xquery/calendar.h"

typedef struct {
    Run run;
    void (*body)(Run *run, void *context);
    void *context;
} RunEntry;

static void enter(void *argument) {
    RunEntry *entry = argument;
    Run *run = &entry->run;
    Text name = run->request->database;
    run->database = name.size ? run_find_database(run, name) : NULL;
    if (name.size && !run->database)
        error_raise(ERROR_NOT_FOUND, "there is no database \"%.*s\"", TEXT_ARG(name));
    entry->body(run, entry->context);
    ASSERT(run->arena->depth == 0 && run->lasting->depth == 0);
}

static void check_run(void *run) {
    run_check(run);
}

typedef struct {
    Run *run;
    Error *error;
} Explaining;

static void explain_prefix(void *argument) {
    const Explaining *explaining = argument;
    add_prefix_hint(explaining->run, explaining->error);
}

bool run_with(const QueryRequest *request, QueryReport *report,
              void (*body)(Run *run, void *context), void *context, Error *error) {
    const QueryLimits *limits = &request->limits;
    Budget budget = {.used = 0,
                     .limit = limits->memory ? limits->memory : SIZE_MAX / 2,
                     .setting = "query_memory"};
    Arena arena = {.budget = &budget}, lasting = {.budget = &budget};
    QueryReport unread = {0};
    RunEntry entry = {.run = {.arena = &arena,
                              .lasting = &lasting,
                              .request = request,
                              .report = report ? report : &unread},
                      .body = body,
                      .context = context};
    uint64_t start = clock_nanoseconds();
    entry.run.deadline = limits->milliseconds ? start + limits->milliseconds * 1000000 : UINT64_MAX;
    entry.run.next_poll = start + POLL_NANOSECONDS;
    Watch watch = {.check = check_run, .context = &entry.run, .countdown = &entry.run.ticks};
    if (request->cores)
        cores_enter(request->cores);
    bool ok = watch_begin(&watch, error) && run_guard(&entry.run, enter, &entry, error);
    if (!ok && error_is(error, "XPST0081"))
        run_guard(&entry.run, explain_prefix, &(Explaining){.run = &entry.run, .error = error},
                  &(Error){0});
    watch_end(&watch);
    if (request->cores)
        cores_leave(request->cores);
    arena_free(&arena);
    arena_free(&lasting);
    buffer_free(&unread.notes);
    entry.run.report->run_nanoseconds =
        clock_nanoseconds() - start - entry.run.report->compile_nanoseconds;
    return ok;
}

static void set_clock(Run *run) {
    struct timespec now;
    struct tm local;
    clock_gettime(CLOCK_REALTIME, &now);
    run->timezone = localtime_r(&now.tv_sec, &local) ? (int)(local.tm_gmtoff / 60) : 0;
    run->now =
        moment_from_unix(now.tv_sec, (uint32_t)(now.tv_nsec / 1000000 * 1000000), run->timezone)
            .moment;
}

void run_compile(Run *run) {
    uint64_t start = clock_nanoseconds();
    const WebCall *call = run->request->web_call;
    run->plan = call                   ? call->function->plan
                : run->request->script ? script_plan(run)
                                       : plan_acquire(run->lasting, run->request);
    run->report->compile_nanoseconds = clock_nanoseconds() - start;
    if (!call && !run->plan->program->body)
        error_raise("XPST0003", "a library module cannot be run; store it, and import it");
    run->sites = ARENA_ZEROED(run->lasting, void *, run->plan->expr_count);
    run->globals = ARENA_ZEROED(run->lasting, Slot, run->plan->program->globals.count + 1);
    set_clock(run);
}

static void run_query(Run *run, void *output) {
    const QueryRequest *request = run->request;
    run_compile(run);
    if (request->cores && cores_count(request->cores) > 1) {
        run->short_loops = ARENA_ZEROED(run->lasting, bool, run->plan->expr_count);
        run->cores = request->cores;
        run->beats = clock_nanoseconds() / BEAT_NANOSECONDS;
    }
    run->report->is_updating =
        run->plan->program->is_updating ||
        (request->web_call && request->web_call->function->function->is_updating);
    if (run->report->is_updating && request->updates == UPDATES_REFUSED)
        error_raise("XUST0001", "an updating query cannot run here");
    if (run->report->is_updating && request->updates == UPDATES_APPLIED && !request->changes)
        run_as_statement(run, output);
    else if (request->web_call)
        run_web_call(run, output);
    else
        run_to_output(run, output);
    if (run->matched_nothing && !request->web_call)
        note_hints(run);
}

bool query_run(const QueryRequest *request, ResultOutput *output, QueryReport *report,
               Error *error) {
    return run_with(request, report, run_query, output, error);
}

static void parse_only(Run *run, void *unused) {
    (void)unused;
    const QueryRequest *request = run->request;
    run_parse(run, request->text, request->script ? request->script->location : TEXT(""));
}

bool query_check(const QueryRequest *request, Error *error) {
    return run_with(request, NULL, parse_only, NULL, error);
}

static void ask_if_updating(Run *run, void *is_updating) {
    *(bool *)is_updating = plan_acquire(run->lasting, run->request)->program->is_updating;
}

bool query_is_updating(const QueryRequest *request, bool *is_updating, Error *error) {
    return run_with(request, NULL, ask_if_updating, is_updating, error);
}

bool is_serialization_parameter(Text name) {
    return parameter_named(name);
}

static void write_options(Run *run, void *writer) {
    const Program *program = plan_acquire(run->lasting, run->request)->program;
    for (size_t i = 0; i < program->output_options.count; i++) {
        const OutputOption *option = &program->output_options.items[i];
        writer_put_string(writer, i ? "," : "");
        writer_put(writer, option->name);
        writer_put_byte(writer, '=');
        for (size_t at = 0; at < option->value.size; at++) {
            writer_put_byte(writer, option->value.bytes[at]);
            writer_put_string(writer, option->value.bytes[at] == ',' ? "," : "");
        }
    }
}

bool query_options(const QueryRequest *request, Writer *writer, Error *error) {
    return run_with(request, NULL, write_options, writer, error);
}
