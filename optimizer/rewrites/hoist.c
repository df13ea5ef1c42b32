// Wraps what a loop does not change in a memo. The expression stays where it is, so it is still
// evaluated only if it is reached, and raises no error that it would not have raised.
#include "optimizer/rewrites/loops.h"

static bool is_plain_number(const Expr *expr) {
    stack_check();
    return expr->kind == EXPR_ARITHMETIC
               ? is_plain_number(expr->operands[0]) && is_plain_number(expr->operands[1])
               : expr->kind == EXPR_VARIABLE || expr->kind == EXPR_LITERAL;
}

static bool is_plain_lookup(const Expr *expr) {
    return is_member_lookup(expr) && is_plain_number(expr->operands[1]);
}

// The others cost no more than looking at a memo, or are better streamed.
static bool is_worth_keeping(const Expr *expr) {
    switch (expr->kind) {
    case EXPR_BUILTIN_CALL:
        return expr->count && expr_known(expr) != KNOWN_COLLECTION;
    case EXPR_FILTER:
        return !is_plain_lookup(expr);
    case EXPR_PATH:
    case EXPR_PATTERN:
    case EXPR_SIMPLE_MAP:
    case EXPR_UNION:
    case EXPR_INTERSECT:
    case EXPR_EXCEPT:
    case EXPR_FLWOR:
    case EXPR_SOME:
    case EXPR_EVERY:
    case EXPR_USER_CALL:
    case EXPR_CAST:
    case EXPR_MAP:
    case EXPR_SQUARE_ARRAY:
    case EXPR_CURLY_ARRAY:
        return true;
    default:
        return false;
    }
}

static bool visit_for_hoisting(Optimizer *optimizer, Expr *expr, unsigned level) {
    if (level == 0)
        return true;
    if (is_worth_keeping(expr) && may_rewrite(optimizer, REWRITE_HOIST)) {
        unsigned own = level_of(optimizer, expr, USES_ROOT);
        if (own < level) {
            Memo *memo = ARENA_NEW(optimizer->arena, Memo);
            memo->uses_root = expr->traits & USES_ROOT;
            variables_level(optimizer, expr, memo);
            expr_wrap(optimizer, expr, EXPR_MEMO, 1);
            expr->plan = memo;
            derive_traits(expr);
            note_rewrite(optimizer, REWRITE_HOIST);
            walk_loops(optimizer, expr->operands[0], own, visit_for_hoisting);
            return false;
        }
    }
    if (expr->kind == EXPR_GENERAL_COMPARE && expr->comparison != COMPARE_NE &&
        !is_plain_lookup(expr->operands[0]) && !is_plain_lookup(expr->operands[1]) &&
        may_rewrite(optimizer, REWRITE_JOINS))
        join_comparison(optimizer, expr, level);
    return true;
}

void hoist_invariants(Optimizer *optimizer, Expr *body, UserFunction *function) {
    walk_loops_of_body(optimizer, body, function, visit_for_hoisting);
}
