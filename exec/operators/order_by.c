// `order by`. With a limit it keeps only the best tuples, in a heap.
#include "exec/operators/operators.h"
#include "exec/tuples/sorter.h"
#include "exec/tuples/spilling.h"

// A larger heap is slower than sorting all.
enum { LARGEST_HEAP = 1 << 15 };

typedef struct {
    const Tuple *tuple;
    size_t number;
} Ranked;

typedef struct {
    Collector collector;
    Run *run;
    const Expr *clause;
    Ordering ordering;
    size_t depth, start, seen; // the first two are the arena's, when it began
    size_t limit;              // of the heap; 0 if there is none
    Item *first_keys;          // the first of each that is not empty
    TupleSorter *sorter;
    LIST(Ranked) best; // the worst is at the top, once there are enough
} Sorting;

static bool is_worse(const Sorting *sorting, const Ranked *a, const Ranked *b) {
    int order = keys_compare(&sorting->ordering, a->tuple->keys, b->tuple->keys);
    return order ? order > 0 : a->number > b->number;
}

static void sift_down(Sorting *sorting, size_t place) {
    Ranked *heap = sorting->best.items;
    for (size_t child; (child = 2 * place + 1) < sorting->best.count; place = child) {
        child +=
            child + 1 < sorting->best.count && is_worse(sorting, &heap[child + 1], &heap[child]);
        if (is_worse(sorting, &heap[place], &heap[child]))
            return;
        Ranked parent = heap[place];
        heap[place] = heap[child];
        heap[child] = parent;
    }
}

static void keep_if_among_best(Sorting *sorting, const TupleParts *parts) {
    Arena *arena = sorting->run->arena;
    size_t limit = sorting->limit, number = sorting->seen++;
    bool is_full = sorting->best.count == limit;
    if (is_full &&
        keys_compare(&sorting->ordering, parts->keys, sorting->best.items->tuple->keys) >= 0)
        return;
    Ranked ranked = {.tuple = tuple_pack(arena, parts, 0, &(bool){0}), .number = number};
    if (is_full)
        *sorting->best.items = ranked;
    else
        LIST_PUSH(arena, &sorting->best, ranked);
    arena_keep(arena, sorting->depth);
    for (size_t i = is_full ? 1 : limit / 2; sorting->best.count == limit && i-- > 0;)
        sift_down(sorting, i);
}

static int by_number(const void *a, const void *b, void *context) {
    (void)context;
    return ((const Ranked *)a)->number < ((const Ranked *)b)->number ? -1 : 1;
}

// Into the sorter, in the order in which they came.
static void empty_heap(Sorting *sorting) {
    sort_stable(sorting->run->arena, sorting->best.items, sorting->best.count, sizeof(Ranked),
                by_number, NULL);
    for (size_t i = 0; i < sorting->best.count; i++) {
        TupleParts parts = tuple_parts(sorting->best.items[i].tuple);
        tuple_sorter_add(sorting->sorter, &parts, MOST_PACKED_ITEMS);
    }
    sorting->best.count = sorting->limit = 0;
}

// Types with no order between them are an error even if the sort would not meet the pair.
static void check_type(Sorting *sorting, size_t place, const Item *key) {
    Item *first = &sorting->first_keys[place];
    if (!key->type || key->type == first->type)
        return;
    sorting->run->at = sorting->clause->operands[place];
    if (first->type) {
        atomic_order(&(Comparer){0}, first, key);
    } else {
        *first = *key;
        arena_keep(sorting->run->arena, sorting->depth);
    }
}

static void take(Collector *collector, const TupleParts *tuple) {
    Sorting *sorting = (Sorting *)collector;
    for (size_t i = 0; i < tuple->key_count; i++)
        check_type(sorting, i, &tuple->keys[i]);
    sorting->run->at = sorting->clause;
    if (sorting->limit &&
        memory_runs_short(sorting->run, arena_position(sorting->run->arena) - sorting->start))
        empty_heap(sorting);
    if (sorting->limit)
        keep_if_among_best(sorting, tuple);
    else
        tuple_sorter_add(sorting->sorter, tuple, MOST_PACKED_ITEMS);
}

static bool collect(Flow *flow) {
    Env *env = flow->env;
    const Expr *clause = flow->expr->operands[flow->end];
    const Carried *carried = clause->order.carried;
    Item *keys = arena_allocate(env->run->arena, clause->count * sizeof *keys);
    for (size_t i = 0; i < clause->count; i++) {
        keys[i] = evaluate_atom(env, clause->operands[i], "a key of `order by`");
        if (keys[i].type == TYPE_UNTYPED)
            keys[i].type = TYPE_STRING;
    }
    return flow_collect(flow,
                        &(TupleParts){keys, carried_values(env, carried), (uint32_t)clause->count,
                                      (uint32_t)carried->variables.count});
}

static bool go_on(const void *context, Env *env, const Tuple *tuple, Sink *output) {
    const Resumption *from = context;
    bind_carried(env, from->flow->expr->operands[from->clause]->order.carried,
                 tuple_parts(tuple).values);
    return flow_resume(from, env, output);
}

bool flow_ordered(Flow *flow, size_t place) {
    Env *env = flow->env;
    Run *run = env->run;
    const Expr *clause = flow->expr->operands[place];
    Scratch scratch = run_borrow_scratch(run);
    Sorting sorting = {
        .collector = {.take = take},
        .run = run,
        .clause = clause,
        .ordering = {.keys = clause->order.keys, .count = clause->count, .timezone = run->timezone},
        .depth = run->arena->depth,
        .start = arena_position(run->arena),
        .limit = clause->order.limit <= LARGEST_HEAP ? clause->order.limit : 0,
        .first_keys = ARENA_ZEROED(scratch.arena, Item, clause->count)};
    sorting.sorter = tuple_sorter_new(env, scratch.arena, sorting.depth, sorting.ordering);
    flow_into(flow, place, collect, &sorting.collector);
    run->at = clause;
    uint64_t start = tally_start(run);
    empty_heap(&sorting);
    tally_add(run, clause, tuple_sorter_finish(sorting.sorter), start);
    bool goes_on =
        tuple_sorter_each(sorting.sorter, go_on, &(Resumption){.flow = flow, .clause = place},
                          flow->output, flow_may_split(flow, place));
    run_return_scratch(run, &scratch);
    return goes_on;
}
