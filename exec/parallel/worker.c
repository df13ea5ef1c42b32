#include "exec/parallel/worker.h"

#include "base/clock.h"
#include "base/watch.h"
#include "exec/nodes/built.h"

enum { VERY_LONG_NANOSECONDS = 200000000 };

struct Worker {
    Team *team;
    Worker *next_idle;
    Budget budget;
    Arena arena, lasting;
    QueryRequest request;
    QueryReport report;
    Script script;
    Run run;
    Env env;
    bool is_ready;

    // While it has a portion:
    Portion *portion;
    void *owner;
    uint64_t started;
    Sink sink;
    Content top;
};

#define WORKER_OF(pointer, member) ((Worker *)((char *)(pointer)-offsetof(Worker, member)))

void portion_clear(Portion *portion, size_t position) {
    parcel_clear(&portion->input);
    portion->position = position;
    portion->count = 0;
}

void portion_free(void *argument) {
    Portion *portion = argument;
    arena_free(&portion->input.arena);
    arena_free(&portion->results.arena);
}

static Slot *copy_frame(Arena *arena, const Slot *frame) {
    return (Slot *)arena_copy(arena, frame - 1, (frame_size(frame) + 1) * sizeof *frame) + 1;
}

// All that a run has and that is not shared starts empty, but for its variables and memos.
static Run run_like(const Run *run, Arena *arena) {
    Run copy = {.plan = run->plan,
                .request = run->request,
                .now = run->now,
                .timezone = run->timezone,
                .database = run->database,
                .stamp = run->stamp,
                .inherited_stamp = run->stamp,
                .deadline = run->deadline,
                .is_worker = true,
                .globals = arena_copy(arena, run->globals,
                                      (run->plan->program->globals.count + 1) * sizeof(Slot)),
                .sites = ARENA_ZEROED(arena, void *, run->plan->expr_count)};
    for (size_t i = 0; i < run->segments.count; i++)
        LIST_PUSH(arena, &copy.segments,
                  (OpenSegment){.database = run->segments.items[i].database,
                                .slice = run->segments.items[i].slice});
    for (size_t i = 0; i < run->memo_sites.count; i++) {
        uint32_t id = run->memo_sites.items[i];
        LIST_PUSH(arena, &copy.memo_sites, id);
        copy.sites[id] = arena_copy(arena, run->sites[id], MEMO_SLOTS * sizeof(Slot));
    }
    return copy;
}

static void free_worker(void *argument) {
    Worker *worker = argument;
    arena_free(&worker->arena);
    arena_free(&worker->lasting);
}

void team_start(Team *team, Arena *arena, const Splittable *loop, unsigned threads,
                bool (*is_wanted_elsewhere)(void *owner)) {
    const Run *run = loop->env->run;
    const Budget *budget = run->arena->budget;
    const Counter *counter = sink_counter(loop->output);
    const Content *content = loop->output->content;
    // Until its start tag has ended, an element may gain namespaces.
    bool is_settled = content && content->writer && (content->has_children || !content->outer);
    *team = (Team){.depth = team->depth,
                   .largest_parcel = team->largest_parcel,
                   .loop = loop,
                   .run = run_like(run, arena),
                   .env = {.frame = copy_frame(arena, loop->env->frame), .focus = loop->env->focus},
                   .memory = (budget->limit - MIN(budget->used, budget->limit)) / 2 / threads,
                   .counts = counter,
                   .count_limit = counter ? counter->limit - counter->count : 0,
                   .content = is_settled ? arena_copy(arena, content, sizeof *content) : NULL,
                   .is_wanted_elsewhere = is_wanted_elsewhere};
    for (unsigned i = 0; i < threads; i++) {
        Worker *worker = ARENA_NEW(arena, Worker);
        worker->team = team;
        arena_defer(arena, free_worker, worker);
        team_return_worker(team, worker);
    }
}

Worker *team_take_worker(Team *team) {
    Worker *worker = team->idle;
    ASSERT_ALWAYS(worker);
    team->idle = worker->next_idle;
    return worker;
}

void team_return_worker(Team *team, Worker *worker) {
    worker->next_idle = team->idle;
    team->idle = worker;
}

static bool should_stop(void *argument) {
    const Worker *worker = argument;
    return worker->team->is_cancelled ||
           (worker->owner && clock_nanoseconds() - worker->started > VERY_LONG_NANOSECONDS &&
            worker->team->is_wanted_elsewhere(worker->owner));
}

// The rights for the databases that are open have been checked.
static bool may_read(void *argument, Text name) {
    Run *run = &((Worker *)argument)->run;
    for (size_t i = 0; i < run->segments.count; i += run->segments.items[i].database->count)
        if (text_equal(run->segments.items[i].database->name, name))
            return true;
    run_leave_to_owner(run);
    return false;
}

