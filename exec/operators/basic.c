// Literals, variables, sequences, ranges, arithmetic and string concatenation.
#include "exec/operators/operators.h"

static Item literal_item(Env *env, const Expr *expr) {
    (void)env;
    return expr->literal;
}

static Sequence literal_sequence(Env *env, const Expr *expr) {
    (void)env;
    return (Sequence){&expr->literal, 1};
}

const Operator literal_operator = {.item = literal_item, .sequence = literal_sequence};

static bool sequence_push(Env *env, const Expr *expr, Sink *sink) {
    for (size_t i = 0; i < expr->count; i++)
        if (!evaluate_into(env, expr->operands[i], sink))
            return false;
    return true;
}

// Operands that stream share a list with their neighbours. The others may be long and held already.
static Sequence sequence_sequence(Env *env, const Expr *expr) {
    Arena *arena = env->run->arena;
    Sequence few[8];
    Sequence *parts =
        expr->count <= COUNT_OF(few) ? few : ARENA_ARRAY(arena, Sequence, expr->count);
    size_t count = 0;
    for (size_t i = 0; i < expr->count; count++) {
        if (!only_streams(expr->operands[i])) {
            parts[count] = evaluate(env, expr->operands[i++]);
            continue;
        }
        ListSink items = list_sink(arena);
        while (i < expr->count && only_streams(expr->operands[i]))
            evaluate_into(env, expr->operands[i++], &items.sink);
        parts[count] = item_list_sequence(&items.list);
    }
    return sequence_join(env->run, parts, count);
}

const Operator sequence_operator = {.sequence = sequence_sequence, .push = sequence_push};

static Item range_bound(Env *env, const Expr *expr, size_t side) {
    Item bound = evaluate_atom(env, expr->operands[side], "a bound of `to`");
    env->run->at = expr;
    if (bound.type && !atom_convert(env->run, &bound, TYPE_INTEGER))
        error_raise("XPTY0004", "`to` needs integers, not %s", item_type_name(&bound));
    return bound;
}

static bool push_big_range(Run *run, Item from, const Item *to, Sink *sink) {
    for (from.type = TYPE_INTEGER; atomic_compare(&(Comparer){0}, &from, COMPARE_LE, to);) {
        Item one = item_integer(1);
        run_tick(run);
        if (!sink->put(sink, &from))
            return false;
        from = atomic_arithmetic(run->arena, 0, &from, ARITHMETIC_ADD, &one);
    }
    return true;
}

bool range_push_after(Env *env, const Expr *expr, int64_t skipped, Sink *sink) {
    Item from = range_bound(env, expr, 0), to = range_bound(env, expr, 1);
    if (!from.type || !to.type)
        return true;
    if (skipped) {
        Item offset = item_integer(skipped);
        from = atomic_arithmetic(env->run->arena, 0, &from, ARITHMETIC_ADD, &offset);
    }
    if (from.decimal.big || to.decimal.big)
        return push_big_range(env->run, from, &to, sink);
    int64_t number = from.decimal.coefficient, last = to.decimal.coefficient;
    if (number > last)
        return true;
    if (sink_counter(sink) && (uint64_t)last - (uint64_t)number < INT64_MAX)
        return counter_add(sink_counter(sink), (uint64_t)last - (uint64_t)number + 1);
    for (;; number++) {
        Item item = item_integer(number);
        run_tick(env->run);
        if (!sink->put(sink, &item))
            return false;
        if (number == last)
            return true;
    }
}

static bool range_push(Env *env, const Expr *expr, Sink *sink) {
    return range_push_after(env, expr, 0, sink);
}

const Operator range_operator = {.push = range_push};

static Sequence variable_sequence(Env *env, const Expr *expr) {
    return *variable_value(env, expr->variable);
}

const Operator variable_operator = {.sequence = variable_sequence};

static Item context_value(Env *env, const Expr *expr) {
    (void)expr;
    return *context_item(env);
}

const Operator context_operator = {.item = context_value};

static Item arithmetic_item(Env *env, const Expr *expr) {
    Item scalar;
    if (try_scalar(env, expr, &scalar))
        return scalar;
    Item left = evaluate_atom(env, expr->operands[0], "an operand of arithmetic");
    if (!left.type)
        return left;
    Item right = evaluate_atom(env, expr->operands[1], "an operand of arithmetic");
    env->run->at = expr;
    return right.type ? atomic_arithmetic(env->run->arena, env->run->timezone, &left,
                                          expr->arithmetic, &right)
                      : right;
}

const Operator arithmetic_operator = {.item = arithmetic_item};

static Item unary_item(Env *env, const Expr *expr) {
    Item operand = evaluate_atom(env, expr->operands[0], "the operand of a sign");
    env->run->at = expr;
    return operand.type ? atomic_unary(env->run->arena, &operand, expr->is_minus) : operand;
}

const Operator unary_operator = {.item = unary_item};

static Item concat_item(Env *env, const Expr *expr) {
    Writer writer = writer_in_arena(env->run->arena);
    for (size_t i = 0; i < expr->count; i++) {
        Item part = evaluate_atom(env, expr->operands[i], "an operand of ||");
        if (part.type)
            atomic_write(&writer, &part);
    }
    return item_string(writer_text(&writer));
}

const Operator concat_operator = {.item = concat_item};

typedef struct {
    Sink sink;
    Writer writer;
    size_t count, total;
} Joiner;

static bool joiner_put(Sink *sink, const Item *atom) {
    Joiner *joiner = (Joiner *)sink;
    if (joiner->count++)
        writer_put_byte(&joiner->writer, ' ');
    joiner->total++;
    atomic_write(&joiner->writer, atom);
    return true;
}

Item join_parts(Env *env, Expr *const *parts, size_t count) {
    if (count == 1 && parts[0]->kind == EXPR_LITERAL && parts[0]->literal.type == TYPE_STRING)
        return parts[0]->literal;
    Joiner joiner = {.sink = {joiner_put}, .writer = writer_in_arena(env->run->arena)};
    for (size_t i = 0; i < count; i++) {
        joiner.count = 0;
        push_atomized(env, parts[i], &joiner.sink);
    }
    return joiner.total ? item_string(writer_text(&joiner.writer)) : NO_ITEM;
}

static Item template_item(Env *env, const Expr *expr) {
    return item_string(join_parts(env, expr->operands, expr->count).text);
}

const Operator template_operator = {.item = template_item};
