#include "xquery/syntax.h"

const char *axis_name(Axis axis) {
    static const char *const names[] = {
        [AXIS_CHILD] = "child",
        [AXIS_ATTRIBUTE] = "attribute",
        [AXIS_DESCENDANT] = "descendant",
        [AXIS_DESCENDANT_OR_SELF] = "descendant-or-self",
        [AXIS_SELF] = "self",
        [AXIS_FOLLOWING_SIBLING] = "following-sibling",
        [AXIS_FOLLOWING] = "following",
        [AXIS_PARENT] = "parent",
        [AXIS_ANCESTOR] = "ancestor",
        [AXIS_ANCESTOR_OR_SELF] = "ancestor-or-self",
        [AXIS_PRECEDING_SIBLING] = "preceding-sibling",
        [AXIS_PRECEDING] = "preceding",
    };
    return names[axis];
}

Expr *expr_new(Arena *arena, ExprKind kind, const Expr *like, size_t count) {
    Expr *expr = arena_allocate(arena, sizeof *expr);
    memset(expr, 0, sizeof *expr);
    expr->kind = kind;
    expr->count = count;
    if (count)
        expr->operands = ARENA_ZEROED(arena, Expr *, count);
    if (like) {
        expr->place = like->place;
        expr->scope = like->scope;
    }
    return expr;
}