static OutsideAnswer ask_nothing(Script *script, Arena *arena, OutsideAction action,
                                 const Text *arguments, size_t count) {
    (void)arena, (void)action, (void)arguments, (void)count;
    run_leave_to_owner(&WORKER_OF(script, script)->run);
    return (OutsideAnswer){0};
}

static void get_ready(void *argument) {
    Worker *worker = argument;
    const Team *team = worker->team;
    worker->budget = (Budget){.limit = team->memory, .setting = "query_memory"};
    worker->lasting = (Arena){.budget = &worker->budget};
    // As deep as the run's, since the variables know their scopes by depth.
    worker->arena = (Arena){.budget = &worker->budget,
                            .depth = team->depth,
                            .keep_depth = team->depth,
                            .least_kept = team->depth};
    worker->request = *team->run.request;
    worker->request.may_read = may_read;
    worker->request.is_cancelled = should_stop;
    worker->request.context = worker;
    worker->request.changes = NULL;
    if (worker->request.script) {
        worker->script = *worker->request.script;
        worker->script.ask = ask_nothing;
        worker->request.script = &worker->script;
    }
    worker->run = run_like(&team->run, &worker->lasting);
    worker->run.arena = &worker->arena;
    worker->run.lasting = &worker->lasting;
    worker->run.request = &worker->request;
    worker->run.report = &worker->report;
    worker->env = (Env){.run = &worker->run,
                        .frame = copy_frame(&worker->lasting, team->env.frame),
                        .focus = team->env.focus};
}

static void start_markup(Content *top) {
    parcel_start_markup(&WORKER_OF(top, top)->portion->results);
}

static bool put_result(Sink *sink, const Item *item) {
    Worker *worker = WORKER_OF(sink, sink);
    bool is_markup =
        sink->content && type_is_node(item->type) &&
        (item->kind == NODE_ELEMENT || (item->kind == NODE_TEXT && item->type == TYPE_STORED_NODE &&
                                        !worker->team->content->tells_kinds));
    if (is_markup) {
        ArenaScope scope = arena_open(worker->run.arena);
        content_copy(sink->content, item);
        arena_close(worker->run.arena, &scope);
    } else if (item_is_portable(item)) {
        parcel_add(&worker->portion->results, item);
    } else {
        run_leave_to_owner(&worker->run);
    }
    return true;
}

// Stands for the output, and writes what that would.
static Sink *start_results(Worker *worker) {
    const Content *real = worker->team->content;
    worker->sink = (Sink){.put = put_result, .content = real ? &worker->top : NULL};
    if (real) {
        worker->top = content_of_writer(&worker->run, &worker->portion->results.bytes);
        worker->top.before_node = start_markup;
        worker->top.namespaces = real->namespaces;
        worker->top.declared = real->declared;
        worker->top.preserves_namespaces = real->preserves_namespaces;
        worker->top.inherits_namespaces = real->inherits_namespaces;
    }
    return &worker->sink;
}

static void run_portion(void *argument) {
    Worker *worker = argument;
    const Team *team = worker->team;
    Portion *portion = worker->portion;
    ArenaScope scope = arena_open(&worker->arena);
    Counter counter = {.sink = {counter_put}, .limit = team->count_limit};
    parcel_clear(&portion->results);
    portion->goes_on = team->loop->run_part(
        team->loop, &worker->env, (Sequence){portion->input.items.items, portion->count},
        portion->position, team->counts ? &counter.sink : start_results(worker));
    if (team->counts)
        parcel_add_count(&portion->results, counter.count);
    parcel_seal(&portion->results);
    portion->matched_nothing = worker->run.matched_nothing;
    arena_close(&worker->arena, &scope);
}

static void check_worker(void *worker) {
    run_check(&((Worker *)worker)->run);
}

bool worker_run(Worker *worker, Portion *portion, void *owner) {
    Watch watch = {.check = check_worker, .context = worker, .countdown = &worker->run.ticks};
    Arena *results = &portion->results.arena;
    // What the results hold from earlier portions is used again, and never given back meanwhile.
    Budget budget = {.used = results->filled, .limit = worker->team->largest_parcel, .setting = ""};
    Error error;
    worker->portion = portion;
    worker->owner = owner;
    worker->started = clock_nanoseconds();
    worker->is_ready = worker->is_ready || error_guard(get_ready, worker, &error);
    if (!worker->is_ready)
        return false;
    results->budget = &budget;
    bool is_done = watch_begin(&watch, &error) && error_guard(run_portion, worker, &error);
    watch_end(&watch);
    results->budget = NULL;
    portion->nanoseconds = clock_nanoseconds() - worker->started;
    return is_done;
}
