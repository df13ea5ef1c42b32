// Brings paths and predicates into the forms that the later passes look for.
#include "optimizer/rewrites/passes.h"

void bind_initial_context(Optimizer *optimizer, Expr *expr) {
    stack_check();
    if (expr->kind == EXPR_STEP) {
        expr_wrap(optimizer, expr, EXPR_PATH, 2);
        expr->operands[1] = expr->operands[0];
        expr->operands[0] = expr_new(optimizer->arena, EXPR_INITIAL_CONTEXT, expr, 0);
    } else if (expr->kind == EXPR_CONTEXT || expr->kind == EXPR_ROOT) {
        expr->is_root = expr->kind == EXPR_ROOT;
        expr->kind = EXPR_INITIAL_CONTEXT;
    }
    for (size_t i = 0; i < expr->count; i++)
        if (!operand_has_own_focus(expr, i))
            bind_initial_context(optimizer, expr->operands[i]);
}

static bool has_positional(const Expr *step) {
    for (size_t i = 0; i < step->count; i++)
        if (predicate_is_positional(step->operands[i]))
            return true;
    return false;
}

static void simplify_path(Optimizer *optimizer, Expr *path) {
    Expr *left = path->operands[0], *right = path->operands[1];
    stack_check();
    if (right->kind == EXPR_PATH && expr_has(right, GIVES_NODES) &&
        expr_has(right->operands[0], GIVES_NODES) &&
        !(right->operands[1]->traits & (USES_POSITION | USES_SIZE | IS_VOLATILE))) {
        // a/(b/c) is (a/b)/c.
        path->operands[0] = right;
        path->operands[1] = right->operands[1];
        right->operands[1] = right->operands[0];
        right->operands[0] = left;
        simplify_path(optimizer, right);
        derive_traits(right);
        left = right;
        right = path->operands[1];
    }
    if (left->kind == EXPR_PATH && is_any_descendant_or_self(left->operands[1]) &&
        right->kind == EXPR_STEP && !has_positional(right) &&
        (right->step.axis == AXIS_CHILD || right->step.axis == AXIS_DESCENDANT)) {
        path->operands[0] = left->operands[0];
        right->step.axis = AXIS_DESCENDANT;
    }
}

static bool is_union_of_steps(const Expr *expr, Axis axis, unsigned depth) {
    if (expr->kind == EXPR_UNION)
        return depth < MOST_PATTERN_NODES / 2 &&
               is_union_of_steps(expr->operands[0], axis, depth + 1) &&
               is_union_of_steps(expr->operands[1], axis, depth + 1);
    return expr->kind == EXPR_STEP && expr->step.axis == axis && expr->count == 0;
}

static void gather_alternatives(Optimizer *optimizer, Expr *expr, Expr *any, NodeTest *test) {
    if (expr->kind == EXPR_UNION) {
        gather_alternatives(optimizer, expr->operands[0], any, test);
        gather_alternatives(optimizer, expr->operands[1], any, test);
        return;
    }
    expr->step.axis = AXIS_SELF;
    test->kinds |= expr->step.test->kinds;
    expr_insert(optimizer, any, any->count, expr);
}

// a|b is *[self::a or self::b], which the summary decides for each path.
static void merge_union(Optimizer *optimizer, Expr *expr) {
    const Expr *right = expr->operands[1];
    if (right->kind != EXPR_STEP || !axis_goes_down(right->step.axis) ||
        !is_union_of_steps(expr, right->step.axis, 0))
        return;
    Expr *step = expr_new(optimizer->arena, EXPR_STEP, expr, 1);
    NodeTest *test = ARENA_NEW(optimizer->arena, NodeTest);
    step->step.axis = right->step.axis;
    step->step.test = test;
    step->operands[0] = expr_new(optimizer->arena, EXPR_OR, expr, 0);
    gather_alternatives(optimizer, expr, step->operands[0], test);
    *expr = *step;
}

// [a and b] is [a][b].
static void split_predicates(Optimizer *optimizer, Expr *step) {
    for (size_t i = 0; i < step->count && optimizer->effort > 0; i++) {
        Expr *all = step->operands[i];
        if (all->kind != EXPR_AND || all->count < 2 || predicate_is_positional(all))
            continue;
        expr_remove(step, i);
        for (size_t j = 0; j < all->count; j++)
            expr_insert(optimizer, step, i + j, as_condition(optimizer, all->operands[j]));
    }
}

static void limit_sort(Optimizer *optimizer, Expr *flwor, size_t limit) {
    if (flwor->kind != EXPR_FLWOR || limit == SIZE_MAX || limit == 0 ||
        !may_rewrite(optimizer, REWRITE_TOP) ||
        !expr_has(flwor->operands[flwor->count - 1], GIVES_AT_LEAST_ONE))
        return;
    size_t place = flwor->count - 2;
    while (place && flwor->operands[place]->kind == EXPR_LET)
        place--;
    if (flwor->operands[place]->kind == EXPR_ORDER_BY) {
        flwor->operands[place]->order.limit = limit;
        optimizer->plan->fired |= REWRITE_TOP;
    }
}

static void simplify_filter(Optimizer *optimizer, Expr *filter) {
    Expr *input = filter->operands[0], *predicate = filter->operands[1];
    if (predicate_is_positional(predicate)) {
        limit_sort(optimizer, input, predicate_reach(predicate));
        return;
    }
    *filter = *input;
    bool splits = predicate->kind == EXPR_AND && predicate->count > 1;
    for (size_t i = 0; i < (splits ? predicate->count : 1); i++)
        add_predicate(optimizer, filter,
                      splits ? as_condition(optimizer, predicate->operands[i]) : predicate);
}

static void simplify_call(Optimizer *optimizer, Expr *call) {
    inline_higher_order(optimizer, call);
    if (expr_known(call) == KNOWN_HEAD)
        limit_sort(optimizer, call->operands[0], 1);
    if (expr_known(call) == KNOWN_SUBSEQUENCE && call->count == 3 &&
        call->operands[1]->kind == EXPR_LITERAL && call->operands[2]->kind == EXPR_LITERAL) {
        size_t start = predicate_reach(call->operands[1]);
        size_t length = predicate_reach(call->operands[2]);
        if (start < INT32_MAX && length < INT32_MAX && start + length)
            limit_sort(optimizer, call->operands[0], start + length - 1);
    }
}

void simplify(Optimizer *optimizer, Expr *expr) {
    stack_check();
    if (expr->kind == EXPR_UNION && may_rewrite(optimizer, REWRITE_PATTERNS))
        merge_union(optimizer, expr);
    for (size_t i = 0; i < expr->count; i++)
        simplify(optimizer, expr->operands[i]);
    if (expr->kind == EXPR_STEP && may_rewrite(optimizer, REWRITE_BRANCHES))
        find_name_tests(optimizer, expr);
    if (expr->kind == EXPR_PATH && may_rewrite(optimizer, REWRITE_PATTERNS))
        simplify_path(optimizer, expr);
    else if (expr->kind == EXPR_STEP)
        split_predicates(optimizer, expr);
    else if (expr->kind == EXPR_FILTER)
        simplify_filter(optimizer, expr);
    else if (expr->kind == EXPR_BUILTIN_CALL)
        simplify_call(optimizer, expr);
    else if (expr->kind == EXPR_FLWOR || expr->kind == EXPR_SOME)
        simplify_clauses(optimizer, expr);
    derive_traits(expr);
}
