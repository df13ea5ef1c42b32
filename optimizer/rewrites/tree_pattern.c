// Tells whether a plan is one tree pattern, and why not.
#include "optimizer/tree_pattern.h"
#include "optimizer/plan.h"

static _Noreturn void refuse(const Expr *expr, const char *reason) {
    error_raise_at(expr->place, ERROR_UNSUPPORTED,
                   "this is outside the pattern language: %s. A pattern is a path of child, "
                   "descendant and attribute steps, such as //item[price > 9 and not(note)]/@id",
                   reason);
}

static void require_constants(Arena *arena, const Condition *condition) {
    Sequence constants;
    if (condition->kind == CONDITION_VALUE && !value_test_constants(arena, condition, &constants))
        refuse(condition->comparand, "a value must be compared with literal strings or numbers");
    for (size_t i = 0; i < condition->parts.count; i++)
        require_constants(arena, condition->parts.items[i]);
}

static const char *reason_against(const Expr *expr) {
    while (expr->kind == EXPR_PATTERN || expr->kind == EXPR_MEMO)
        expr = expr->operands[0];
    if (expr->kind == EXPR_PATH)
        expr = expr->operands[1];
    if (expr->kind == EXPR_STEP)
        return !axis_goes_down(expr->step.axis) ? "a step has another axis"
                                                : "a predicate may be a position";
    if (expr_known(expr) == KNOWN_DOC || expr_known(expr) == KNOWN_COLLECTION)
        return "it must start with / or //, at the database's documents";
    return "it is not one path";
}

const Pattern *plan_tree_pattern(Arena *arena, const Plan *plan) {
    const Expr *body = plan->program->body;
    if (plan->program->context_value)
        refuse(plan->program->context_value, "it declares a context item");
    if (body->kind != EXPR_PATTERN || body->operands[0]->kind != EXPR_INITIAL_CONTEXT)
        refuse(body, reason_against(body));
    const Pattern *pattern = body->plan;
    for (size_t i = 1; i < pattern->nodes.count; i++) {
        const PatternNode *node = &pattern->nodes.items[i];
        if (node->has_residue)
            refuse(node->step, "a predicate may only test for paths, compare them with literals, "
                               "or use contains, starts-with, ends-with, and, or and not");
        if (node->condition)
            require_constants(arena, node->condition);
    }
    return pattern;
}
