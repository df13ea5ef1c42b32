// Turns predicates into a pattern's branches and value tests.
#include "optimizer/rewrites/passes.h"

enum {
    MOST_WITH_BRANCHES = MOST_PATTERN_NODES - 1 - SPARE_NODES,
    MOST_PARTS = 64, // of one predicate; it bounds the recursion of all that walks a condition
};

unsigned pattern_add_node(Optimizer *optimizer, Pattern *pattern, unsigned parent, Edge edge,
                          Role role, const NodeTest *test) {
    unsigned number = (unsigned)pattern->nodes.count;
    ASSERT(parent < number && number < MOST_PATTERN_NODES);
    LIST_PUSH(optimizer->arena, &pattern->nodes,
              (PatternNode){.parent = parent, .edge = edge, .role = role, .test = *test});
    pattern->nodes.items[parent].children[edge] |= NODE_BIT(number);
    if (role != ROLE_EXISTENTIAL)
        pattern->nodes.items[parent].required |= NODE_BIT(number);
    return number;
}

bool read_pattern_step(Expr *const *steps, size_t count, size_t *place, Edge *edge,
                       NodeTest *test) {
    ASSERT(*place < count);
    bool is_deep = is_any_descendant_or_self(steps[*place]) && *place + 1 < count;
    const Expr *step = steps[*place + is_deep];
    if (step->kind != EXPR_STEP || !axis_goes_down(step->step.axis))
        return false;
    for (size_t i = 0; i < step->count; i++)
        if (predicate_is_positional(step->operands[i]))
            return false;
    *place += is_deep;
    *edge = is_deep || step->step.axis == AXIS_DESCENDANT ? EDGE_DESCENDANT : EDGE_CHILD;
    *test = *step->step.test;
    test->kinds &= step->step.axis == AXIS_ATTRIBUTE ? KIND_BIT(NODE_ATTRIBUTE) : KINDS_CHILDREN;
    return true;
}

typedef struct {
    Optimizer *optimizer;
    Pattern *pattern;
    unsigned parts;
} Building;

static Condition *new_condition(Building *building, ConditionKind kind) {
    Condition *condition = ARENA_NEW(building->optimizer->arena, Condition);
    condition->kind = kind;
    return condition;
}

// The parts of a conjunction are tested in this order. It guesses that an equality leaves the
// fewest nodes for the others to look at, and a search within strings costs the most.
enum { RANK_EQUALITY, RANK_RANGE, RANK_STRUCTURE, RANK_SEARCH };

static int rank(const Pattern *pattern, const Condition *condition) {
    if (!condition)
        return RANK_STRUCTURE;
    if (condition->kind == CONDITION_VALUE)
        return !value_test_is_comparison(condition->test) ? RANK_SEARCH
               : condition->comparison == COMPARE_EQ      ? RANK_EQUALITY
                                                          : RANK_RANGE;
    if (condition->kind == CONDITION_BRANCH)
        return rank(pattern, pattern->nodes.items[condition->branch].condition);
    return condition->kind == CONDITION_AND && condition->parts.count
               ? rank(pattern, condition->parts.items[0])
               : RANK_STRUCTURE;
}

static const Condition *both(Building *building, const Condition *a, const Condition *b) {
    if (!a || !b)
        return a ? a : b;
    Condition *all = new_condition(building, CONDITION_AND);
    bool swaps = rank(building->pattern, b) < rank(building->pattern, a);
    LIST_PUSH(building->optimizer->arena, &all->parts, (Condition *)(swaps ? b : a));
    LIST_PUSH(building->optimizer->arena, &all->parts, (Condition *)(swaps ? a : b));
    return all;
}

static const Condition *negated(Building *building, const Condition *condition) {
    if (!condition)
        return NULL;
    Condition *opposite = new_condition(building, CONDITION_NOT);
    LIST_PUSH(building->optimizer->arena, &opposite->parts, (Condition *)condition);
    return opposite;
}

static const Condition *branch_to(Building *building, unsigned node) {
    Condition *branch = new_condition(building, CONDITION_BRANCH);
    branch->branch = node;
    return branch;
}

static const Condition *from_predicate(Building *building, unsigned node, const Expr *predicate);

// The steps of a path in a predicate. They fill the end of the array, from `first` on.
typedef struct {
    Expr *steps[MOST_PATTERN_NODES];
    size_t first;
    const Condition *value; // for the last node; may be NULL
    bool must_be_single;
} BranchPath;

