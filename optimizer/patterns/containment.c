// Containment under the summary's constraints. A match on a path has a known chain of ancestors.
// For each way in which the inner pattern's spine can lie on that chain, its conditions are facts
// about those ancestors, from which the outer pattern's must follow. A fact that a branch exists
// splits into one case for each path that the branch may be on.
//
// Each rule below is sound by itself, and running out of effort only ever gives false. Read from
// pattern_is_contained upwards.
#include "optimizer/tree_pattern.h"

#include "base/stack.h"

// A condition of either pattern, about the node at one depth of a chain.
typedef struct {
    PatternPrefix *owner;
    const Condition *condition;
    unsigned depth;
} Claim;

// A node and its ancestors, by depth, and what is known of them.
typedef struct {
    uint32_t *paths;
    unsigned depth; // of the node itself
    LIST(Claim) facts;
} Chain;

PatternPrefix pattern_prefix(const Prover *prover, const Pattern *pattern, unsigned last) {
    ASSERT(pattern_spine(pattern, pattern->returned) & NODE_BIT(last));
    return (PatternPrefix){.tests = name_tests(prover->arena, pattern, prover->summary->names),
                           .last = last};
}

static const PatternNode *node_of(const PatternPrefix *prefix, unsigned node) {
    return &prefix->tests.pattern->nodes.items[node];
}

static NodeSet accepting(const Prover *prover, PatternPrefix *prefix, uint32_t path) {
    const SummaryPath *entry = &prover->summary->paths[path];
    return prover->summary->counts[path].nodes
               ? name_tests_accepting(&prefix->tests, entry->kind, entry->name)
               : 0;
}

// What the summary says of the pattern's branches, on every path and not only on the relevant ones.
// Children have higher numbers than their parents, so going backwards meets each path complete.
static void find_verdicts(const Prover *prover, PatternPrefix *prefix) {
    const Summary *summary = prover->summary;
    Verdict *verdicts = ARENA_ZEROED(prover->arena, Verdict, summary->count);
    NodeSet by_edge[EDGE_KINDS] = {0};
    for (unsigned node = 1; node < prefix->tests.pattern->nodes.count; node++)
        if (node_of(prefix, node)->role == ROLE_EXISTENTIAL)
            by_edge[node_of(prefix, node)->edge] |= NODE_BIT(node);
    for (uint32_t path = summary->count - 1; path != ROOT_PATH; path--) {
        NodeSet accepted = accepting(prover, prefix, path);
        Verdict *own = &verdicts[path], *above = &verdicts[summary->paths[path].parent];
        own->possible |= accepted & by_edge[EDGE_SELF];
        own->certain |= accepted & by_edge[EDGE_SELF];
        Verdict here = {.possible = own->possible & by_edge[EDGE_DESCENDANT],
                        .certain = own->certain & by_edge[EDGE_DESCENDANT]};
        EACH_NODE(node, accepted & (by_edge[EDGE_CHILD] | by_edge[EDGE_DESCENDANT])) {
            Truth truth = condition_truth(node_of(prefix, node)->condition, *own);
            here.possible |= truth != NEVER ? NODE_BIT(node) : 0;
            here.certain |= truth == ALWAYS ? NODE_BIT(node) : 0;
        }
        above->possible |= here.possible;
        if (summary->clusters[path].some < summary->paths[path].depth)
            above->certain |= here.certain;
    }
    prefix->verdicts = verdicts;
}

static Verdict verdict_on(const Prover *prover, PatternPrefix *prefix, uint32_t path) {
    if (!prefix->verdicts)
        find_verdicts(prover, prefix);
    return prefix->verdicts[path];
}

// What the summary alone says of the condition, for the nodes on `path`.
static Truth truth_on(const Prover *prover, PatternPrefix *prefix, const Condition *condition,
                      uint32_t path) {
    return !condition ? ALWAYS
           : condition->kind == CONDITION_VALUE
               ? SOMETIMES
               : condition_truth(condition, verdict_on(prover, prefix, path));
}

