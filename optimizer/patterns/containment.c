// Containment under the summary's constraints. A match on a path has a known chain of ancestors.
// For each way in which the inner pattern's spine can lie on that chain, its conditions are facts
// about those ancestors, from which the outer pattern's must follow. A fact that a branch exists
// splits into one case for each path that the branch may be on.
#include "optimizer/tree_pattern.h"

#include "base/stack.h"

// A condition of either pattern, about the node at one depth of a chain.
typedef struct {
    Prefix *owner;
    const Condition *condition;
    unsigned depth;
} Claim;

// A node and its ancestors, by depth, and what is known of them.
typedef struct {
    uint32_t *paths;
    unsigned depth;
    LIST(Claim) facts;
} Chain;

Prefix prefix_of(const Prover *prover, const Pattern *pattern, unsigned last) {
    return (Prefix){name_tests(prover->arena, pattern, prover->summary->names), last};
}

static const PatternNode *node_of(const Prefix *prefix, unsigned node) {
    return &prefix->tests.pattern->nodes.items[node];
}

static NodeSet accepting(const Prover *prover, Prefix *prefix, uint32_t path) {
    const SummaryPath *entry = &prover->summary->paths[path];
    return prover->summary->counts[path].nodes
               ? name_tests_accepting(&prefix->tests, entry->kind, entry->name)
               : 0;
}

static void find_verdicts(const Prover *prover, Prefix *prefix) {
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
        Verdict here = {own->possible & by_edge[EDGE_DESCENDANT],
                        own->certain & by_edge[EDGE_DESCENDANT]};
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

static Verdict verdict_on(const Prover *prover, Prefix *prefix, uint32_t path) {
    if (!prefix->verdicts)
        find_verdicts(prover, prefix);
    return prefix->verdicts[path];
}

static Truth truth_on(const Prover *prover, Prefix *prefix, const Condition *condition,
                      uint32_t path) {
    return !condition ? ALWAYS
           : condition->kind == CONDITION_VALUE
               ? SOMETIMES
               : condition_truth(condition, verdict_on(prover, prefix, path));
}

static Chain chain_to(Prover *prover, uint32_t path) {
    const SummaryPath *paths = prover->summary->paths;
    Chain chain = {ARENA_ARRAY(prover->scratch, uint32_t, paths[path].depth + 1),
                   paths[path].depth};
    for (; path != NO_PATH; path = paths[path].parent)
        chain.paths[paths[path].depth] = path;
    prover->effort -= chain.depth;
    return chain;
}

static Claim part_of(Claim claim, size_t place) {
    return (Claim){claim.owner, claim.condition->parts.items[place], claim.depth};
}

static bool is_double_negation(const Condition *condition) {
    return condition->kind == CONDITION_NOT && condition->parts.items[0]->kind == CONDITION_NOT;
}

static void assume(Prover *prover, Chain *chain, Claim fact) {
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

// By their shapes alone, as on any summary. That spares the cases, of which there may be many.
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
    if (known->kind != CONDITION_BRANCH)
        return known->kind == CONDITION_NOT
                   ? implies(prover, part_of(goal, 0), part_of(fact, 0))
                   : value_test_implies(prover->scratch, known, wanted, false);
    const PatternNode *found = node_of(fact.owner, known->branch),
                      *sought = node_of(goal.owner, wanted->branch);
    bool may_lie_deeper = sought->edge == EDGE_DESCENDANT && found->edge != EDGE_SELF;
    Claim below = {fact.owner, found->condition};
    return ((may_lie_deeper || found->edge == sought->edge) &&
            test_is_within(&found->test, &sought->test) &&
            implies(prover, below, (Claim){goal.owner, sought->condition})) ||
           (may_lie_deeper && implies(prover, below, goal));
}

// Facts before `first_fact` have been tried on this goal, and serve only those that it leads to.
static bool proves(Prover *prover, const Chain *chain, Claim goal, size_t first_fact);

// Proves the goal with `fact` in place of the one at `used`. The chain now leads to `path`, and the
// nodes that it has in common with the old one are the same where a parent has at most one.
static bool proves_case(Prover *prover, const Chain *chain, size_t used, uint32_t path, Claim fact,
                        Claim goal) {
    const PathCount *counts = prover->summary->counts;
    ArenaScope scope = arena_open(prover->scratch);
    Chain other = chain_to(prover, path);
    unsigned shared = chain->facts.items[used].depth;
    bool is_same_chain = chain->facts.items[used].condition->kind == CONDITION_OR;
    while (shared < MIN(chain->depth, other.depth) &&
           chain->paths[shared + 1] == other.paths[shared + 1] &&
           (is_same_chain ||
            counts[other.paths[shared + 1]].nodes == counts[other.paths[shared + 1]].parents))
        shared++;
    for (size_t i = 0; i < chain->facts.count; i++)
        if (i != used && chain->facts.items[i].depth <= shared)
            LIST_PUSH(prover->scratch, &other.facts, chain->facts.items[i]);
    size_t first_fact = other.facts.count;
    assume(prover, &other, fact);
    bool holds = goal.depth <= shared && proves(prover, &other, goal, first_fact);
    arena_close(prover->scratch, &scope);
    return holds;
}

static bool follows_from_branch(Prover *prover, const Chain *chain, size_t used, Claim goal) {
    const SummaryPath *paths = prover->summary->paths;
    Claim fact = chain->facts.items[used];
    unsigned branch = fact.condition->branch;
    const PatternNode *node = node_of(fact.owner, branch);
    uint32_t top = chain->paths[fact.depth];
    for (uint32_t path = top + 1; path < paths[top].after;) {
        if (--prover->effort < 0 ||
            (accepting(prover, fact.owner, path) & NODE_BIT(branch) &&
             truth_on(prover, fact.owner, node->condition, path) != NEVER &&
             !proves_case(prover, chain, used, path,
                          (Claim){fact.owner, node->condition, paths[path].depth}, goal)))
            return false;
        path = node->edge == EDGE_DESCENDANT &&
                       verdict_on(prover, fact.owner, path).possible & NODE_BIT(branch)
                   ? path + 1
                   : paths[path].after;
    }
    return true;
}

static bool follows_by_contraposition(Prover *prover, const Chain *chain, Claim fact, Claim goal) {
    Chain supposed = {chain->paths, goal.depth};
    assume(prover, &supposed, part_of(goal, 0));
    return proves(prover, &supposed, part_of(fact, 0), 0);
}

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

static bool chain_has_branch(Prover *prover, const Chain *chain, Claim goal) {
    unsigned branch = goal.condition->branch;
    const PatternNode *node = node_of(goal.owner, branch);
    unsigned deepest = node->edge == EDGE_CHILD ? MIN(goal.depth + 1, chain->depth) : chain->depth;
    for (unsigned depth = goal.depth + 1; depth <= deepest; depth++) {
        uint32_t path = chain->paths[depth];
        if (accepting(prover, goal.owner, path) & NODE_BIT(branch) &&
            proves(prover, chain, (Claim){goal.owner, node->condition, depth}, 0))
            return true;
        if (node->edge == EDGE_DESCENDANT &&
            verdict_on(prover, goal.owner, path).certain & NODE_BIT(branch))
            return true;
    }
    return false;
}

static bool proves(Prover *prover, const Chain *chain, Claim goal, size_t first_fact) {
    const Condition *condition = goal.condition;
    Truth truth = truth_on(prover, goal.owner, condition, chain->paths[goal.depth]);
    if (!condition || truth != SOMETIMES || --prover->effort < 0)
        return truth == ALWAYS;
    stack_check();
    bool looks_below = condition->kind == CONDITION_BRANCH &&
                       node_of(goal.owner, condition->branch)->edge == EDGE_DESCENDANT;
    for (size_t i = first_fact; i < chain->facts.count; i++) {
        Claim fact = chain->facts.items[i];
        if ((fact.depth == goal.depth || (looks_below && fact.depth > goal.depth)) &&
            implies(prover, fact, goal))
            return true;
    }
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
static NodeSet *lay_spine(Prover *prover, Prefix *prefix, const Chain *chain, bool surely) {
    NodeSet *matched = ARENA_ZEROED(prover->scratch, NodeSet, chain->depth + 1), spine = 0;
    NodeSet below = 0;
    for (unsigned node = prefix->last; node; node = node_of(prefix, node)->parent)
        spine |= NODE_BIT(node);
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
            if (surely ? !node->has_residue &&
                             proves(prover, chain, (Claim){prefix, node->condition, depth}, 0)
                       : truth_on(prover, prefix, node->condition, path) != NEVER)
                matched[depth] |= NODE_BIT(number);
        }
    }
    return matched;
}