static const Condition *from_steps(Building *building, unsigned parent,
                                   const BranchPath *branch_path, size_t place) {
    Pattern *pattern = building->pattern;
    Edge edge;
    NodeTest test;
    if (pattern->nodes.count >= MOST_WITH_BRANCHES ||
        !read_pattern_step(branch_path->steps, COUNT_OF(branch_path->steps), &place, &edge, &test))
        return NULL;
    const Expr *step = branch_path->steps[place];
    bool is_named = (test.has_local && test.has_uri) || test.kinds == KIND_BIT(NODE_TEXT);
    if (branch_path->must_be_single && (edge != EDGE_CHILD || !is_named || step->count))
        return NULL;
    unsigned node =
        pattern_add_node(building->optimizer, pattern, parent, edge, ROLE_EXISTENTIAL, &test);
    const Condition *condition = NULL;
    for (size_t i = 0; i < step->count; i++) {
        const Condition *part = from_predicate(building, node, step->operands[i]);
        if (!part)
            return NULL;
        condition = both(building, condition, part);
    }
    const Condition *rest = branch_path->value;
    if (place + 1 < COUNT_OF(branch_path->steps)) {
        rest = from_steps(building, node, branch_path, place + 1);
        if (!rest)
            return NULL;
    }
    pattern->nodes.items[node].condition = both(building, condition, rest);
    pattern->nodes.items[node].must_be_single = branch_path->must_be_single;
    return branch_to(building, node);
}

// That `path`, which starts at the node, reaches something, which passes `value` if that is given.
static const Condition *from_path(Building *building, unsigned node, const Expr *path,
                                  const Condition *value, bool must_be_single) {
    BranchPath branch_path = {
        .first = COUNT_OF(branch_path.steps), .value = value, .must_be_single = must_be_single};
    for (; path->kind == EXPR_PATH && branch_path.first > 1; path = path->operands[0])
        branch_path.steps[--branch_path.first] = path->operands[1];
    if (path->kind == EXPR_STEP)
        branch_path.steps[--branch_path.first] = (Expr *)path;
    else if (path->kind != EXPR_CONTEXT)
        return NULL;
    return branch_path.first < COUNT_OF(branch_path.steps)
               ? from_steps(building, node, &branch_path, branch_path.first)
               : value;
}

static const Condition *new_value_test(Building *building, ValueTest test, Comparison comparison,
                                       const Expr *comparand) {
    Condition *value = new_condition(building, CONDITION_VALUE);
    value->test = test;
    value->comparison = comparison;
    value->comparand = comparand;
    value->value_number = (unsigned)building->pattern->comparands.count;
    LIST_PUSH(building->optimizer->arena, &building->pattern->comparands, comparand);
    return value;
}

static const Condition *from_contains_text(Building *building, unsigned node, const Expr *expr) {
    const Expr *selection = expr->operands[1];
    if (expr->count > 2 || selection->traits & (USES_FOCUS | IS_VOLATILE))
        return NULL;
    return from_path(building, node, expr->operands[0],
                     new_value_test(building, VALUE_WORDS, COMPARE_EQ, selection), false);
}

static const Condition *from_value_test(Building *building, unsigned node, const Expr *subject,
                                        const Expr *comparand, ValueTest test,
                                        Comparison comparison) {
    if (comparand->traits & (USES_FOCUS | IS_VOLATILE) || comparand->scope->module->collation)
        return NULL;
    bool must_be_single = test != VALUE_GENERAL;
    if (expr_known(subject) == KNOWN_DATA) {
        subject = subject->operands[0];
    } else if (expr_known(subject) == KNOWN_STRING && test != VALUE_GENERAL &&
               (test != VALUE_STRING || subject->operands[0]->kind == EXPR_CONTEXT)) {
        subject = subject->operands[0];
    }
    // A missing node contains the empty string, but has no value to test.
    if (!value_test_is_comparison(test) && subject->kind != EXPR_CONTEXT &&
        (comparand->kind != EXPR_LITERAL || !type_is_string(comparand->literal.type) ||
         comparand->literal.text.size == 0))
        return NULL;
    return from_path(building, node, subject, new_value_test(building, test, comparison, comparand),
                     must_be_single);
}

// count(path) against 0 or 1. That is a test of existence if it has one answer for no node, and the
// other for one node and for many.
static const Condition *from_count(Building *building, unsigned node, const Expr *path,
                                   Comparison comparison, int bound) {
    bool none = comparison_holds(comparison, -bound), one = comparison_holds(comparison, 1 - bound);
    if (none == one || one != comparison_holds(comparison, 1))
        return NULL;
    const Condition *exists = from_path(building, node, path, NULL, false);
    return one ? exists : negated(building, exists);
}

