// Predicates. Items stream through them, unless one asks for last().
#include "exec/operators/operators.h"

// The position that a number stands for, or 0 if it is none.
static size_t position_of(const Item *number) {
    if (type_is_decimal(number->type))
        return number->decimal.scale || number->decimal.big
                   ? 0
                   : (size_t)MAX(number->decimal.coefficient, 0);
    return number->number >= 1 && number->number < 1e18 &&
                   number->number == (double)(size_t)number->number
               ? (size_t)number->number
               : 0;
}

static bool predicate_holds(Env *env, const Expr *predicate) {
    if (expr_has(predicate, GIVES_NO_NUMBER))
        return evaluate_test(env, predicate);
    Sequence value = evaluate(env, predicate);
    env->run->at = predicate;
    return value.count == 1 && type_is_numeric(value.items->type)
               ? position_of(value.items) == env->focus.position
               : effective_boolean(value);
}

typedef struct {
    Sink sink;
    Env env;
    const Expr *predicate; // NULL if it takes just the item at `reach`
    size_t reach;          // no later item passes
    Sink *output;
    bool is_stopped; // by the output
} Sieve;

static bool sieve_put(Sink *sink, const Item *item) {
    Sieve *sieve = (Sieve *)sink;
    Run *run = sieve->env.run;
    bool passes = ++sieve->env.focus.position == sieve->reach;
    if (sieve->predicate) {
        ArenaScope scope = arena_open(run->arena);
        run_tick(run);
        sieve->env.focus.item = *item;
        passes = predicate_holds(&sieve->env, sieve->predicate);
        arena_close(run->arena, &scope);
    }
    sieve->is_stopped = passes && !sieve->output->put(sieve->output, item);
    return !sieve->is_stopped && sieve->env.focus.position < sieve->reach;
}

typedef struct {
    Sink sink;
    Arena *arena;
    size_t depth;
    Item item;
} Last;

static bool last_put(Sink *sink, const Item *item) {
    Last *last = (Last *)sink;
    last->item = *item;
    if (item_has_pointer(item))
        arena_keep(last->arena, last->depth);
    return true;
}

// A number that does not depend on the focus is one position, computed once.
static bool find_position(Env *env, const Expr *predicate, size_t *position) {
    if (predicate->traits & (USES_ITEM | USES_ROOT | USES_POSITION | IS_VOLATILE | GIVES_NO_NUMBER))
        return false;
    Sequence value = evaluate(env, predicate);
    if (value.count != 1 || !type_is_numeric(value.items->type))
        return false;
    *position = position_of(value.items);
    return true;
}

static bool sift_sequence(Sieve *sieve, Sequence items) {
    size_t position;
    sieve->env.focus =
        (Focus){.item = items.count ? *items.items : NO_ITEM, .position = 0, .size = items.count};
    if (items.count && find_position(&sieve->env, sieve->predicate, &position))
        return position - 1 >= items.count ||
               sieve->output->put(sieve->output, &items.items[position - 1]);
    sink_put_all(&sieve->sink, items);
    return !sieve->is_stopped;
}

bool push_filtered(Env *env, Source source, const Expr *expr, Expr *const *predicates, size_t count,
                   Sink *sink) {
    if (count == 0)
        return source(env, expr, sink);
    Arena *arena = env->run->arena;
    const Expr *predicate = predicates[--count];
    Sieve sieve = {.sink = {sieve_put},
                   .env = {.run = env->run, .frame = env->frame},
                   .predicate = predicate,
                   .reach = predicate_reach(predicate),
                   .output = sink};
    stack_check();
    if (count == 0 && source == evaluate_into &&
        (expr->kind == EXPR_VARIABLE || expr->kind == EXPR_GLOBAL || expr->kind == EXPR_MEMO ||
         expr->kind == EXPR_LOOKUP))
        return sift_sequence(&sieve, evaluate(env, expr));
    if (expr_known(predicate) == KNOWN_LAST) {
        Last last = {.sink = {last_put}, .arena = arena, .depth = arena->depth};
        push_filtered(env, source, expr, predicates, count, &last.sink);
        return !last.item.type || sink->put(sink, &last.item);
    }
    if (predicate->traits & USES_SIZE) {
        ListSink items = list_sink(arena);
        push_filtered(env, source, expr, predicates, count, &items.sink);
        return sift_sequence(&sieve, item_list_sequence(&items.list));
    }
    // Anything more than a literal or a variable might fail, and need not where there are no items.
    if (predicate->count == 0 && find_position(&sieve.env, predicate, &sieve.reach))
        sieve.predicate = NULL;
    if (sieve.reach)
        push_filtered(env, source, expr, predicates, count, &sieve.sink);
    return !sieve.is_stopped;
}

static bool filter_push(Env *env, const Expr *expr, Sink *sink) {
    return push_filtered(env, evaluate_into, expr->operands[0], expr->operands + 1, 1, sink);
}

const Operator filter_operator = {.push = filter_push};