typedef struct {
    Prover *prover;
    Prefix *inner, *outer;
    const NodeSet *possible; // for the inner spine
} Proof;

static bool outer_matches(const Proof *proof, const Chain *chain) {
    return lay_spine(proof->prover, proof->outer, chain, true)[chain->depth] &
           NODE_BIT(proof->outer->last);
}

// Whether the outer pattern matches wherever the rest of the inner spine lies, with `number` at
// `depth`.
static bool holds_from(const Proof *proof, const Chain *known, unsigned number, unsigned depth) {
    Prover *prover = proof->prover;
    const PatternNode *node = node_of(proof->inner, number);
    ArenaScope scope = arena_open(prover->scratch);
    Chain chain = {known->paths, known->depth};
    for (size_t i = 0; i < known->facts.count; i++)
        LIST_PUSH(prover->scratch, &chain.facts, known->facts.items[i]);
    assume(prover, &chain, (Claim){proof->inner, node->condition, depth});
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

bool pattern_is_contained(Prover *prover, Prefix *inner, Prefix *outer,
                          const RelevantPaths *paths) {
    bool holds = true;
    for (uint32_t i = 0; holds && i < paths->count; i++) {
        ArenaScope scope = arena_open(prover->scratch);
        Chain chain = chain_to(prover, paths->paths[i]);
        Proof proof = {prover, inner, outer, lay_spine(prover, inner, &chain, false)};
        holds = !(proof.possible[chain.depth] & NODE_BIT(inner->last)) ||
                (accepting(prover, outer, paths->paths[i]) & NODE_BIT(outer->last) &&
                 (outer_matches(&proof, &chain) ||
                  holds_from(&proof, &chain, inner->last, chain.depth)));
        holds &= prover->effort >= 0;
        arena_close(prover->scratch, &scope);
    }
    return holds;
}
