#include "exec/parallel/split.h"

#include "base/clock.h"
#include "base/cores.h"
#include "exec/parallel/worker.h"

enum {
    // Waking a thread takes about a fifth of this.
    PORTION_NANOSECONDS = 130000,
    MOST_ITEMS = 4096,
    MOST_PORTION_BYTES = 256 << 10,
    LARGEST_PARCEL = 8 << 20,
    PORTIONS_FOR_A_THREAD = 4,
    // Handing a turn over and taking its result costs the query's thread about half of this.
    CHEAPEST_TURN_NANOSECONDS = 55,
    PORTIONS_BEFORE_JUDGING = 8,
    // A queued item waits for later ones, which a selective input may never find. So a loop is
    // split only if its turns take this share of its time, and not past so long a pause in its
    // input.
    LEAST_SHARE_OF_TURNS = 4,
    LONG_PAUSE_BEATS = 10000000 / BEAT_NANOSECONDS,
    MOST_FAILURES = 3, // in a row, each before so many portions:
    PORTIONS_TO_FORGIVE = 256,
};

typedef enum { PORTION_WAITS, PORTION_RUNS, PORTION_IS_DONE, PORTION_HAS_FAILED } PortionState;

typedef struct {
    _Atomic PortionState state;
    Portion work;
} Queued;

// The portions from `taken` up to `queued` are under way, in a ring. The next one is being filled.
typedef struct {
    Sink sink;
    const Splittable *loop;
    Run *run;
    Cores *cores;
    uint64_t patience;
    uint64_t first_beat, turn_beats; // when it last went on one thread; its turns' time since
    uint64_t latest_beat;            // when it last queued an item
    unsigned failures;
    bool is_open, has_declined, is_taking, goes_on;

    Arena memory; // while it is open
    Team team;
    Queued *ring;
    size_t capacity, portion_items, taken;
    uint64_t timed_portions, timed_items, timed_nanoseconds;

    pthread_mutex_t lock; // guards the rest, and a portion's state
    pthread_cond_t changed;
    size_t claimed, queued;
    unsigned helpers;
} Split;

static Queued *queued_at(const Split *split, size_t number) {
    return &split->ring[number % split->capacity];
}

// With the lock held, which it lets go of meanwhile.
static bool work_on_next(Split *split, bool is_owner) {
    if (split->claimed == split->queued || split->team.is_cancelled)
        return false;
    Queued *next = queued_at(split, split->claimed++);
    Worker *worker = team_take_worker(&split->team);
    next->state = PORTION_RUNS;
    pthread_mutex_unlock(&split->lock);
    bool is_done = worker_run(worker, &next->work, is_owner ? split : NULL);
    pthread_mutex_lock(&split->lock);
    team_return_worker(&split->team, worker);
    next->state = is_done ? PORTION_IS_DONE : PORTION_HAS_FAILED;
    // A worker that has failed is in no state for another portion.
    split->team.is_cancelled |= !is_done;
    pthread_cond_broadcast(&split->changed);
    return true;
}

static void help(void *argument) {
    Split *split = argument;
    pthread_mutex_lock(&split->lock);
    while (!cores_are_crowded(split->cores) && work_on_next(split, false))
        continue;
    split->helpers--;
    pthread_cond_broadcast(&split->changed);
    pthread_mutex_unlock(&split->lock);
}

static bool has_ended(PortionState state) {
    return state == PORTION_IS_DONE || state == PORTION_HAS_FAILED;
}

// For the query's thread, while it works on a later portion.
static bool is_wanted_elsewhere(void *argument) {
    Split *split = argument;
    const QueryRequest *request = split->run->request;
    return has_ended(queued_at(split, split->taken)->state) ||
           (request->is_cancelled && request->is_cancelled(request->context));
}

