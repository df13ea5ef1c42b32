// Turns input[key op probe] into a value join, where a loop changes the probe but neither the input
// nor its keys. Their table is then made once for many probes.
#include "optimizer/rewrites/loops.h"

// A shorter list in `a = (…)` is compared item by item, as the join would do with so few keys.
enum { SHORTEST_JOINED_LIST = 8 };

static void make_join(Optimizer *optimizer, Expr *expr, Expr *const operands[static 4],
                      ValueJoin settings) {
    ASSERT(settings.comparison != COMPARE_NE && !expr_has(operands[JOIN_INPUT], IS_VOLATILE));
    ValueJoin *join = arena_copy(optimizer->arena, &settings, sizeof settings);
    join->memo.uses_root = operands[JOIN_INPUT]->traits & USES_ROOT;
    variables_level(optimizer, operands[JOIN_INPUT], &join->memo);
    variables_level(optimizer, operands[JOIN_KEY], &join->memo);
    *expr = *expr_new(optimizer->arena, EXPR_VALUE_JOIN, expr, operands[JOIN_DIRECT] ? 4 : 3);
    memcpy(expr->operands, operands, expr->count * sizeof *operands);
    expr->plan = join;
    derive_traits(expr);
    note_rewrite(optimizer, REWRITE_JOINS);
}

// An expression as a base and the predicates at its end that are not positional.
typedef struct {
    Expr *base;
    LIST(Expr *) predicates; // the last is first
} Filtered;

static Filtered take_apart(Optimizer *optimizer, Expr *expr) {
    Filtered filtered = {0};
    for (; expr->kind == EXPR_FILTER && !predicate_is_positional(expr->operands[1]);
         expr = expr->operands[0])
        LIST_PUSH(optimizer->arena, &filtered.predicates, expr->operands[1]);
    filtered.base = arena_copy(optimizer->arena, expr, sizeof *expr);
    if (expr->kind == EXPR_PATH && expr->operands[1]->kind == EXPR_STEP) {
        Expr *step = arena_copy(optimizer->arena, expr->operands[1], sizeof *expr);
        while (step->count && !predicate_is_positional(step->operands[step->count - 1]))
            LIST_PUSH(optimizer->arena, &filtered.predicates, step->operands[--step->count]);
        filtered.base->operands =
            arena_copy(optimizer->arena, (Expr *[]){expr->operands[0], step}, 2 * sizeof step);
        derive_traits(step);
        derive_traits(filtered.base);
    }
    optimizer->effort -= (int64_t)filtered.predicates.count;
    return filtered;
}

typedef struct {
    Expr *predicate, *key, *probe;
    Comparison comparison;
    unsigned level; // of the probe
    bool is_guarded;
} JoinPredicate;

static bool read_join_predicate(Optimizer *optimizer, Expr *predicate, unsigned base_level,
                                JoinPredicate *found) {
    if ((predicate->kind != EXPR_GENERAL_COMPARE && predicate->kind != EXPR_VALUE_COMPARE) ||
        predicate->comparison == COMPARE_NE)
        return false;
    bool is_mirrored = !(predicate->operands[0]->traits & USES_ITEM);
    Expr *key = predicate->operands[is_mirrored], *probe = predicate->operands[!is_mirrored];
    *found = (JoinPredicate){.predicate = predicate,
                             .key = key,
                             .probe = probe,
                             .comparison = is_mirrored ? comparison_mirrored(predicate->comparison)
                                                       : predicate->comparison,
                             .level = level_of(optimizer, probe, 0)};
    return key->traits & USES_ITEM && found->level != VARIES && found->level > base_level &&
           found->level > level_of(optimizer, key, USES_ITEM | USES_ROOT);
}

// A predicate that varies may be the guard of a later one. A key that could fail does not pass it;
// a probe or a comparison that could fail passes as a copy, whose errors do not count.
static bool may_come_first(JoinPredicate *found, unsigned before) {
    if (before < found->level || is_harmless(found->predicate))
        return true;
    found->is_guarded = true;
    return is_harmless(found->key) && expr_is_copyable(found->predicate);
}

// The first predicate that can be a join, or the first such equality.
static bool choose_predicate(Optimizer *optimizer, const Filtered *filtered, JoinPredicate *best) {
    unsigned base_level = level_of(optimizer, filtered->base, USES_ROOT), before = 0;
    *best = (JoinPredicate){0};
    for (size_t i = filtered->predicates.count; i-- > 0;) {
        Expr *predicate = filtered->predicates.items[i];
        JoinPredicate found;
        if (read_join_predicate(optimizer, predicate, base_level, &found) &&
            may_come_first(&found, before) &&
            (!best->predicate ||
             (best->comparison != COMPARE_EQ && found.comparison == COMPARE_EQ)))
            *best = found;
        unsigned level = level_of(optimizer, predicate, USES_ITEM | USES_ROOT);
        before = MAX(before, level);
    }
    return best->predicate;
}

