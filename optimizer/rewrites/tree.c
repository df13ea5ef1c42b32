// Questions about the syntax tree's shape, and small changes to it.
#include "optimizer/rewrites/passes.h"

bool operand_has_own_focus(const Expr *expr, size_t operand) {
    switch (expr->kind) {
    case EXPR_STEP:
    case EXPR_INLINE_FUNCTION:
        return true;
    case EXPR_PATH:
    case EXPR_SIMPLE_MAP:
    case EXPR_FILTER:
    case EXPR_PATTERN:
        return operand > 0;
    case EXPR_VALUE_JOIN:
        return operand == JOIN_KEY;
    default:
        return false;
    }
}

bool expr_has_clauses(const Expr *expr) {
    return expr->kind == EXPR_FLWOR || expr->kind == EXPR_SOME || expr->kind == EXPR_EVERY;
}

bool operand_starts_loop(const Expr *expr, size_t operand) {
    if (expr->kind == EXPR_WINDOW)
        return operand == 1;
    if (!expr_has_clauses(expr) || operand == 0)
        return false;
    ExprKind before = expr->operands[operand - 1]->kind;
    return before == EXPR_FOR || before == EXPR_WINDOW || before == EXPR_GROUP_BY;
}

size_t bound_variables(const Expr *expr, Variable *variables[static MOST_BOUND]) {
    Variable *all[MOST_BOUND] = {0};
    if (expr->kind == EXPR_FOR || expr->kind == EXPR_LET || expr->kind == EXPR_COUNT) {
        all[0] = expr->binding.variable;
        all[1] = expr->binding.position;
    } else if (expr->kind == EXPR_TYPE_CASE) {
        all[0] = expr->type_case.variable;
    } else if (expr->kind == EXPR_CATCH) {
        memcpy(all, expr->catcher.variables, CATCH_VARIABLES * sizeof *all);
    } else if (expr->kind == EXPR_WINDOW) {
        const WindowVariables *start = &expr->window->start, *end = &expr->window->end;
        memcpy(all,
               (Variable *[]){expr->window->variable, start->current, start->position,
                              start->previous, start->next, end->current, end->position,
                              end->previous, end->next},
               sizeof all);
    } else {
        return 0;
    }
    size_t count = 0;
    for (size_t i = 0; i < MOST_BOUND; i++)
        if (all[i])
            variables[count++] = all[i];
    return count;
}

VariableFacts *facts_of(Optimizer *optimizer, Variable *variable) {
    if (!variable->facts)
        variable->facts = ARENA_NEW(optimizer->arena, VariableFacts);
    return variable->facts;
}

static void gather_uses(Optimizer *optimizer, const Expr *expr, size_t first,
                        const Variable *variable, Uses around, Uses *uses) {
    stack_check();
    optimizer->effort--;
    if (expr->kind == EXPR_VARIABLE && expr->variable == variable) {
        uses->count++;
        uses->in_loop |= around.in_loop;
        uses->in_own_focus |= around.in_own_focus;
    }
    // The keys of a grouping stay variables.
    around.in_loop |= expr->kind == EXPR_TRY || expr->kind == EXPR_GROUP_BY;
    for (size_t i = first; i < expr->count; i++) {
        around.in_loop |= operand_starts_loop(expr, i);
        Uses inside = around;
        if (operand_has_own_focus(expr, i))
            inside.in_loop = inside.in_own_focus = true;
        gather_uses(optimizer, expr->operands[i], 0, variable, inside, uses);
    }
}

Uses find_uses(Optimizer *optimizer, const Expr *expr, size_t first, const Variable *variable) {
    Uses uses = {0};
    gather_uses(optimizer, expr, first, variable, uses, &uses);
    return uses;
}

Uses find_uses_within(Optimizer *optimizer, const Expr *expr, const Variable *variable) {
    return find_uses(optimizer, expr, 0, variable);
}