static const Condition *from_comparison(Building *building, unsigned node, const Expr *expr) {
    bool is_mirrored = !(expr->operands[0]->traits & USES_FOCUS);
    const Expr *subject = expr->operands[is_mirrored], *comparand = expr->operands[!is_mirrored];
    Comparison comparison = is_mirrored ? comparison_mirrored(expr->comparison) : expr->comparison;
    if (expr_known(subject) == KNOWN_COUNT && comparand->kind == EXPR_LITERAL &&
        predicate_reach(comparand) <= 1)
        return from_count(building, node, subject->operands[0], comparison,
                          (int)predicate_reach(comparand));
    return from_value_test(building, node, subject, comparand,
                           expr->kind == EXPR_GENERAL_COMPARE ? VALUE_GENERAL : VALUE_STRING,
                           comparison);
}

static const Condition *from_call(Building *building, unsigned node, const Expr *call) {
    Known known = expr_known(call);
    switch (known) {
    case KNOWN_BOOLEAN:
        return from_predicate(building, node, call->operands[0]);
    case KNOWN_NOT:
        return negated(building, from_predicate(building, node, call->operands[0]));
    case KNOWN_EXISTS:
        return from_path(building, node, call->operands[0], NULL, false);
    case KNOWN_EMPTY:
        return negated(building, from_path(building, node, call->operands[0], NULL, false));
    case KNOWN_CONTAINS:
    case KNOWN_STARTS_WITH:
    case KNOWN_ENDS_WITH:
        return call->count != 2
                   ? NULL
                   : from_value_test(building, node, call->operands[0], call->operands[1],
                                     known == KNOWN_CONTAINS      ? VALUE_CONTAINS
                                     : known == KNOWN_STARTS_WITH ? VALUE_STARTS_WITH
                                                                  : VALUE_ENDS_WITH,
                                     COMPARE_EQ);
    default:
        return NULL;
    }
}

static const Condition *from_connective(Building *building, unsigned node, const Expr *expr) {
    Condition *any = new_condition(building, CONDITION_OR);
    const Condition *all = NULL;
    for (size_t i = 0; i < expr->count; i++) {
        const Condition *part = from_predicate(building, node, expr->operands[i]);
        if (!part)
            return NULL;
        if (expr->kind == EXPR_AND)
            all = both(building, all, part);
        else
            LIST_PUSH(building->optimizer->arena, &any->parts, (Condition *)part);
    }
    return expr->kind == EXPR_AND ? all : any;
}

// NULL if a pattern cannot say it.
static const Condition *from_predicate(Building *building, unsigned node, const Expr *predicate) {
    if (++building->parts > MOST_PARTS)
        return NULL;
    switch (predicate->kind) {
    case EXPR_AND:
    case EXPR_OR:
        return from_connective(building, node, predicate);
    case EXPR_GENERAL_COMPARE:
    case EXPR_VALUE_COMPARE:
        return from_comparison(building, node, predicate);
    case EXPR_CONTAINS_TEXT:
        return from_contains_text(building, node, predicate);
    case EXPR_BUILTIN_CALL:
        return from_call(building, node, predicate);
    case EXPR_SOME: {
        const Expr *clause = predicate->operands[0], *rest = predicate->operands[1];
        bool is_bare = rest->kind == EXPR_LITERAL && rest->literal.type == TYPE_BOOLEAN &&
                       rest->literal.boolean && !clause->binding.variable->type;
        return is_bare ? from_path(building, node, clause->operands[0], NULL, false) : NULL;
    }
    case EXPR_STEP:
        if (predicate->step.axis == AXIS_SELF && predicate->count == 0 &&
            building->pattern->nodes.count < MOST_WITH_BRANCHES)
            return branch_to(building,
                             pattern_add_node(building->optimizer, building->pattern, node,
                                              EDGE_SELF, ROLE_EXISTENTIAL, predicate->step.test));
        return from_path(building, node, predicate, NULL, false);
    default:
        return from_path(building, node, predicate, NULL, false);
    }
}

void add_conditions(Optimizer *optimizer, Pattern *pattern, unsigned node) {
    const Expr *step = pattern->nodes.items[node].step;
    for (size_t i = 0; i < step->count; i++) {
        Building building = {.optimizer = optimizer, .pattern = pattern};
        size_t count = pattern->nodes.count, comparands = pattern->comparands.count;
        const Condition *condition =
            i < MOST_COVERED_PREDICATES && may_rewrite(optimizer, REWRITE_BRANCHES)
                ? from_predicate(&building, node, step->operands[i])
                : NULL;
        PatternNode *owner = &pattern->nodes.items[node];
        if (condition) {
            owner->condition = both(&building, owner->condition, condition);
            owner->covered |= 1ULL << i;
            optimizer->plan->fired |= REWRITE_BRANCHES;
            continue;
        }
        owner->has_residue = true;
        // Takes back what the failed attempt has added.
        pattern->nodes.count = count;
        pattern->comparands.count = comparands;
        for (Edge edge = 0; edge < EDGE_KINDS; edge++)
            owner->children[edge] &= NODE_BIT(count) - 1;
    }
}
