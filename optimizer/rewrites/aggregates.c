// Lets a grouping keep only its aggregates, and takes what depends only on names from the summary.
#include "optimizer/rewrites/passes.h"

static bool is_use_of(const Expr *expr, const Variable *variable) {
    return expr->kind == EXPR_VARIABLE && expr->variable == variable;
}

// FOLD_NONE unless it is an aggregate that can be taken in steps.
static Folding fold_of(const Expr *call, bool has_no_arrays) {
    if (call->count != 1 || call->scope->module->collation)
        return FOLD_NONE;
    switch (expr_known(call)) {
    case KNOWN_COUNT:
    case KNOWN_SUM:
        return FOLD_SUM;
    case KNOWN_AVG:
        return has_no_arrays ? FOLD_AVERAGE : FOLD_NONE;
    case KNOWN_MIN:
        return FOLD_MIN;
    case KNOWN_MAX:
        return FOLD_MAX;
    default:
        return FOLD_NONE;
    }
}

typedef struct {
    Optimizer *optimizer;
    const Variable *variable;
    bool has_no_arrays, has_other_use;
    LIST(Expr *) calls;
} Aggregates;

static void find_aggregates(Aggregates *found, Expr *expr) {
    stack_check();
    found->optimizer->effort--;
    found->has_other_use |= is_use_of(expr, found->variable) || expr->kind == EXPR_GROUP_BY;
    if (expr->kind == EXPR_MEMO || expr->kind == EXPR_VALUE_JOIN) {
        // It would have to depend on the new variable instead.
        found->has_other_use |= find_uses_within(found->optimizer, expr, found->variable).count > 0;
    } else if (fold_of(expr, found->has_no_arrays) &&
               is_use_of(expr->operands[0], found->variable)) {
        LIST_PUSH(found->optimizer->arena, &found->calls, expr);
    } else {
        for (size_t i = 0; i < expr->count; i++)
            find_aggregates(found, expr->operands[i]);
    }
}

static Variable *new_variable(Optimizer *optimizer, const Variable *like, Folding fold) {
    Variable *variable = ARENA_NEW(optimizer->arena, Variable);
    *variable = (Variable){.name = like->name, .place = like->place};
    facts_of(optimizer, variable)->fold = fold;
    return variable;
}

// A `let` before the grouping gives each kind of aggregate a variable of its own, whose items are
// folded as they come. A count is the sum of each tuple's count. Returns how many it has added.
static size_t give_own_variables(Aggregates *found, Expr *flwor, size_t group_by) {
    Optimizer *optimizer = found->optimizer;
    Variable *own[KNOWN_KINDS] = {0};
    size_t added = 0;
    for (size_t i = 0; i < found->calls.count; i++) {
        Expr *call = found->calls.items[i];
        Known known = expr_known(call);
        Expr *replaced = known == KNOWN_COUNT ? call : call->operands[0];
        if (!own[known]) {
            Expr *let = expr_new(optimizer->arena, EXPR_LET, call, 1);
            let->binding.variable = own[known] =
                new_variable(optimizer, found->variable, fold_of(call, true));
            let->operands[0] = expr_copy(optimizer, replaced);
            expr_insert(optimizer, flwor, group_by + added++, let);
        }
        *replaced = *expr_of_variable(optimizer, own[known], replaced);
        replaced->traits = known == KNOWN_COUNT ? GIVES_ONE | GIVES_ATOMS : 0;
    }
    return added;
}

// Returns the grouping's place afterwards.
static size_t fold_variables(Optimizer *optimizer, Expr *flwor, size_t group_by) {
    for (size_t place = 0, end = group_by; place < end && optimizer->effort > 0; place++) {
        const Expr *clause = flwor->operands[place];
        if ((clause->kind != EXPR_FOR && clause->kind != EXPR_LET) ||
            is_grouping_key(flwor->operands[group_by], clause->binding.variable))
            continue;
        Aggregates found = {.optimizer = optimizer,
                            .variable = clause->binding.variable,
                            .has_no_arrays =
                                clause->operands[0]->traits & (GIVES_NODES | GIVES_ATOMS)};
        for (size_t i = group_by + 1; i < flwor->count; i++)
            find_aggregates(&found, flwor->operands[i]);
        if (found.has_other_use || !found.calls.count)
            continue;
        group_by += give_own_variables(&found, flwor, group_by);
        optimizer->plan->fired |= REWRITE_AGGREGATES;
    }
    return group_by;
}