void substitute(Optimizer *optimizer, Expr *expr, const Variable *variable, const Expr *value,
                bool copies) {
    stack_check();
    if (expr->kind == EXPR_VARIABLE && expr->variable == variable) {
        Place place = expr->place;
        *expr = copies ? *expr_copy(optimizer, value) : *value;
        if (value->kind == EXPR_CONTEXT)
            expr->place = place;
        return;
    }
    for (size_t i = 0; i < expr->count; i++)
        substitute(optimizer, expr->operands[i], variable, value, copies);
    derive_traits(expr);
}

bool expr_is_copyable(const Expr *expr) {
    Variable *variables[MOST_BOUND];
    stack_check();
    if (bound_variables(expr, variables) || expr->kind == EXPR_INLINE_FUNCTION ||
        expr_has_plan(expr))
        return false;
    for (size_t i = 0; i < expr->count; i++)
        if (!expr_is_copyable(expr->operands[i]))
            return false;
    return true;
}

Expr *expr_copy(Optimizer *optimizer, const Expr *expr) {
    stack_check();
    ASSERT(!expr_has_plan(expr) && expr->kind != EXPR_INLINE_FUNCTION);
    Expr *copy = arena_copy(optimizer->arena, expr, sizeof *expr);
    copy->operands = ARENA_ARRAY(optimizer->arena, Expr *, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        copy->operands[i] = expr_copy(optimizer, expr->operands[i]);
    return copy;
}

Expr *expr_of_variable(Optimizer *optimizer, Variable *variable, const Expr *like) {
    Expr *use = expr_new(optimizer->arena, EXPR_VARIABLE, like, 0);
    use->variable = variable;
    return use;
}

void expr_wrap(Optimizer *optimizer, Expr *expr, ExprKind kind, size_t count) {
    ASSERT(count > 0);
    Expr *inner = arena_copy(optimizer->arena, expr, sizeof *expr);
    *expr = *expr_new(optimizer->arena, kind, inner, count);
    expr->operands[0] = inner;
}

void expr_insert(Optimizer *optimizer, Expr *expr, size_t place, Expr *operand) {
    ASSERT(place <= expr->count);
    Expr **operands = ARENA_ARRAY(optimizer->arena, Expr *, expr->count + 1);
    for (size_t i = 0; i < expr->count; i++)
        operands[i + (i >= place)] = expr->operands[i];
    operands[place] = operand;
    expr->operands = operands;
    expr->count++;
    optimizer->effort -= (int64_t)expr->count;
}

void expr_remove(Expr *expr, size_t place) {
    ASSERT(place < expr->count);
    expr->count--;
    memmove(expr->operands + place, expr->operands + place + 1,
            (expr->count - place) * sizeof *expr->operands);
}

bool is_any_descendant_or_self(const Expr *expr) {
    return expr->kind == EXPR_STEP && expr->step.axis == AXIS_DESCENDANT_OR_SELF &&
           expr->count == 0 && expr->step.test->kinds == KINDS_ALL;
}

void add_predicate(Optimizer *optimizer, Expr *input, Expr *predicate) {
    ASSERT(!(predicate->traits & (USES_POSITION | USES_SIZE)));
    Expr *step = input->kind == EXPR_PATH ? input->operands[1] : input;
    if (step->kind == EXPR_STEP) {
        expr_insert(optimizer, step, step->count, predicate);
        derive_traits(step);
    } else {
        expr_wrap(optimizer, input, EXPR_FILTER, 2);
        input->operands[1] = predicate;
    }
    derive_traits(input);
}

Expr *as_condition(Optimizer *optimizer, Expr *expr) {
    if (!expr_has(expr, GIVES_NO_NUMBER)) {
        expr_wrap(optimizer, expr, EXPR_AND, 1);
        derive_traits(expr);
    }
    return expr;
}

bool is_grouping_key(const Expr *clause, const Variable *variable) {
    for (size_t i = 0; clause->kind == EXPR_GROUP_BY && i < clause->count; i++)
        if (clause->operands[i]->variable == variable)
            return true;
    return false;
}
