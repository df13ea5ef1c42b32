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
    if (count == 0 && source == evaluate_into && (expr_is_held(expr) || expr->kind == EXPR_LOOKUP))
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

static bool send_input(const Splittable *loop, Sink *sink) {
    return evaluate_into(loop->env, loop->site->operands[0], sink);
}

static Sieve sieve_for(const Env *env, const Expr *filter, size_t position, Sink *output) {
    return (Sieve){.sink = {sieve_put},
                   .env = {.run = env->run, .frame = env->frame, .focus = {.position = position}},
                   .predicate = filter->operands[1],
                   .reach = SIZE_MAX,
                   .output = output};
}

static bool sift_part(const Splittable *loop, Env *env, Sequence items, size_t position,
                      Sink *output) {
    Sieve sieve = sieve_for(env, loop->site, position, output);
    return sink_put_all(&sieve.sink, items);
}

// `$items[$i]`, which loops use as arrays. False if it is no such thing.
static bool find_member(Env *env, const Expr *filter, Sequence *member) {
    Item place;
    if (!is_member_lookup(filter) || !try_scalar(env, filter->operands[1], &place) ||
        place.type != TYPE_INTEGER)
        return false;
    Sequence items = evaluate(env, filter->operands[0]);
    uint64_t before = (uint64_t)place.decimal.coefficient - 1;
    *member = before < items.count ? (Sequence){&items.items[before], 1} : EMPTY_SEQUENCE;
    return true;
}

static bool filter_push(Env *env, const Expr *expr, Sink *sink) {
    Run *run = env->run;
    const Expr *predicate = expr->operands[1];
    Sequence member;
    if (find_member(env, expr, &member))
        return sink_put_all(sink, member);
    if (split_is_possible(run, expr) && !predicate_is_positional(predicate) &&
        !expr_has(expr, HAS_EFFECT)) {
        Sieve sieve = sieve_for(env, expr, 0, sink);
        return split_run(&(Splittable){.env = env,
                                       .site = expr,
                                       .output = sink,
                                       .send_input = send_input,
                                       .serial = &sieve.sink,
                                       .position = &sieve.env.focus.position,
                                       .run_part = sift_part});
    }
    uint64_t first_beat = run->beats;
    bool goes_on =
        push_filtered(env, evaluate_into, expr->operands[0], expr->operands + 1, 1, sink);
    split_note_length(run, expr, first_beat);
    return goes_on;
}

const Operator filter_operator = {.push = filter_push};