// Whether all that it wants of a node is its name. Without a variable, the node is the context
// item.
static bool needs_only_name(const Expr *expr, const Variable *variable) {
    Known known = expr_known(expr);
    stack_check();
    if (expr_has(expr, IS_VOLATILE) || known == KNOWN_POSITION || known == KNOWN_LAST)
        return false;
    if ((known == KNOWN_NAME || known == KNOWN_LOCAL_NAME || known == KNOWN_PART_OF_NAME) &&
        (variable ? is_use_of(expr->operands[0], variable)
                  : expr->operands[0]->kind == EXPR_CONTEXT))
        return true;
    bool is_plain_call =
        expr->kind == EXPR_BUILTIN_CALL && !(expr->builtin.entry->flags & BUILTIN_FOCUS);
    if (variable ? is_use_of(expr, variable)
                 : expr->traits & USES_FOCUS && !is_plain_call && expr->kind != EXPR_CONCAT)
        return false;
    for (size_t i = 0; i < expr->count; i++)
        if (!needs_only_name(expr->operands[i], variable))
            return false;
    return true;
}

static void take_by_path(Optimizer *optimizer, Expr *pattern) {
    ((Pattern *)pattern->plan)->is_by_path = true;
    optimizer->plan->fired |= REWRITE_AGGREGATES;
}

// `for $x in P group by name($x) return count($x)`: one node stands for all on its path, and the
// variable after `at` says how many those are.
static void count_by_path(Optimizer *optimizer, Expr *flwor, size_t group_by) {
    Expr *clause = flwor->operands[0], *count = NULL;
    if (clause->kind != EXPR_FOR || clause->operands[0]->kind != EXPR_PATTERN ||
        clause->binding.position || clause->binding.allowing_empty ||
        clause->binding.variable->type)
        return;
    const Variable *node = clause->binding.variable;
    if (find_uses(optimizer, flwor, group_by, node).count)
        return;
    for (size_t i = 1; i < group_by; i++) {
        const Expr *let = flwor->operands[i];
        if (let->kind != EXPR_LET)
            return;
        Expr *value = let->operands[0];
        const Variable *variable = let->binding.variable;
        if (variable->facts->fold && expr_known(value) == KNOWN_COUNT &&
            is_use_of(value->operands[0], node))
            count = value;
        else if (!needs_only_name(value, node) ||
                 (!is_grouping_key(flwor->operands[group_by], variable) &&
                  find_uses(optimizer, flwor, group_by, variable).count))
            return;
    }
    clause->binding.position = new_variable(optimizer, node, FOLD_NONE);
    if (count)
        *count = *expr_of_variable(optimizer, clause->binding.position, count);
    take_by_path(optimizer, clause->operands[0]);
}

// `for $x in A ! B` is `for $a in A for $x in $a ! B`. Then threads share out the items of A, and
// each takes its part of B all the way to the grouping.
static void loop_over_left_side(Optimizer *optimizer, Expr *flwor) {
    Expr *clause = flwor->operands[0];
    if (clause->kind != EXPR_FOR || clause->binding.position || clause->binding.allowing_empty)
        return;
    Expr *map = clause->operands[0];
    if (map->kind != EXPR_SIMPLE_MAP ||
        map->operands[1]->traits & (USES_POSITION | USES_SIZE | GIVES_AT_MOST_ONE))
        return;
    Expr *outer = expr_new(optimizer->arena, EXPR_FOR, clause, 1);
    outer->binding.variable = new_variable(optimizer, clause->binding.variable, FOLD_NONE);
    outer->binding.variable->name = (QName){.local = TEXT("each")};
    outer->operands[0] = arena_copy(optimizer->arena, map->operands[0], sizeof *map);
    *map->operands[0] = *expr_of_variable(optimizer, outer->binding.variable, map);
    expr_insert(optimizer, flwor, 0, outer);
}

void find_aggregations(Optimizer *optimizer, Expr *expr) {
    stack_check();
    for (size_t i = 0; i < expr->count; i++)
        find_aggregations(optimizer, expr->operands[i]);
    if (!may_rewrite(optimizer, REWRITE_AGGREGATES))
        return;
    if (expr_known(expr) == KNOWN_DISTINCT_VALUES) {
        const Expr *input = expr->operands[0];
        if ((input->kind == EXPR_PATH || input->kind == EXPR_SIMPLE_MAP) &&
            input->operands[0]->kind == EXPR_PATTERN && needs_only_name(input->operands[1], NULL))
            take_by_path(optimizer, input->operands[0]);
    }
    for (size_t i = 0; expr->kind == EXPR_FLWOR && i < expr->count; i++) {
        if (expr->operands[i]->kind == EXPR_GROUP_BY) {
            count_by_path(optimizer, expr, fold_variables(optimizer, expr, i));
            loop_over_left_side(optimizer, expr);
            return;
        }
    }
}