static Chain chain_to(Prover *prover, uint32_t path) {
    const SummaryPath *paths = prover->summary->paths;
    Chain chain = {.paths = ARENA_ARRAY(prover->scratch, uint32_t, paths[path].depth + 1),
                   .depth = paths[path].depth};
    for (; path != NO_PATH; path = paths[path].parent)
        chain.paths[paths[path].depth] = path;
    prover->effort -= chain.depth;
    return chain;
}

static Claim part_of(Claim claim, size_t place) {
    return (Claim){.owner = claim.owner,
                   .condition = claim.condition->parts.items[place],
                   .depth = claim.depth};
}

static bool is_double_negation(const Condition *condition) {
    return condition->kind == CONDITION_NOT && condition->parts.items[0]->kind == CONDITION_NOT;
}

// Adds a fact, taken apart so that none in the list is a conjunction or a double negation.
static void assume(Prover *prover, Chain *chain, Claim fact) {
    ASSERT(fact.depth <= chain->depth);
    if (!fact.condition)
        return;
    if (is_double_negation(fact.condition))
        assume(prover, chain, part_of(part_of(fact, 0), 0));
    else if (fact.condition->kind != CONDITION_AND)
        LIST_PUSH(prover->scratch, &chain->facts, fact);
    else
        for (size_t i = 0; i < fact.condition->parts.count; i++)
            assume(prover, chain, part_of(fact, i));
}

static bool test_is_within(const NodeTest *a, const NodeTest *b) {
    return !(a->kinds & ~b->kinds) && !b->impossible &&
           (!b->has_uri || (a->has_uri && text_equal(a->uri, b->uri))) &&
           (!b->has_local || (a->has_local && text_equal(a->local, b->local)));
}

static bool implies(Prover *prover, Claim fact, Claim goal);

// The node that the fact promises serves as the one that the goal seeks, if it stands where that
// may and passes its tests. A goal with a descendant edge may also be met further down.
static bool branch_implies(Prover *prover, Claim fact, Claim goal) {
    const PatternNode *found = node_of(fact.owner, fact.condition->branch),
                      *sought = node_of(goal.owner, goal.condition->branch);
    bool may_lie_deeper = sought->edge == EDGE_DESCENDANT && found->edge != EDGE_SELF;
    Claim below = {.owner = fact.owner, .condition = found->condition};
    return ((may_lie_deeper || found->edge == sought->edge) &&
            test_is_within(&found->test, &sought->test) &&
            implies(prover, below, (Claim){.owner = goal.owner, .condition = sought->condition})) ||
           (may_lie_deeper && implies(prover, below, goal));
}

// By their shapes alone, as on any summary. That spares the cases, of which there may be many.
// The splits that need every part come first, since they lose nothing.
static bool implies(Prover *prover, Claim fact, Claim goal) {
    const Condition *known = fact.condition, *wanted = goal.condition;
    if (!known || !wanted || --prover->effort < 0)
        return !wanted;
    if (wanted->kind == CONDITION_AND || known->kind == CONDITION_OR) {
        bool splits_goal = wanted->kind == CONDITION_AND;
        for (size_t i = 0; i < (splits_goal ? wanted : known)->parts.count; i++)
            if (!implies(prover, splits_goal ? fact : part_of(fact, i),
                         splits_goal ? part_of(goal, i) : goal))
                return false;
        return true;
    }
    for (size_t i = 0; known->kind == CONDITION_AND && i < known->parts.count; i++)
        if (implies(prover, part_of(fact, i), goal))
            return true;
    for (size_t i = 0; wanted->kind == CONDITION_OR && i < wanted->parts.count; i++)
        if (implies(prover, fact, part_of(goal, i)))
            return true;
    if (known->kind != wanted->kind)
        return false;
    if (known->kind == CONDITION_BRANCH)
        return branch_implies(prover, fact, goal);
    return known->kind == CONDITION_NOT ? implies(prover, part_of(goal, 0), part_of(fact, 0))
                                        : value_test_implies(prover->scratch, known, wanted, false);
}

