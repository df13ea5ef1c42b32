// `order by`. With a limit it keeps only the best tuples, in a heap.
#include "base/sort.h"
#include "exec/operators/operators.h"
#include "xquery/numeric.h"

// The keys follow, and then the carried variables' values.
typedef struct {
    size_t number;
    Item keys[];
} Tuple;

typedef struct {
    Flow flow;
    const Expr *clause;
    size_t depth, seen;
    LIST(Tuple *) tuples;
    Item *first_keys; // the first of each that is not empty
} Sorter;

static Sequence *values_of(const Sorter *sorter, Tuple *tuple) {
    return (Sequence *)(tuple->keys + sorter->clause->count);
}

static int compare_keys(const Run *run, const OrderKey *key, const Item *a, const Item *b) {
    if (a->type == TYPE_DOUBLE && b->type == TYPE_DOUBLE &&
        (a->number < b->number || a->number > b->number))
        return a->number < b->number ? -1 : 1;
    if (a->type == TYPE_STRING && b->type == TYPE_STRING && !key->collation)
        return text_compare(a->text, b->text);
    // The empty sequence is at one end, with NaN next to it.
    int a_rank = !a->type ? 2 : type_is_floating(a->type) && numeric_is_nan(a);
    int b_rank = !b->type ? 2 : type_is_floating(b->type) && numeric_is_nan(b);
    if (a_rank || b_rank)
        return key->empty_greatest ? a_rank - b_rank : b_rank - a_rank;
    return atomic_order(&(Comparer){.collation = key->collation, .timezone = run->timezone}, a, b);
}

static int compare_tuples(const Sorter *sorter, const Tuple *a, const Tuple *b) {
    Run *run = sorter->flow.env->run;
    run_tick(run);
    for (size_t i = 0; i < sorter->clause->count; i++) {
        const OrderKey *key = &sorter->clause->order.keys[i];
        int order = compare_keys(run, key, &a->keys[i], &b->keys[i]);
        if (order)
            return key->descending == (order < 0) ? 1 : -1;
    }
    return a->number < b->number ? -1 : 1;
}

static int compare_pointers(const void *a, const void *b, void *sorter) {
    return compare_tuples(sorter, *(Tuple *const *)a, *(Tuple *const *)b);
}

// The worst tuple is at the top.
static void sift_down(Sorter *sorter, size_t place) {
    Tuple **heap = sorter->tuples.items;
    for (size_t child; (child = 2 * place + 1) < sorter->tuples.count; place = child) {
        child += child + 1 < sorter->tuples.count &&
                 compare_tuples(sorter, heap[child + 1], heap[child]) > 0;
        if (compare_tuples(sorter, heap[child], heap[place]) < 0)
            return;
        Tuple *parent = heap[place];
        heap[place] = heap[child];
        heap[child] = parent;
    }
}

static Item evaluate_key(Sorter *sorter, size_t place) {
    Env *env = sorter->flow.env;
    Item key = evaluate_atom(env, sorter->clause->operands[place], "a key of `order by`");
    Item *first = &sorter->first_keys[place];
    env->run->at = sorter->clause->operands[place];
    if (key.type == TYPE_UNTYPED)
        key.type = TYPE_STRING;
    if (key.type && !first->type) {
        *first = key;
        arena_keep(env->run->arena, sorter->depth);
    } else if (key.type && key.type != first->type) {
        // Types with no order between them are an error even if the sort would not meet the pair.
        atomic_order(&(Comparer){0}, first, &key);
    }
    return key;
}

static bool collect(Flow *flow) {
    Sorter *sorter = (Sorter *)flow;
    Arena *arena = flow->env->run->arena;
    const Expr *clause = sorter->clause;
    const Carried *carried = clause->order.carried;
    Tuple *tuple = arena_allocate(arena, sizeof *tuple + clause->count * sizeof(Item) +
                                             carried->variables.count * sizeof(Sequence));
    tuple->number = sorter->seen++;
    for (size_t i = 0; i < clause->count; i++)
        tuple->keys[i] = evaluate_key(sorter, i);
    for (size_t i = 0; i < carried->variables.count; i++)
        values_of(sorter, tuple)[i] = *variable_value(flow->env, carried->variables.items[i]);
    if (!clause->order.limit || sorter->tuples.count < clause->order.limit) {
        LIST_PUSH(arena, &sorter->tuples, tuple);
        for (size_t i = sorter->tuples.count / 2;
             sorter->tuples.count == clause->order.limit && i-- > 0;)
            sift_down(sorter, i);
    } else if (compare_tuples(sorter, tuple, *sorter->tuples.items) < 0) {
        *sorter->tuples.items = tuple;
        sift_down(sorter, 0);
    } else {
        return true;
    }
    arena_keep(arena, sorter->depth);
    return true;
}

bool flow_ordered(Flow *flow, size_t clause) {
    Env *env = flow->env;
    Arena *arena = env->run->arena;
    const Expr *order_by = flow->expr->operands[clause];
    const Carried *carried = order_by->order.carried;
    Sorter sorter = {.flow = {.env = env, .expr = flow->expr, .end = clause, .emit = collect},
                     .clause = order_by,
                     .depth = arena->depth,
                     .first_keys = ARENA_ZEROED(arena, Item, order_by->count)};
    flow_all(&sorter.flow);
    env->run->at = order_by;
    uint64_t start = tally_start(env->run);
    sort_stable(arena, sorter.tuples.items, sorter.tuples.count, sizeof(Tuple *), compare_pointers,
                &sorter);
    tally_add(env->run, order_by, sorter.tuples.count, start);
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < sorter.tuples.count; i++) {
        ArenaScope scope = arena_open(arena);
        run_tick(env->run);
        for (size_t j = 0; j < carried->variables.count; j++)
            bind_variable(env, carried->variables.items[j],
                          values_of(&sorter, sorter.tuples.items[i])[j]);
        goes_on = flow_from(flow, clause + 1);
        arena_close(arena, &scope);
    }
    return goes_on;
}
