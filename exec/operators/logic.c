// Comparisons, connectives and conditionals.
#include "exec/operators/operators.h"

static bool or_test(Env *env, const Expr *expr) {
    for (size_t i = 0; i < expr->count; i++)
        if (evaluate_test(env, expr->operands[i]))
            return true;
    return false;
}

const Operator or_operator = {.test = or_test};

static bool and_test(Env *env, const Expr *expr) {
    for (size_t i = 0; i < expr->count; i++)
        if (!evaluate_test(env, expr->operands[i]))
            return false;
    return true;
}

const Operator and_operator = {.test = and_test};

Comparer comparer_of(const Run *run, const Expr *expr) {
    return (Comparer){.collation = expr->scope->module->collation, .timezone = run->timezone};
}

// One side is held, and the other streams past it until a pair holds.
typedef struct {
    Sink sink;
    Run *run;
    const Expr *expr;
    Sequence held;
    bool holds_left;
} Pairing;

static bool pair_fails(Sink *sink, const Item *atom) {
    const Pairing *pairing = (Pairing *)sink;
    Run *run = pairing->run;
    Comparer comparer = comparer_of(run, pairing->expr);
    run->at = pairing->expr;
    for (size_t i = 0; i < pairing->held.count; i++) {
        const Item *held = &pairing->held.items[i];
        run_tick(run);
        if (atomic_compare_generally(run->arena, &comparer, pairing->holds_left ? held : atom,
                                     pairing->expr->comparison, pairing->holds_left ? atom : held,
                                     pairing->expr->scope->namespaces))
            return false;
    }
    return true;
}

// Whether an integer lies in a range is plain from the bounds.
static bool is_in_range(Env *env, const Expr *range, const Item *value, bool *is_inside) {
    if (range->kind != EXPR_RANGE || !type_is_integer(value->type) || expr_has(range, IS_VOLATILE))
        return false;
    Item from = evaluate_atom(env, range->operands[0], "a bound of `to`");
    Item to = evaluate_atom(env, range->operands[1], "a bound of `to`");
    if (!type_is_integer(from.type) || !type_is_integer(to.type))
        return false;
    *is_inside = atomic_compare(&(Comparer){0}, &from, COMPARE_LE, value) &&
                 atomic_compare(&(Comparer){0}, value, COMPARE_LE, &to);
    return true;
}

static bool general_compare_test(Env *env, const Expr *expr) {
    Item scalar;
    if (try_scalar(env, expr, &scalar))
        return scalar.boolean;
    const Expr *right = expr->operands[1];
    bool holds_left = !expr_has(right, GIVES_AT_MOST_ONE) &&
                      (expr_has(expr->operands[0], GIVES_AT_MOST_ONE) || right->kind == EXPR_RANGE);
    const Expr *streamed = expr->operands[holds_left];
    Pairing pairing = {.sink = {pair_fails},
                       .run = env->run,
                       .expr = expr,
                       .held = atomize(env->run, evaluate(env, expr->operands[!holds_left])),
                       .holds_left = holds_left};
    bool is_inside;
    if (pairing.held.count == 1 && expr->comparison == COMPARE_EQ &&
        is_in_range(env, streamed, pairing.held.items, &is_inside))
        return is_inside;
    return pairing.held.count && !push_atomized(env, streamed, &pairing.sink);
}

const Operator general_compare_operator = {.test = general_compare_test};

static Item value_compare_item(Env *env, const Expr *expr) {
    Item left = evaluate_atom(env, expr->operands[0], "an operand of a value comparison");
    if (!left.type)
        return left;
    Item right = evaluate_atom(env, expr->operands[1], "an operand of a value comparison");
    Comparer comparer = comparer_of(env->run, expr);
    env->run->at = expr;
    return right.type ? item_boolean(atomic_compare(&comparer, &left, expr->comparison, &right))
                      : right;
}

static bool value_compare_test(Env *env, const Expr *expr) {
    Item scalar;
    if (try_scalar(env, expr, &scalar))
        return scalar.boolean;
    Item result = value_compare_item(env, expr);
    return result.type && result.boolean;
}

const Operator value_compare_operator = {.item = value_compare_item, .test = value_compare_test};

static Item node_compare_item(Env *env, const Expr *expr) {
    Item sides[2];
    for (size_t i = 0; i < 2; i++) {
        sides[i] = evaluate_item(env, expr->operands[i], "an operand of a node comparison");
        env->run->at = expr;
        if (!sides[i].type)
            return NO_ITEM;
        if (!type_is_node(sides[i].type))
            error_raise("XPTY0004", "a node comparison needs nodes, not %s",
                        item_type_name(&sides[i]));
    }
    return item_boolean(comparison_holds(expr->comparison, node_order(&sides[0], &sides[1])));
}

const Operator node_compare_operator = {.item = node_compare_item};

static const Expr *choose_if(Env *env, const Expr *expr) {
    return expr->operands[evaluate_test(env, expr->operands[0]) ? 1 : 2];
}

static const Expr *choose_switch(Env *env, const Expr *expr) {
    Item subject = evaluate_atom(env, expr->operands[0], "the operand of `switch`");
    Comparer comparer = comparer_of(env->run, expr);
    for (size_t i = 1; i + 1 < expr->count; i++) {
        const Expr *branch = expr->operands[i];
        for (size_t j = 0; j + 1 < branch->count; j++) {
            Item value = evaluate_atom(env, branch->operands[j], "the value of a `case`");
            if (value.type && subject.type ? atomic_equivalent(&comparer, &subject, &value)
                                           : value.type == subject.type)
                return branch->operands[branch->count - 1];
        }
    }
    return expr->operands[expr->count - 1];
}

static const Expr *choose_typeswitch(Env *env, const Expr *expr) {
    Sequence subject = evaluate(env, expr->operands[0]);
    for (size_t i = 1;; i++) {
        const Expr *branch = expr->operands[i];
        bool matches = branch->type_case.count == 0;
        for (size_t j = 0; !matches && j < branch->type_case.count; j++)
            matches = sequence_matches(env->run, subject, branch->type_case.types[j]);
        if (matches && branch->type_case.variable)
            bind_variable(env, branch->type_case.variable, subject);
        if (matches)
            return branch->operands[0];
    }
}

const Expr *choose_branch(Env *env, const Expr *expr) {
    return expr->kind == EXPR_IF       ? choose_if(env, expr)
           : expr->kind == EXPR_SWITCH ? choose_switch(env, expr)
                                       : choose_typeswitch(env, expr);
}

static bool choice_push(Env *env, const Expr *expr, Sink *sink) {
    return evaluate_into(env, choose_branch(env, expr), sink);
}

static Sequence choice_sequence(Env *env, const Expr *expr) {
    return evaluate(env, choose_branch(env, expr));
}

const Operator choice_operator = {.sequence = choice_sequence, .push = choice_push};