// Facts before `first_fact` have been tried on this goal, and serve only those that it leads to.
static bool proves(Prover *prover, const Chain *chain, Claim goal, size_t first_fact);

// How deep two chains are known to have the same nodes, when `other` stems from the fact at `used`.
// They do down to that fact. Below it, one path means one node only where a parent has at most one
// there, unless the fact is a disjunction, whose cases are about the very same chain.
static unsigned shared_depth(const Prover *prover, const Chain *chain, size_t used,
                             const Chain *other) {
    const PathCount *counts = prover->summary->counts;
    unsigned shared = chain->facts.items[used].depth;
    bool is_same_chain = chain->facts.items[used].condition->kind == CONDITION_OR;
    for (; shared < MIN(chain->depth, other->depth); shared++) {
        uint32_t path = other->paths[shared + 1];
        if (path != chain->paths[shared + 1] ||
            !(is_same_chain || counts[path].nodes == counts[path].parents))
            break;
    }
    return shared;
}

// Proves the goal with `fact` in place of the one at `used`, on a chain that leads to `path`. Only
// what is about shared nodes carries over. The used fact does not, so the search ends.
static bool proves_case(Prover *prover, const Chain *chain, size_t used, uint32_t path, Claim fact,
                        Claim goal) {
    ASSERT(used < chain->facts.count);
    ArenaScope scope = arena_open(prover->scratch);
    Chain other = chain_to(prover, path);
    unsigned shared = shared_depth(prover, chain, used, &other);
    for (size_t i = 0; i < chain->facts.count; i++)
        if (i != used && chain->facts.items[i].depth <= shared)
            LIST_PUSH(prover->scratch, &other.facts, chain->facts.items[i]);
    size_t first_fact = other.facts.count;
    assume(prover, &other, fact);
    bool holds = goal.depth <= shared && proves(prover, &other, goal, first_fact);
    arena_close(prover->scratch, &scope);
    return holds;
}

// The fact promises a node, and that node is on one of the summary's paths. So the goal holds if it
// does with the node on each path where it can be.
static bool follows_from_branch(Prover *prover, const Chain *chain, size_t used, Claim goal) {
    const SummaryPath *paths = prover->summary->paths;
    Claim fact = chain->facts.items[used];
    unsigned branch = fact.condition->branch;
    const PatternNode *node = node_of(fact.owner, branch);
    uint32_t top = chain->paths[fact.depth];
    for (uint32_t path = top + 1; path < paths[top].after;) {
        if (--prover->effort < 0 || (accepting(prover, fact.owner, path) & NODE_BIT(branch) &&
                                     truth_on(prover, fact.owner, node->condition, path) != NEVER &&
                                     !proves_case(prover, chain, used, path,
                                                  (Claim){.owner = fact.owner,
                                                          .condition = node->condition,
                                                          .depth = paths[path].depth},
                                                  goal)))
            return false;
        path = node->edge == EDGE_DESCENDANT &&
                       verdict_on(prover, fact.owner, path).possible & NODE_BIT(branch)
                   ? path + 1
                   : paths[path].after;
    }
    return true;
}

// not(a) gives not(b) if b gives a.
static bool follows_by_contraposition(Prover *prover, const Chain *chain, Claim fact, Claim goal) {
    Chain supposed = {.paths = chain->paths, .depth = goal.depth};
    assume(prover, &supposed, part_of(goal, 0));
    return proves(prover, &supposed, part_of(fact, 0), 0);
}