static void wait_a_moment(Split *split) {
    uint64_t until = clock_nanoseconds() + POLL_NANOSECONDS;
    struct timespec time = {(time_t)(until / 1000000000), (long)(until % 1000000000)};
    pthread_cond_clockwait(&split->changed, &split->lock, CLOCK_MONOTONIC, &time);
}

// PORTION_WAITS means that no worker will take it. Meanwhile this thread works on later ones.
static PortionState await_oldest(Split *split) {
    Queued *oldest = queued_at(split, split->taken);
    for (;; run_check(split->run)) {
        pthread_mutex_lock(&split->lock);
        // A test wants a worker even where the query's own run would do.
        if (oldest->state == PORTION_WAITS && !split->patience)
            work_on_next(split, true);
        if (oldest->state == PORTION_RUNS && !work_on_next(split, true))
            wait_a_moment(split);
        PortionState state = oldest->state;
        split->claimed += state == PORTION_WAITS;
        pthread_mutex_unlock(&split->lock);
        if (state != PORTION_RUNS)
            return state;
    }
}

static void learn_from(Split *split, const Portion *portion) {
    double share = MIN((double)PORTION_NANOSECONDS / (double)MAX(portion->nanoseconds, 1),
                       (double)MOST_PORTION_BYTES / (double)MAX(parcel_size(&portion->results), 1));
    split->portion_items = (size_t)MAX(MIN((double)portion->count * MIN(share, 4), MOST_ITEMS), 1);
    // The first ones also paid for getting ready.
    if (split->timed_portions++ < PORTIONS_BEFORE_JUDGING / 2)
        return;
    split->timed_items += portion->count;
    split->timed_nanoseconds += portion->nanoseconds;
    split->has_declined |=
        split->patience && split->timed_portions >= PORTIONS_BEFORE_JUDGING &&
        split->timed_nanoseconds < split->timed_items * CHEAPEST_TURN_NANOSECONDS;
}

static bool run_here(Split *split, const Portion *portion) {
    const Splittable *loop = split->loop;
    size_t position = *loop->position;
    *loop->position = portion->position;
    bool goes_on = parcel_deliver(split->run, &portion->input, loop->serial);
    *loop->position = position;
    return goes_on;
}

static void take_oldest(Split *split) {
    Portion *portion = &queued_at(split, split->taken)->work;
    split->is_taking = true;
    PortionState state = await_oldest(split);
    if (state == PORTION_IS_DONE) {
        learn_from(split, portion);
        split->run->matched_nothing |= portion->matched_nothing;
        split->goes_on =
            parcel_deliver(split->run, &portion->results, split->loop->output) && portion->goes_on;
    } else {
        split->run->redoes_work = state == PORTION_HAS_FAILED;
        split->goes_on = run_here(split, portion);
        split->run->redoes_work = false;
    }
    split->taken++;
    split->is_taking = false;
}

static void queue_portion(Split *split) {
    Cores *cores = split->cores;
    parcel_seal(&queued_at(split, split->queued)->work.input);
    pthread_mutex_lock(&split->lock);
    split->queued++;
    if (split->helpers + 1 < cores_count(cores) && cores_try(cores, help, split))
        split->helpers++;
    pthread_mutex_unlock(&split->lock);
    while (split->goes_on && split->taken < split->queued &&
           (split->queued - split->taken == split->capacity ||
            has_ended(queued_at(split, split->taken)->state)))
        take_oldest(split);
    if (!split->goes_on)
        return;
    Queued *next = queued_at(split, split->queued);
    next->state = PORTION_WAITS;
    portion_clear(&next->work, *split->loop->position);
}

static void open_split(Split *split) {
    Arena *memory = &split->memory;
    unsigned threads = cores_count(split->cores);
    split->ring = ARENA_ZEROED(memory, Queued, split->capacity);
    for (size_t i = 0; i < split->capacity; i++)
        arena_defer(memory, portion_free, &split->ring[i].work);
    team_start(&split->team, memory, split->loop, threads, is_wanted_elsewhere);
    split->portion_items =
        MIN(MAX(*split->loop->position / (PATIENCE * BEAT_NANOSECONDS / PORTION_NANOSECONDS), 1),
            MOST_ITEMS / 16);
    split->taken = split->claimed = split->queued = 0;
    portion_clear(&split->ring->work, *split->loop->position);
    split->is_open = true;
}