// A `where` cannot become a predicate on a variable that has a position, but a join can tell each
// match's place in its input.
static void join_with_position(Optimizer *optimizer, Expr *clause, const Expr *where) {
    const Variable *variable = clause->binding.variable;
    Expr *input = clause->operands[0], *condition = where->operands[0];
    while (condition->kind == EXPR_AND)
        condition = condition->operands[0];
    if (variable->type || clause->binding.allowing_empty || condition->traits & USES_FOCUS ||
        !expr_is_copyable(condition) ||
        find_uses_within(optimizer, condition, variable).in_own_focus ||
        find_uses_within(optimizer, condition, clause->binding.position).count)
        return;
    Expr *predicate = expr_copy(optimizer, condition),
         *context = expr_new(optimizer->arena, EXPR_CONTEXT, condition, 0);
    JoinPredicate found;
    derive_traits(context);
    substitute(optimizer, predicate, variable, context, false);
    if (read_join_predicate(optimizer, predicate, level_of(optimizer, input, USES_ROOT), &found))
        make_join(optimizer, input,
                  (Expr *[]){arena_copy(optimizer->arena, input, sizeof *input), found.key,
                             found.probe, NULL},
                  (ValueJoin){.comparison = found.comparison,
                              .is_general = predicate->kind == EXPR_GENERAL_COMPARE,
                              .tells_positions = true});
}

// Makes `expr` the join on the chosen predicate. Of the others, the invariant ones filter the input
// before its table is made, unless they could fail and stood behind one that varies. The rest
// filter the join's result, in their old order.
static void join_on(Optimizer *optimizer, Expr *expr, const Filtered *filtered,
                    JoinPredicate chosen) {
    LIST(Expr *) later = {0};
    bool has_passed = false;
    for (size_t i = filtered->predicates.count; i-- > 0;) {
        Expr *predicate = filtered->predicates.items[i];
        bool is_invariant = level_of(optimizer, predicate, USES_ITEM | USES_ROOT) < chosen.level;
        if (is_invariant && (!has_passed || is_harmless(predicate)))
            add_predicate(optimizer, filtered->base, predicate);
        else if (predicate != chosen.predicate || chosen.is_guarded)
            LIST_PUSH(optimizer->arena, &later, predicate);
        has_passed |= !is_invariant;
    }
    Expr *direct = NULL;
    if (chosen.is_guarded) {
        chosen.key = expr_copy(optimizer, chosen.key);
        chosen.probe = expr_copy(optimizer, chosen.probe);
    } else if (filtered->base->kind == EXPR_PATH && is_harmless(chosen.key) &&
               expr_is_copyable(filtered->base) && expr_is_copyable(chosen.predicate)) {
        direct = expr_copy(optimizer, filtered->base);
        add_predicate(optimizer, direct, expr_copy(optimizer, chosen.predicate));
    }
    expr->scope = chosen.predicate->scope;
    expr->place = chosen.predicate->place;
    make_join(optimizer, expr, (Expr *[]){filtered->base, chosen.key, chosen.probe, direct},
              (ValueJoin){.comparison = chosen.comparison,
                          .is_general = chosen.predicate->kind == EXPR_GENERAL_COMPARE,
                          .is_guarded = chosen.is_guarded});
    for (size_t i = 0; i < later.count; i++)
        add_predicate(optimizer, expr, later.items[i]);
}

static bool visit_for_join(Optimizer *optimizer, Expr *expr, unsigned level) {
    if (expr->kind == EXPR_FLWOR) {
        imply_predicates(optimizer, expr);
        for (size_t i = 0; i + 1 < expr->count; i++)
            if (expr->operands[i]->kind == EXPR_FOR && expr->operands[i + 1]->kind == EXPR_WHERE)
                expr->operands[i]->binding.where = expr->operands[i + 1];
    }
    if (expr->kind == EXPR_FOR && expr->binding.position && expr->binding.where &&
        may_rewrite(optimizer, REWRITE_JOINS))
        join_with_position(optimizer, expr, expr->binding.where);
    bool is_path =
        expr->kind == EXPR_PATH && expr->operands[1]->kind == EXPR_STEP && expr->operands[1]->count;
    if (level == 0 || (!is_path && expr->kind != EXPR_FILTER) ||
        !may_rewrite(optimizer, REWRITE_JOINS))
        return true;
    Filtered filtered = take_apart(optimizer, expr);
    JoinPredicate chosen;
    if (choose_predicate(optimizer, &filtered, &chosen))
        join_on(optimizer, expr, &filtered, chosen);
    return true;
}

void find_joins(Optimizer *optimizer, Expr *body, UserFunction *function) {
    walk_loops_of_body(optimizer, body, function, visit_for_join);
}

void join_comparison(Optimizer *optimizer, Expr *expr, unsigned level) {
    for (size_t side = 0; side < 2; side++) {
        Expr *input = expr->operands[side];
        if (expr_has(input, GIVES_AT_MOST_ONE) || input->kind == EXPR_RANGE ||
            (input->kind == EXPR_SEQUENCE && input->count < SHORTEST_JOINED_LIST) ||
            level_of(optimizer, input, USES_ROOT) >= level)
            continue;
        Expr *key = expr_new(optimizer->arena, EXPR_CONTEXT, expr, 0);
        derive_traits(key);
        make_join(optimizer, expr, (Expr *[]){input, key, expr->operands[!side], NULL},
                  (ValueJoin){.comparison =
                                  side ? comparison_mirrored(expr->comparison) : expr->comparison,
                              .is_general = true,
                              .is_test = true});
        return;
    }
}