// Whether the goal follows once the fact at `used` is split into its cases. A fact that the summary
// rules out means that there is no such chain, and then any goal holds.
static bool follows(Prover *prover, const Chain *chain, size_t used, Claim goal) {
    Claim fact = chain->facts.items[used];
    Truth truth = truth_on(prover, fact.owner, fact.condition, chain->paths[fact.depth]);
    bool is_about_same = fact.depth == goal.depth, denies = goal.condition->kind == CONDITION_NOT;
    if (truth != SOMETIMES)
        return truth == NEVER;
    switch (fact.condition->kind) {
    case CONDITION_OR:
        for (size_t i = 0; i < fact.condition->parts.count; i++)
            if (!proves_case(prover, chain, used, chain->paths[chain->depth], part_of(fact, i),
                             goal))
                return false;
        return true;
    case CONDITION_BRANCH:
        return follows_from_branch(prover, chain, used, goal);
    case CONDITION_NOT:
        return is_about_same && denies && follows_by_contraposition(prover, chain, fact, goal);
    default:
        return is_about_same && denies && part_of(goal, 0).condition->kind == CONDITION_VALUE &&
               value_test_implies(prover->scratch, fact.condition, part_of(goal, 0).condition,
                                  true);
    }
}

// Whether a node of the chain is the one that the goal seeks, or is sure to have that one below it.
static bool chain_has_branch(Prover *prover, const Chain *chain, Claim goal) {
    unsigned branch = goal.condition->branch;
    const PatternNode *node = node_of(goal.owner, branch);
    unsigned deepest = node->edge == EDGE_CHILD ? MIN(goal.depth + 1, chain->depth) : chain->depth;
    for (unsigned depth = goal.depth + 1; depth <= deepest; depth++) {
        uint32_t path = chain->paths[depth];
        if (accepting(prover, goal.owner, path) & NODE_BIT(branch) &&
            proves(prover, chain,
                   (Claim){.owner = goal.owner, .condition = node->condition, .depth = depth}, 0))
            return true;
        if (node->edge == EDGE_DESCENDANT &&
            verdict_on(prover, goal.owner, path).certain & NODE_BIT(branch))
            return true;
    }
    return false;
}

static bool is_implied_by_a_fact(Prover *prover, const Chain *chain, Claim goal,
                                 size_t first_fact) {
    bool looks_below = goal.condition->kind == CONDITION_BRANCH &&
                       node_of(goal.owner, goal.condition->branch)->edge == EDGE_DESCENDANT;
    for (size_t i = first_fact; i < chain->facts.count; i++) {
        Claim fact = chain->facts.items[i];
        if ((fact.depth == goal.depth || (looks_below && fact.depth > goal.depth)) &&
            implies(prover, fact, goal))
            return true;
    }
    return false;
}

// Tries the cheapest way first: the summary, one fact, the goal's parts, and at last cases.
static bool proves(Prover *prover, const Chain *chain, Claim goal, size_t first_fact) {
    ASSERT(goal.depth <= chain->depth && first_fact <= chain->facts.count);
    const Condition *condition = goal.condition;
    Truth truth = truth_on(prover, goal.owner, condition, chain->paths[goal.depth]);
    if (!condition || truth != SOMETIMES || --prover->effort < 0)
        return truth == ALWAYS;
    stack_check();
    if (is_implied_by_a_fact(prover, chain, goal, first_fact))
        return true;
    if (is_double_negation(condition))
        return proves(prover, chain, part_of(part_of(goal, 0), 0), first_fact);
    if (condition->kind == CONDITION_AND) {
        for (size_t i = 0; i < condition->parts.count; i++)
            if (!proves(prover, chain, part_of(goal, i), 0))
                return false;
        return true;
    }
    for (size_t i = 0; condition->kind == CONDITION_OR && i < condition->parts.count; i++)
        if (proves(prover, chain, part_of(goal, i), 0))
            return true;
    if (condition->kind == CONDITION_BRANCH && chain_has_branch(prover, chain, goal))
        return true;
    for (size_t i = first_fact; i < chain->facts.count && prover->effort >= 0; i++)
        if (follows(prover, chain, i, goal))
            return true;
    return false;
}

