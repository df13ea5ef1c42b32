// Rewrites of FLWOR expressions and quantifiers, which move work into the paths that they range
// over.
#include "optimizer/rewrites/passes.h"

static bool has_grouping_after(const Expr *flwor, size_t place) {
    for (; place < flwor->count; place++)
        if (flwor->operands[place]->kind == EXPR_GROUP_BY)
            return true;
    return false;
}

static bool is_cheap_to_repeat(const Expr *value) {
    if (expr_known(value) == KNOWN_COLLECTION)
        return value->count == 1 && value->operands[0]->kind == EXPR_LITERAL;
    return value->kind == EXPR_LITERAL || value->kind == EXPR_VARIABLE ||
           (value->kind == EXPR_INITIAL_CONTEXT && value->is_root);
}

// A value that is used once, and not in a loop, is evaluated no more often where it is used. But it
// is evaluated later, which an effect could tell.
static bool inline_let(Optimizer *optimizer, Expr *flwor, size_t place) {
    const Expr *clause = flwor->operands[place], *value = clause->operands[0];
    const Variable *variable = clause->binding.variable;
    if (variable->type)
        return false;
    Uses uses = find_uses(optimizer, flwor, place + 1, variable);
    bool copies = is_cheap_to_repeat(value) && !has_grouping_after(flwor, place);
    if (uses.count == 0
            ? expr_has(value, IS_VOLATILE)
            : !copies && (uses.count > 1 || uses.in_loop || expr_has(flwor, HAS_EFFECT)))
        return false;
    for (size_t i = place + 1; uses.count && i < flwor->count; i++)
        substitute(optimizer, flwor->operands[i], variable, value, copies);
    expr_remove(flwor, place);
    note_rewrite(optimizer, REWRITE_INLINE);
    return true;
}

// A FLWOR expression that returns another is one, unless a clause looks across tuples.
static void absorb_return(Optimizer *optimizer, Expr *flwor) {
    const Expr *inner = flwor->operands[flwor->count - 1];
    for (size_t i = 0; inner->kind == EXPR_FLWOR && i + 1 < inner->count; i++) {
        ExprKind kind = inner->operands[i]->kind;
        if (kind != EXPR_FOR && kind != EXPR_LET && kind != EXPR_WHERE)
            return;
    }
    if (inner->kind != EXPR_FLWOR)
        return;
    for (size_t i = 0; i + 1 < flwor->count; i++)
        if (flwor->operands[i]->kind == EXPR_ORDER_BY && flwor->operands[i]->order.limit)
            return;
    flwor->count--;
    for (size_t i = 0; i < inner->count; i++)
        expr_insert(optimizer, flwor, flwor->count, inner->operands[i]);
}

static bool binds_used_variable(Optimizer *optimizer, const Expr *clause, const Expr *condition) {
    Variable *variables[MOST_BOUND];
    for (size_t i = bound_variables(clause, variables); i-- > 0;)
        if (find_uses_within(optimizer, condition, variables[i]).count)
            return true;
    return false;
}

static bool is_plain_for(const Expr *clause) {
    return clause->kind == EXPR_FOR && !clause->binding.position &&
           !clause->binding.allowing_empty && !clause->binding.variable->type;
}

static const Expr *path_start(const Expr *path) {
    while (path->kind == EXPR_PATH)
        path = path->operands[0];
    return path;
}

static bool starts_at_variable(const Expr *path) {
    return path->kind == EXPR_PATH && path_start(path)->kind == EXPR_VARIABLE;
}

// Makes `condition`, which stands at `place`, a predicate on the last variable that it uses. One
// that could fail passes no other condition, which may be its guard.
static bool push_condition(Optimizer *optimizer, Expr *expr, size_t place, Expr *condition,
                           bool follows_condition) {
    if (condition->traits & (USES_FOCUS | IS_VOLATILE))
        return false;
    ASSERT(expr_has_clauses(expr) && place < expr->count);
    bool passes_loop = false;
    while (place-- > 0) {
        Expr *clause = expr->operands[place];
        if (clause->kind != EXPR_FOR && clause->kind != EXPR_LET && clause->kind != EXPR_WHERE)
            return false;
        if (clause->kind != EXPR_FOR && expr_has(clause, HAS_EFFECT))
            return false;
        if (!binds_used_variable(optimizer, clause, condition)) {
            follows_condition |= clause->kind == EXPR_WHERE;
            passes_loop |= clause->kind == EXPR_FOR;
            continue;
        }
        const Variable *variable = clause->binding.variable;
        const Expr *value = clause->operands[0];
        // A plain path is cheap to follow again, and may lead back to a `for` variable.
        if (clause->kind == EXPR_LET && !variable->type && starts_at_variable(value) &&
            is_harmless(value) && !find_uses_within(optimizer, condition, variable).in_loop) {
            substitute(optimizer, condition, variable, value, true);
            continue;
        }
        if (!is_plain_for(clause) ||
            find_uses_within(optimizer, condition, variable).in_own_focus ||
            ((follows_condition || passes_loop) && !is_harmless(condition)))
            return false;
        Expr *context = expr_new(optimizer->arena, EXPR_CONTEXT, condition, 0);
        derive_traits(context);
        substitute(optimizer, condition, variable, context, false);
        add_predicate(optimizer, clause->operands[0], as_condition(optimizer, condition));
        note_rewrite(optimizer, REWRITE_WHERE);
        return true;
    }
    return false;
}

// Returns whether nothing is left of `condition`.
static bool push_conditions(Optimizer *optimizer, Expr *expr, size_t place, Expr *condition) {
    if (condition->kind != EXPR_AND)
        return push_condition(optimizer, expr, place, condition, false);
    for (size_t i = 0; i < condition->count && optimizer->effort > 0;) {
        if (push_condition(optimizer, expr, place, condition->operands[i], i > 0))
            expr_remove(condition, i);
        else
            i++;
    }
    return condition->count == 0;
}

