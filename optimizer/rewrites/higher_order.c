// Writes calls of for-each, filter and sort as FLWOR expressions, where their function is written
// in place. Those need no call for each item, can be shared among threads, and sort past memory.
#include "optimizer/rewrites/passes.h"

// The body of `function($x) { … }` with no types; else NULL.
static Expr *plain_body(const Expr *argument) {
    if (argument->kind != EXPR_INLINE_FUNCTION)
        return NULL;
    const UserFunction *function = argument->function;
    const Signature *signature = &function->signature;
    Expr *body = argument->operands[0];
    return signature->arity == 1 && signature->parameters[0] == &any_sequence &&
                   signature->result == &any_sequence && !function->is_updating &&
                   !(body->traits & (USES_FOCUS | HAS_EFFECT))
               ? body
               : NULL;
}

static Expr *with_operand(Optimizer *optimizer, ExprKind kind, Expr *operand) {
    Expr *expr = expr_new(optimizer->arena, kind, operand, 1);
    expr->operands[0] = operand;
    return expr;
}

// The call becomes `for $variable in ITS-INPUT CLAUSE return RESULT`. Both may be NULL, for no
// clause and for the variable.
static void make_loop(Optimizer *optimizer, Expr *call, Variable *variable, Expr *clause,
                      Expr *result) {
    Expr *flwor = expr_new(optimizer->arena, EXPR_FLWOR, call, clause ? 3 : 2);
    flwor->operands[0] = with_operand(optimizer, EXPR_FOR, call->operands[0]);
    flwor->operands[0]->binding.variable = variable;
    flwor->operands[1] = clause;
    flwor->operands[flwor->count - 1] =
        result ? result : expr_of_variable(optimizer, variable, call);
    *call = *flwor;
    derive_all_traits(optimizer, call);
    note_rewrite(optimizer, REWRITE_INLINE);
}

// `order by` agrees with fn:sort where a key is at most one value.
static void sort_by_clause(Optimizer *optimizer, Expr *call, Variable *variable, Expr *key) {
    Expr *order = with_operand(optimizer, EXPR_ORDER_BY, key);
    order->order.keys =
        arena_copy(optimizer->arena, &(OrderKey){.collation = call->scope->module->collation},
                   sizeof(OrderKey));
    make_loop(optimizer, call, variable, order, NULL);
}

static bool gives_no_arrays(const Expr *expr) {
    return expr->traits & (GIVES_NODES | GIVES_ATOMS);
}

void inline_higher_order(Optimizer *optimizer, Expr *call) {
    Known known = expr_known(call);
    if ((known != KNOWN_SORT && known != KNOWN_FOR_EACH && known != KNOWN_FILTER) ||
        expr_has(call->operands[0], HAS_EFFECT) || !may_rewrite(optimizer, REWRITE_INLINE))
        return;
    if (call->count == 1 && gives_no_arrays(call->operands[0])) {
        Variable *item = arena_copy(optimizer->arena, &(Variable){.name = {.local = TEXT("item")}},
                                    sizeof *item);
        sort_by_clause(optimizer, call, item, expr_of_variable(optimizer, item, call));
        return;
    }
    const Expr *function = call->operands[call->count - 1];
    Expr *body = call->count == (known == KNOWN_SORT ? 3U : 2U) ? plain_body(function) : NULL;
    if (!body)
        return;
    Variable *variable = function->function->parameters[0];
    const Expr *collation = call->operands[1];
    if (known == KNOWN_FOR_EACH)
        make_loop(optimizer, call, variable, NULL, body);
    else if (known == KNOWN_FILTER && expr_has(body, GIVES_BOOLEANS | GIVES_ONE))
        make_loop(optimizer, call, variable, with_operand(optimizer, EXPR_WHERE, body), NULL);
    else if (known == KNOWN_SORT && collation->kind == EXPR_SEQUENCE && collation->count == 0 &&
             expr_has(body, GIVES_AT_MOST_ONE) && gives_no_arrays(body))
        sort_by_clause(optimizer, call, variable, body);
}