// For each depth, the nodes of the spine that must match there or, without `surely`, that may.
static NodeSet *lay_spine(Prover *prover, PatternPrefix *prefix, const Chain *chain, bool surely) {
    NodeSet *matched = ARENA_ZEROED(prover->scratch, NodeSet, chain->depth + 1);
    NodeSet spine = pattern_spine(prefix->tests.pattern, prefix->last), below = 0;
    matched[0] = NODE_BIT(0);
    prover->effort -= chain->depth;
    for (unsigned depth = 1; depth <= chain->depth; depth++) {
        NodeSet children = 0;
        uint32_t path = chain->paths[depth];
        EACH_NODE(node, matched[depth - 1]) {
            children |= node_of(prefix, node)->children[EDGE_CHILD];
            below |= node_of(prefix, node)->children[EDGE_DESCENDANT];
        }
        NodeSet open = (children | below) & spine & accepting(prover, prefix, path);
        EACH_NODE(number, depth < chain->depth ? open & ~NODE_BIT(prefix->last) : open) {
            const PatternNode *node = node_of(prefix, number);
            if (surely ? !node->has_residue && proves(prover, chain,
                                                      (Claim){.owner = prefix,
                                                              .condition = node->condition,
                                                              .depth = depth},
                                                      0)
                       : truth_on(prover, prefix, node->condition, path) != NEVER)
                matched[depth] |= NODE_BIT(number);
        }
    }
    return matched;
}

typedef struct {
    Prover *prover;
    PatternPrefix *inner, *outer;
    const NodeSet *possible; // for the inner spine
} Proof;

static bool outer_matches(const Proof *proof, const Chain *chain) {
    return lay_spine(proof->prover, proof->outer, chain, true)[chain->depth] &
           NODE_BIT(proof->outer->last);
}

// Whether the outer pattern matches wherever the rest of the inner spine lies, with `number` at
// `depth`. It climbs the spine and gathers each step's condition as a fact. Once the facts suffice,
// the steps above cannot matter. Until then, each depth at which the parent may lie is a case.
static bool holds_from(const Proof *proof, const Chain *known, unsigned number, unsigned depth) {
    Prover *prover = proof->prover;
    const PatternNode *node = node_of(proof->inner, number);
    ArenaScope scope = arena_open(prover->scratch);
    Chain chain = {.paths = known->paths, .depth = known->depth};
    for (size_t i = 0; i < known->facts.count; i++)
        LIST_PUSH(prover->scratch, &chain.facts, known->facts.items[i]);
    assume(prover, &chain,
           (Claim){.owner = proof->inner, .condition = node->condition, .depth = depth});
    bool holds = node->condition && outer_matches(proof, &chain);
    if (!holds && node->parent && --prover->effort >= 0) {
        holds = true;
        for (unsigned above = node->edge == EDGE_CHILD ? depth - 1 : 1; holds && above < depth;
             above++)
            holds = !(proof->possible[above] & NODE_BIT(node->parent)) ||
                    holds_from(proof, &chain, node->parent, above);
    }
    arena_close(prover->scratch, &scope);
    return holds;
}

// A path passes if the inner pattern cannot match on it, if the summary alone makes the outer one
// match, or if the inner one's conditions do.
bool pattern_is_contained(Prover *prover, PatternPrefix *inner, PatternPrefix *outer,
                          const RelevantPaths *paths) {
    ASSERT(prover->arena != prover->scratch);
    ASSERT(inner->tests.names == prover->summary->names &&
           outer->tests.names == inner->tests.names);
    bool holds = true;
    for (uint32_t i = 0; holds && i < paths->count; i++) {
        ArenaScope scope = arena_open(prover->scratch);
        Chain chain = chain_to(prover, paths->paths[i]);
        Proof proof = {.prover = prover,
                       .inner = inner,
                       .outer = outer,
                       .possible = lay_spine(prover, inner, &chain, false)};
        holds = !(proof.possible[chain.depth] & NODE_BIT(inner->last)) ||
                (accepting(prover, outer, paths->paths[i]) & NODE_BIT(outer->last) &&
                 (outer_matches(&proof, &chain) ||
                  holds_from(&proof, &chain, inner->last, chain.depth)));
        holds &= prover->effort >= 0;
        arena_close(prover->scratch, &scope);
    }
    return holds;
}
