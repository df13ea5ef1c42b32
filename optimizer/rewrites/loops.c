// Walks a body and gives each variable the level of its loop.
#include "optimizer/rewrites/loops.h"

static void enter_variable(Optimizer *optimizer, Variable *variable, unsigned level) {
    VariableFacts *facts = facts_of(optimizer, variable);
    facts->walk = optimizer->walk;
    facts->level = level;
}

static void enter_bound(Optimizer *optimizer, const Expr *expr, unsigned level) {
    Variable *variables[MOST_BOUND];
    for (size_t i = bound_variables(expr, variables); i-- > 0;)
        enter_variable(optimizer, variables[i], level);
}

void walk_loops(Optimizer *optimizer, Expr *expr, unsigned level, LoopVisitor visit) {
    stack_check();
    if (!visit(optimizer, expr, level))
        return;
    enter_bound(optimizer, expr, level + (expr->kind == EXPR_FOR || expr->kind == EXPR_WINDOW));
    for (size_t i = 0; expr->kind == EXPR_INLINE_FUNCTION && i < expr->function->signature.arity;
         i++)
        enter_variable(optimizer, expr->function->parameters[i], level + 1);
    for (size_t i = 0; i < expr->count; i++) {
        level += operand_starts_loop(expr, i);
        for (size_t j = 0; i && expr->operands[i - 1]->kind == EXPR_GROUP_BY && j < i; j++)
            enter_bound(optimizer, expr->operands[j], level);
        // A join's input and keys are computed once as it is.
        if (expr->kind != EXPR_VALUE_JOIN || i != JOIN_DIRECT)
            walk_loops(optimizer, expr->operands[i],
                       expr->kind == EXPR_VALUE_JOIN && i == JOIN_INPUT
                           ? 0
                           : level + operand_has_own_focus(expr, i),
                       visit);
    }
}

void walk_loops_of_body(Optimizer *optimizer, Expr *body, UserFunction *function,
                        LoopVisitor visit) {
    optimizer->walk++;
    for (size_t i = 0; function && i < function->signature.arity; i++)
        enter_variable(optimizer, function->parameters[i], 1);
    walk_loops(optimizer, body, function != NULL, visit);
}

unsigned variables_level(Optimizer *optimizer, const Expr *expr, Memo *memo) {
    stack_check();
    optimizer->effort--;
    if (expr->kind == EXPR_VARIABLE) {
        const VariableFacts *facts = expr->variable->facts;
        if (!facts || facts->walk != optimizer->walk)
            return 0;
        size_t known = 0;
        while (memo && known < memo->dependencies.count &&
               memo->dependencies.items[known] != expr->variable)
            known++;
        if (memo && known == memo->dependencies.count)
            LIST_PUSH(optimizer->arena, &memo->dependencies, expr->variable);
        return facts->level;
    }
    unsigned level = 0;
    for (size_t i = 0; i < expr->count; i++) {
        unsigned inner = variables_level(optimizer, expr->operands[i], memo);
        level = MAX(level, inner);
    }
    return level;
}

unsigned level_of(Optimizer *optimizer, const Expr *expr, unsigned allowed) {
    return expr->traits & (IS_VOLATILE | (USES_FOCUS & ~allowed))
               ? VARIES
               : variables_level(optimizer, expr, NULL);
}
