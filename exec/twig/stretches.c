// Runs a pattern that may take long in stretches of node numbers, which threads can share. A
// stretch has the first stage's nodes that start in it, with all that the later stages find inside
// those.
#include "base/cores.h"
#include "exec/nodes/content.h"
#include "exec/parallel/split.h"
#include "exec/twig/twig.h"

enum {
    // Each stretch costs two seeks on each path, which its rows must outweigh.
    FEWEST_NODES = 1 << 17,
    FEWEST_ROWS = 1 << 12,
    ROWS_FOR_A_PATH = 256,
    NARROWEST = 1 << 13,
    NODES_FOR_A_PATH = 512,
    // While they are quick they grow, but only so far that a slow part can still be shared.
    GROWTH = 4,
    FEWEST_STRETCHES = 8,
    WIDEST_SHARED = 1 << 15, // so that a worker can hold the XML of one
    MOST_PATHS_TO_BOUND = 16,
};

typedef struct {
    Splittable loop;
    Sink serial;
    size_t position;
    Twig *twig;
    Twig shared; // as it began
    IdRange ids;
    uint64_t narrowest;
} Stretches;

static bool send_stretches(const Splittable *loop, Sink *sink) {
    const Stretches *stretches = (const Stretches *)loop;
    const Run *run = loop->env->run;
    uint64_t width = stretches->narrowest, first_beat = run->beats;
    uint64_t widest = MAX((stretches->ids.last - stretches->ids.first) / FEWEST_STRETCHES, width);
    for (uint64_t first = stretches->ids.first; first <= stretches->ids.last;) {
        uint64_t last = MIN(first + width, stretches->ids.last);
        if (!sink->put(sink, &(Item){.stored = {.pre = first, .end = last}}))
            return false;
        first = last + 1;
        width = run->beats - first_beat < PATIENCE
                    ? MIN(width * GROWTH, widest)
                    : MAX(MIN(width, WIDEST_SHARED), stretches->narrowest);
    }
    return true;
}

static bool run_stretch(Sink *sink, const Item *ids) {
    Stretches *stretches = (Stretches *)((char *)sink - offsetof(Stretches, serial));
    stretches->position++;
    return stack_tree_push(stretches->twig, (IdRange){ids->stored.pre, ids->stored.end},
                           stretches->loop.output);
}

static void free_arena(void *arena) {
    arena_free(arena);
}

static Arena *lasting_arena(Run *run) {
    Arena *arena = ARENA_NEW(run->lasting, Arena);
    arena->budget = run->arena->budget;
    arena_defer(run->lasting, free_arena, arena);
    return arena;
}

// It serves all of the worker's stretches, so it evaluates its comparands only once.
static Twig *worker_twig(Env *env, const Twig *shared) {
    Run *run = env->run;
    if (!run->loop_state) {
        Twig twig = {.env = env,
                     .site = shared->site,
                     .pattern = shared->pattern,
                     .match = match_pattern(run, shared->site, shared->pattern, shared->span),
                     .span = shared->span,
                     .reader = run_reader(run, shared->span->segment),
                     .buffers = lasting_arena(run),
                     .scratch = lasting_arena(run),
                     .depth = shared->depth,
                     .listed = shared->listed};
        run->loop_state = arena_copy(run->lasting, &twig, sizeof twig);
    }
    return run->loop_state;
}

static bool run_stretches(const Splittable *loop, Env *env, Sequence items, size_t position,
                          Sink *output) {
    IdRange ids = {.first = items.items->stored.pre,
                   .last = items.items[items.count - 1].stored.end};
    (void)position;
    return stack_tree_push(worker_twig(env, &((const Stretches *)loop)->shared), ids, output);
}

// Whether the first stage has much to test or to write, and its stretches give results in order.
static bool may_take_long(const Twig *twig, const Sink *sink) {
    const Relevance *relevance = &twig->match->relevance;
    unsigned node = relevance->stages->node;
    const RelevantPaths *paths = &relevance->nodes[node];
    bool has_more_to_do = relevance->stage_count > 1 ||
                          twig->pattern->nodes.items[node].has_residue ||
                          (sink->content && sink->content->writer);
    uint64_t rows = 0;
    if (relevance->stage_count > 1 && paths->nests)
        return false;
    for (uint32_t place = 0; place < paths->count; place++) {
        const Candidates *listed = twig->listed ? twig->listed[place] : NULL;
        if (has_more_to_do || (open_condition(twig, node, place) && !(listed && listed->is_exact)))
            rows += listed ? listed->rows.count
                           : twig->reader->summary->counts[paths->paths[place]].nodes;
    }
    return rows >= split_threshold(twig->env->run,
                                   MAX(FEWEST_ROWS, ROWS_FOR_A_PATH * (uint64_t)paths->count));
}

// Where the first stage's nodes start, as far as that is cheap to say.
static IdRange bound(const Twig *twig, const RelevantPaths *paths) {
    IdRange ids = {.first = twig->span->high, .last = twig->span->low};
    if (paths->count > MOST_PATHS_TO_BOUND)
        return (IdRange){twig->span->low, twig->span->high};
    for (uint32_t place = 0; place < paths->count; place++) {
        uint32_t path = paths->paths[place];
        RowRange rows = span_rows(twig->reader, twig->span, path);
        if (rows.first == rows.after)
            continue;
        uint64_t first = cursor_pre(reader_find_row(twig->reader, path, rows.first));
        uint64_t last = cursor_pre(reader_find_row(twig->reader, path, rows.after - 1));
        ids = (IdRange){MIN(ids.first, first), MAX(ids.last, last)};
    }
    return ids;
}

bool twig_may_split(const Env *env, const ContextSpan *span) {
    return span->high - span->low >= split_threshold(env->run, FEWEST_NODES) && !span->is_hasty &&
           split_is_possible(env->run, NULL) && cores_have_room(env->run->cores);
}

bool twig_push_stretches(Twig *twig, Sink *sink) {
    const ContextSpan *span = twig->span;
    if (!twig_may_split(twig->env, span) || expr_has(twig->site, HAS_EFFECT) ||
        twig->match->view.node || !may_take_long(twig, sink))
        return stack_tree_push(twig, (IdRange){span->low, span->high}, sink);
    const Relevance *relevance = &twig->match->relevance;
    const RelevantPaths *paths = &relevance->nodes[relevance->stages->node];
    Stretches stretches = {
        .loop = {.env = twig->env,
                 .output = sink,
                 .send_input = send_stretches,
                 .serial = &stretches.serial,
                 .position = &stretches.position,
                 .run_part = run_stretches},
        .serial = {run_stretch},
        .twig = twig,
        .shared = *twig,
        .ids = bound(twig, paths),
        .narrowest = split_threshold(twig->env->run,
                                     MAX(NARROWEST, NODES_FOR_A_PATH * (uint64_t)paths->count))};
    return split_run(&stretches.loop);
}