// What has not been taken is forgotten.
static void close_split(Split *split) {
    pthread_mutex_lock(&split->lock);
    split->failures =
        split->taken >= PORTIONS_TO_FORGIVE ? 0 : split->failures + split->team.is_cancelled;
    split->team.is_cancelled = true;
    while (split->helpers)
        pthread_cond_wait(&split->changed, &split->lock);
    pthread_mutex_unlock(&split->lock);
    arena_free(&split->memory);
    split->run->redoes_work = false;
    split->is_open = false;
    split->has_declined |= split->failures >= MOST_FAILURES;
    split->first_beat = split->run->beats;
    split->turn_beats = 0;
}

static void finish_split(Split *split) {
    if (split->goes_on && queued_at(split, split->queued)->work.count)
        queue_portion(split);
    while (split->goes_on && split->taken < split->queued)
        take_oldest(split);
    close_split(split);
}

static bool fits_parcel(const Split *split, const Item *item) {
    return item_has_text(item) ? item->text.size <= split->team.largest_parcel
                               : item_is_portable(item);
}

// Workers know only the databases that were open when their team started.
static bool team_can_take(const Team *team, const Item *item) {
    return !team->is_cancelled &&
           (item->type != TYPE_STORED_NODE || item->segment < team->run.segments.count);
}

// Whether the input took so long over its latest item that no helper is at work any more.
static bool input_has_paused(Split *split) {
    if (split->run->beats - split->latest_beat < LONG_PAUSE_BEATS)
        return false;
    pthread_mutex_lock(&split->lock);
    bool is_idle = !split->helpers;
    pthread_mutex_unlock(&split->lock);
    return is_idle;
}

static bool put_serially(Split *split, const Item *item) {
    uint64_t before = split->run->beats;
    bool goes_on = split->loop->serial->put(split->loop->serial, item);
    split->turn_beats += split->run->beats - before;
    return goes_on;
}

static bool put_slowly(Split *split, const Item *item) {
    bool may_be_open = !split->has_declined && split->run->cores && fits_parcel(split, item);
    if (split->is_open) {
        if (!may_be_open || !team_can_take(&split->team, item) || input_has_paused(split))
            finish_split(split);
    } else if (may_be_open && (cores_have_room(split->cores) || !split->patience)) {
        open_split(split);
    }
    split->has_declined |= !may_be_open;
    if (!split->is_open)
        return split->goes_on && put_serially(split, item);
    Portion *portion = &queued_at(split, split->queued)->work;
    parcel_add(&portion->input, item);
    ++*split->loop->position;
    run_tick(split->run);
    if (++portion->count >= split->portion_items ||
        parcel_size(&portion->input) >= MOST_PORTION_BYTES)
        queue_portion(split);
    split->latest_beat = split->run->beats;
    return split->goes_on;
}

static bool is_worth_opening(const Split *split) {
    if (split->turn_beats < split->patience || split->has_declined || !*split->loop->position)
        return false;
    return !split->patience ||
           split->turn_beats * LEAST_SHARE_OF_TURNS >= split->run->beats - split->first_beat;
}

static bool split_put(Sink *sink, const Item *item) {
    Split *split = (Split *)sink;
    return split->is_open || is_worth_opening(split) ? put_slowly(split, item)
                                                     : put_serially(split, item);
}

static void send_input(void *argument) {
    Split *split = argument;
    bool goes_on = split->loop->send_input(split->loop, &split->sink);
    split->goes_on &= goes_on;
}

static void finish(void *split) {
    finish_split(split);
}