// What is left of a `where` goes before the loops that it does not depend on.
static void raise_where(Optimizer *optimizer, Expr *flwor, size_t place) {
    Expr *where = flwor->operands[place];
    bool is_safe = is_harmless(where->operands[0]);
    if (expr_has(where, IS_VOLATILE))
        return;
    for (; place > 1; place--) {
        Expr *before = flwor->operands[place - 1];
        if ((before->kind != EXPR_LET && (before->kind != EXPR_FOR || !is_safe)) ||
            expr_has(before, IS_VOLATILE) || binds_used_variable(optimizer, before, where))
            return;
        flwor->operands[place] = before;
        flwor->operands[place - 1] = where;
    }
}

// `for $x in E return $x` is E.
static void drop_last_variable(Optimizer *optimizer, Expr *flwor) {
    const Expr *clause = flwor->operands[flwor->count - 2],
               *result = flwor->operands[flwor->count - 1];
    if (is_plain_for(clause) && result->kind == EXPR_VARIABLE &&
        result->variable == clause->binding.variable) {
        flwor->operands[--flwor->count - 1] = clause->operands[0];
        note_rewrite(optimizer, REWRITE_INLINE);
    }
}

void simplify_clauses(Optimizer *optimizer, Expr *expr) {
    ASSERT(expr->kind == EXPR_FLWOR || expr->kind == EXPR_SOME);
    if (expr->kind == EXPR_SOME) {
        Expr *condition = expr->operands[expr->count - 1];
        if (may_rewrite(optimizer, REWRITE_WHERE) &&
            push_conditions(optimizer, expr, expr->count - 1, condition)) {
            Expr *always = expr_new(optimizer->arena, EXPR_LITERAL, condition, 0);
            always->literal = item_boolean(true);
            derive_traits(always);
            expr->operands[expr->count - 1] = always;
        }
        return;
    }
    if (may_rewrite(optimizer, REWRITE_INLINE))
        absorb_return(optimizer, expr);
    for (size_t place = expr->count - 1; place-- > 0 && may_rewrite(optimizer, REWRITE_INLINE);)
        if (expr->operands[place]->kind == EXPR_LET)
            inline_let(optimizer, expr, place);
    for (size_t place = 0; place + 1 < expr->count && may_rewrite(optimizer, REWRITE_WHERE);
         place++) {
        Expr *clause = expr->operands[place];
        if (clause->kind != EXPR_WHERE)
            continue;
        if (push_conditions(optimizer, expr, place, clause->operands[0]))
            expr_remove(expr, place--);
        else
            raise_where(optimizer, expr, place);
    }
    if (expr->count > 1 && may_rewrite(optimizer, REWRITE_INLINE))
        drop_last_variable(optimizer, expr);
    for (size_t i = 0; i + 1 < expr->count; i++)
        derive_traits(expr->operands[i]);
    if (expr->count == 1)
        *expr = *expr->operands[0];
}

// From $x/a[k = probe], the predicate [./a/k = probe]; NULL unless that is harmless to add.
static Expr *implied_by(Optimizer *optimizer, const Expr *path, const Variable *variable) {
    const Expr *step = path->operands[1];
    for (size_t i = 0; step->kind == EXPR_STEP && i < step->count; i++) {
        const Expr *predicate = step->operands[i];
        if (predicate->kind != EXPR_GENERAL_COMPARE || predicate->comparison != COMPARE_EQ)
            continue;
        bool is_mirrored = !(predicate->operands[0]->traits & USES_FOCUS);
        const Expr *key = predicate->operands[is_mirrored];
        const Expr *probe = predicate->operands[!is_mirrored];
        if (probe->traits & (USES_FOCUS | IS_VOLATILE) || !expr_is_copyable(probe) ||
            !is_harmless(key) || (i > 0 && !is_harmless(predicate)) || !expr_is_copyable(path))
            continue;
        Expr *implied = expr_copy(optimizer, predicate), *steps = expr_copy(optimizer, path);
        Expr *context = expr_new(optimizer->arena, EXPR_CONTEXT, path, 0);
        steps->operands[1]->count = 0;
        if (!is_harmless(steps) || find_uses_within(optimizer, steps, variable).count != 1 ||
            find_uses_within(optimizer, predicate, variable).count)
            return NULL;
        substitute(optimizer, steps, variable, context, false);
        expr_wrap(optimizer, steps, EXPR_PATH, 2);
        steps->operands[1] = implied->operands[is_mirrored];
        implied->operands[is_mirrored] = steps;
        derive_all_traits(optimizer, implied);
        simplify(optimizer, implied);
        return implied;
    }
    return NULL;
}

// In `for $x in A, $y in $x/b[k = $z]`, only an $x with such a `b` gives a tuple. Saying so lets a
// join or an index find those.
void imply_predicates(Optimizer *optimizer, Expr *flwor) {
    for (size_t place = flwor->count - 1; place-- > 1 && may_rewrite(optimizer, REWRITE_WHERE);) {
        const Expr *later = flwor->operands[place];
        Expr *clause = flwor->operands[place - 1];
        if (later->kind != EXPR_FOR || later->binding.allowing_empty || !is_plain_for(clause) ||
            !starts_at_variable(later->operands[0]) ||
            path_start(later->operands[0])->variable != clause->binding.variable)
            continue;
        Expr *implied = implied_by(optimizer, later->operands[0], clause->binding.variable);
        if (implied)
            add_predicate(optimizer, clause->operands[0], implied);
    }
}