// The input has raised this, but the turns before come first.
static bool finish_before(Split *split, Error *error) {
    Run *run = split->run;
    RaisedError raised = run->raised;
    bool escapes_try = run->escapes_try;
    Error earlier;
    run->raised = (RaisedError){0};
    run->escapes_try = false;
    if (!run_guard(run, finish, split, &earlier)) {
        *error = earlier;
        return false;
    }
    if (!split->goes_on)
        return true;
    run->raised = raised;
    run->escapes_try = escapes_try;
    return false;
}

bool split_run(const Splittable *loop) {
    Run *run = loop->env->run;
    uint64_t first_beat = run->beats;
    bool is_eager = run->request->splits_eagerly;
    size_t capacity = (size_t)cores_count(run->cores) * PORTIONS_FOR_A_THREAD;
    // Parcels lie outside the query's budget, which is for one thread, so they get a share each.
    size_t largest_parcel = MIN(run->arena->budget->limit / capacity, LARGEST_PARCEL);
    Split split = {.sink = {split_put},
                   .loop = loop,
                   .run = run,
                   .cores = run->cores,
                   .first_beat = first_beat,
                   .patience = is_eager ? 0 : PATIENCE,
                   .goes_on = true,
                   .memory = {.budget = run->arena->budget},
                   .team = {.depth = run->arena->depth, .largest_parcel = largest_parcel},
                   .capacity = capacity,
                   .lock = PTHREAD_MUTEX_INITIALIZER,
                   .changed = PTHREAD_COND_INITIALIZER};
    Error error;
    // Until it has shown itself to be long, also for a recursion that comes here again.
    if (loop->site)
        run->short_loops[loop->site->id] = !is_eager;
    bool ok = run_guard(run, send_input, &split, &error);
    if (split.is_open && ok)
        ok = run_guard(run, finish, &split, &error);
    else if (split.is_open && !split.is_taking && error_is_catchable(&error))
        ok = finish_before(&split, &error);
    if (split.is_open)
        close_split(&split);
    arena_free(&split.memory);
    if (!ok)
        error_raise_again(&error);
    if (loop->site && !split.has_declined)
        split_note_length(run, loop->site, first_beat);
    return split.goes_on;
}

typedef struct {
    Splittable loop;
    Sink serial;
    size_t count, position;
    NumberedTurn turn;
} Numbered;

static bool send_numbers(const Splittable *loop, Sink *sink) {
    for (size_t i = 0; i < ((const Numbered *)loop)->count; i++)
        if (!sink->put(sink, &NO_ITEM))
            return false;
    return true;
}

static bool run_numbers(const Splittable *loop, Env *env, Sequence items, size_t position,
                        Sink *output) {
    for (size_t i = 0; i < items.count; i++)
        if (!((const Numbered *)loop)->turn(loop->context, env, position + i, output))
            return false;
    return true;
}

static bool run_next_number(Sink *sink, const Item *item) {
    Numbered *numbered = (Numbered *)((char *)sink - offsetof(Numbered, serial));
    const Splittable *loop = &numbered->loop;
    (void)item;
    return numbered->turn(loop->context, loop->env, numbered->position++, loop->output);
}

bool split_numbered(Env *env, size_t count, NumberedTurn turn, const void *context, Sink *output) {
    enum { FEWEST_TURNS = 4 };
    Numbered numbered = {.loop = {.env = env,
                                  .output = output,
                                  .send_input = send_numbers,
                                  .serial = &numbered.serial,
                                  .position = &numbered.position,
                                  .run_part = run_numbers,
                                  .context = context},
                         .serial = {run_next_number},
                         .count = count,
                         .turn = turn};
    return count >= split_threshold(env->run, FEWEST_TURNS) && split_is_possible(env->run, NULL)
               ? split_run(&numbered.loop)
               : send_numbers(&numbered.loop, &numbered.serial);
}
