// Finds a pattern's relevant paths in a summary, in three phases. README.md has the argument.
//
//   1. One depth-first pass. Entering a path decides which pattern nodes fit it from above, and
//      leaving it decides which of those have what they require below.
//   2. One pass over the candidates that are left drops those that hang from a failed one, or from
//      a branch that the summary has decided.
//   3. The steps of the spine that must be read become its stages.
#include "optimizer/relevant_paths.h"

#include "optimizer/patterns/trails.h"

// The spare bit. It tells a name that no node takes from one that has not been looked at.
static const NodeSet IS_LEARNT = NODE_BIT(MOST_PATTERN_NODES);

static bool paths_ascend(const uint32_t *paths, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (paths[i - 1] >= paths[i])
            return false;
    return true;
}

Truth condition_truth(const Condition *condition, Verdict verdict) {
    ASSERT(!(verdict.certain & ~verdict.possible));
    if (!condition)
        return ALWAYS;
    Truth truth = condition->kind == CONDITION_AND ? ALWAYS : NEVER;
    switch (condition->kind) {
    case CONDITION_BRANCH:
        return verdict.certain & NODE_BIT(condition->branch)    ? ALWAYS
               : verdict.possible & NODE_BIT(condition->branch) ? SOMETIMES
                                                                : NEVER;
    case CONDITION_VALUE:
        return SOMETIMES;
    case CONDITION_NOT:
        return truth_not(condition_truth(condition->parts.items[0], verdict));
    default:
        for (size_t i = 0; i < condition->parts.count; i++) {
            Truth part = condition_truth(condition->parts.items[i], verdict);
            truth =
                condition->kind == CONDITION_AND ? truth_and(truth, part) : truth_or(truth, part);
        }
        return truth;
    }
}

// The branches whose nodes must be read to decide the condition.
static NodeSet open_branches(const Condition *condition, Verdict verdict) {
    if (condition_truth(condition, verdict) != SOMETIMES)
        return 0;
    NodeSet open = condition->kind == CONDITION_BRANCH ? NODE_BIT(condition->branch) : 0;
    for (size_t i = 0; i < condition->parts.count; i++)
        open |= open_branches(condition->parts.items[i], verdict);
    return open;
}

NameTests name_tests(Arena *arena, const Pattern *pattern, const Names *names) {
    ASSERT(pattern_is_well_formed(pattern));
    NameTests tests = {
        .pattern = pattern, .names = names, .by_name = ARENA_ZEROED(arena, NodeSet, names->count)};
    for (size_t node = 1; node < pattern->nodes.count; node++) {
        const NodeTest *test = &pattern->nodes.items[node].test;
        for (unsigned kind = 0; kind < NODE_KINDS && !test->impossible; kind++)
            if (kind != NODE_NAMESPACE && test->kinds & KIND_BIT(kind))
                tests.by_kind[kind] |= NODE_BIT(node);
    }
    return tests;
}

NodeSet name_tests_learn(NameTests *tests, uint32_t name) {
    const QName *qname = &tests->names->entries[name].qname;
    NodeSet accepted = IS_LEARNT;
    for (size_t node = 1; node < tests->pattern->nodes.count; node++) {
        const NodeTest *test = &tests->pattern->nodes.items[node].test;
        if ((!test->has_local || text_equal(test->local, qname->local)) &&
            (!test->has_uri || text_equal(test->uri, qname->uri)))
            accepted |= NODE_BIT(node);
    }
    return tests->by_name[name] = accepted;
}

// A path that has been entered and not yet left.
typedef struct {
    NodeSet matched;         // by its name and the paths above it
    NodeSet children, below; // what may match at its children, and anywhere below it
    Verdict verdict;         // what has matched there so far
    uint32_t candidate;      // its own if it has matched, or else the first below it
    uint32_t after;          // the first path that is not below it; unused on a stream
    bool is_guaranteed;
} OpenPath;

// A path that some nodes fit from above. Candidates are listed in depth-first order.
typedef struct {
    NodeSet satisfied; // those of the nodes that also have all that they require below
    Verdict verdict;
    uint32_t path;
    uint32_t depth; // on the stack of open paths
    uint32_t after; // the first candidate that is not below it
} Candidate;

struct PathMatcher {
    Arena *scratch;
    NameTests *tests;
    const PatternNode *nodes;
    unsigned disabled;
    NodeSet descendant_nodes, self_nodes;
    LIST(OpenPath) stack; // the first stands for all above the contexts
    LIST(Candidate) candidates;
};

PathMatcher *path_matcher_start(Arena *scratch, NameTests *tests, unsigned disabled) {
    PathMatcher *matcher = ARENA_NEW(scratch, PathMatcher);
    *matcher = (PathMatcher){.scratch = scratch,
                             .tests = tests,
                             .nodes = tests->pattern->nodes.items,
                             .disabled = disabled};
    for (size_t node = 0; node < tests->pattern->nodes.count; node++) {
        matcher->descendant_nodes |= matcher->nodes[node].children[EDGE_DESCENDANT];
        matcher->self_nodes |= matcher->nodes[node].children[EDGE_SELF];
    }
    LIST_PUSH(scratch, &matcher->stack, (OpenPath){.after = UINT32_MAX});
    return matcher;
}

static inline OpenPath *top(const PathMatcher *matcher) {
    return &matcher->stack.items[matcher->stack.count - 1];
}

static inline bool has_open_path(const PathMatcher *matcher) {
    return matcher->stack.count > 1;
}

// Phase 1, on the way down. A node fits the path if it takes its name, and its parent has fitted
// the parent path or, across a descendant edge, any path above. Node 0 fits the contexts.
static inline void enter(PathMatcher *matcher, PathVisit visit, NodeSet accepted) {
    const OpenPath *above = top(matcher);
    NodeSet selves = accepted & matcher->self_nodes;
    OpenPath open = {.matched = ((above->children | above->below) & accepted) | visit.is_context,
                     .below = above->below,
                     .verdict = {selves, selves},
                     .candidate = (uint32_t)matcher->candidates.count,
                     .is_guaranteed =
                         visit.is_guaranteed && !(matcher->disabled & REWRITE_TRIVIAL)};
    EACH_NODE(node, open.matched) {
        open.children |= matcher->nodes[node].children[EDGE_CHILD];
        open.below |= matcher->nodes[node].children[EDGE_DESCENDANT];
    }
    if (open.matched)
        LIST_PUSH(matcher->scratch, &matcher->candidates,
                  (Candidate){.path = visit.path, .depth = (uint32_t)matcher->stack.count});
    LIST_PUSH(matcher->scratch, &matcher->stack, open);
}

NodeSet path_matcher_enter(PathMatcher *matcher, PathVisit visit) {
    enter(matcher, visit, name_tests_accepting(matcher->tests, visit.kind, visit.name));
    return top(matcher)->matched;
}

// Which of the nodes that fit the path hold on some of its nodes, and which on all of them.
static inline Verdict judge(const PathMatcher *matcher, const OpenPath *open) {
    Verdict here = {0};
    EACH_NODE(number, open->matched) {
        const PatternNode *node = &matcher->nodes[number];
        Truth truth = node->required & ~open->verdict.possible ? NEVER
                      : node->condition ? condition_truth(node->condition, open->verdict)
                                        : ALWAYS;
        here.possible |= truth != NEVER ? NODE_BIT(number) : 0;
        here.certain |= truth == ALWAYS ? NODE_BIT(number) : 0;
    }
    return here;
}

// Phase 1, on the way up. All that lies below the path has been seen, so its verdict is final. What
// is possible on it is possible for its parent, but what is certain stays so only across a `1` or
// `+` edge. A node with a descendant edge counts for every path above, and so is handed on.
static inline void leave(PathMatcher *matcher) {
    ASSERT(has_open_path(matcher));
    const OpenPath *open = &matcher->stack.items[--matcher->stack.count];
    Verdict here = judge(matcher, open);
    // A failed candidate with others below it must wait for phase 2.
    if (open->matched && !here.possible && open->candidate + 1 == matcher->candidates.count) {
        matcher->candidates.count--;
    } else if (open->matched) {
        Candidate *candidate = &matcher->candidates.items[open->candidate];
        candidate->satisfied = here.possible;
        candidate->verdict = open->verdict;
        candidate->after = (uint32_t)matcher->candidates.count;
    }
    Verdict *above = &top(matcher)->verdict;
    above->possible |= here.possible | (open->verdict.possible & matcher->descendant_nodes);
    if (open->is_guaranteed)
        above->certain |= here.certain | (open->verdict.certain & matcher->descendant_nodes);
}

bool path_matcher_leave(PathMatcher *matcher) {
    uint32_t first_candidate = top(matcher)->candidate;
    leave(matcher);
    return matcher->candidates.count > first_candidate;
}

// A candidate above the one that phase 2 has come to.
typedef struct {
    NodeSet kept;            // on it and on those above it
    NodeSet children, below; // what is wanted at its children, and anywhere below it
    uint32_t depth, after;   // as in the Candidate
} Enclosing;

// Phase 2. A candidate stays for a node only if a candidate above it has stayed for the node's
// parent, and wants the node: as the spine's next step, or as a branch that the summary leaves open
// there. So trivial branches go, and so do the nodes that were only required.
// Counts each node's paths, and returns the nodes whose condition is open on some path.
static NodeSet keep_connected(PathMatcher *matcher, RelevantPaths *nodes) {
    const Pattern *pattern = matcher->tests->pattern;
    NodeSet spine = pattern_spine(pattern, pattern->returned), conditional = 0;
    LIST(Enclosing) stack = {0};
    LIST_PUSH(matcher->scratch, &stack, (Enclosing){.after = UINT32_MAX});
    for (uint32_t i = 0; i < matcher->candidates.count; i++) {
        Candidate *candidate = &matcher->candidates.items[i];
        ASSERT(candidate->after > i && candidate->after <= matcher->candidates.count);
        while (stack.items[stack.count - 1].after <= i)
            stack.count--;
        const Enclosing *above = &stack.items[stack.count - 1];
        bool is_child = above->depth + 1 == candidate->depth;
        candidate->satisfied &= NODE_BIT(0) | above->below | (is_child ? above->children : 0);
        Enclosing own = {.kept = above->kept | candidate->satisfied,
                         .below = above->below,
                         .depth = candidate->depth,
                         .after = candidate->after};
        EACH_NODE(number, candidate->satisfied) {
            const PatternNode *node = &matcher->nodes[number];
            NodeSet wanted = spine;
            if (node->condition && condition_truth(node->condition, candidate->verdict) != ALWAYS) {
                wanted |= open_branches(node->condition, candidate->verdict);
                conditional |= NODE_BIT(number);
            }
            own.children |= node->children[EDGE_CHILD] & wanted;
            own.below |= node->children[EDGE_DESCENDANT] & wanted;
            nodes[number].count++;
            nodes[number].nests |= (above->kept & NODE_BIT(number)) != 0;
        }
        if (candidate->after > i + 1)
            LIST_PUSH(matcher->scratch, &stack, own);
    }
    return conditional;
}

// A step need not be read if it tests nothing, and the join across it can do without it: when the
// stage above never nests, a relevant path has just one ancestor there; otherwise the depths
// decide, which they can only if child edges follow.
static bool is_useless_step(const Pattern *pattern, const Relevance *relevance, unsigned node,
                            bool above_nests) {
    const PatternNode *nodes = pattern->nodes.items;
    return node != pattern->returned && !relevance->nodes[node].verdicts &&
           !nodes[node].has_residue &&
           (!above_nests || nodes[pattern_next_step(pattern, node)].edge == EDGE_CHILD);
}

// Phase 3. The edges of the steps that are skipped add up in the next stage.
void choose_stages(Arena *arena, const Pattern *pattern, Relevance *relevance, unsigned first,
                   unsigned disabled) {
    const PatternNode *nodes = pattern->nodes.items;
    ASSERT(!first || pattern_spine(pattern, pattern->returned) & NODE_BIT(first));
    unsigned steps = 0;
    for (unsigned node = pattern->returned; node; node = nodes[node].parent)
        steps++;
    relevance->stages = ARENA_ARRAY(arena, Stage, steps);
    relevance->stage_count = 0;
    Stage stage = {0};
    bool above_nests = false;
    for (unsigned number = first ? nodes[first].parent : 0; number != pattern->returned;) {
        stage.node = number = pattern_next_step(pattern, number);
        const PatternNode *node = &nodes[number];
        const RelevantPaths *relevant = &relevance->nodes[number];
        stage.distance++;
        stage.is_loose |= node->edge == EDGE_DESCENDANT;
        relevance->has_nested_variable |= node->role == ROLE_VARIABLE && relevant->nests;
        if (number != first && !(disabled & REWRITE_USELESS) &&
            is_useless_step(pattern, relevance, number, above_nests))
            continue;
        relevance->stages[relevance->stage_count++] = stage;
        stage = (Stage){0};
        above_nests = relevant->nests;
    }
    ASSERT(relevance->stages[relevance->stage_count - 1].node == pattern->returned);
}

static Relevance finish(PathMatcher *matcher, Arena *arena) {
    ASSERT(!has_open_path(matcher));
    size_t count = matcher->tests->pattern->nodes.count;
    Relevance relevance = {.nodes = ARENA_ZEROED(arena, RelevantPaths, count)};
    NodeSet conditional = keep_connected(matcher, relevance.nodes);
    for (size_t node = 0; node < count; node++) {
        RelevantPaths *relevant = &relevance.nodes[node];
        relevant->paths = ARENA_ARRAY(arena, uint32_t, relevant->count);
        if (conditional & NODE_BIT(node))
            relevant->verdicts = ARENA_ARRAY(arena, Verdict, relevant->count);
        relevant->count = 0;
    }
    for (size_t i = 0; i < matcher->candidates.count; i++) {
        const Candidate *candidate = &matcher->candidates.items[i];
        EACH_NODE(node, candidate->satisfied) {
            RelevantPaths *relevant = &relevance.nodes[node];
            if (relevant->verdicts)
                relevant->verdicts[relevant->count] = candidate->verdict;
            relevant->paths[relevant->count++] = candidate->path;
        }
    }
    for (size_t node = 0; HAS_ASSERTS && node < count; node++)
        ASSERT(paths_ascend(relevance.nodes[node].paths, relevance.nodes[node].count));
    choose_stages(arena, matcher->tests->pattern, &relevance, 0, matcher->disabled);
    return relevance;
}

Relevance path_matcher_finish(PathMatcher *matcher, Arena *arena, const uint32_t *contexts,
                              size_t context_count) {
    ASSERT(paths_ascend(contexts, context_count));
    for (size_t i = 0, next = 0; i < matcher->candidates.count; i++) {
        Candidate *candidate = &matcher->candidates.items[i];
        while (next < context_count && contexts[next] < candidate->path)
            next++;
        if (next == context_count || contexts[next] != candidate->path)
            candidate->satisfied &= ~NODE_BIT(0);
    }
    return finish(matcher, arena);
}

// The subtrees of the contexts, and what lies between them.
static Trails find_trails(PathMatcher *matcher, const Summary *summary, const uint32_t *contexts,
                          size_t context_count) {
    uint32_t after = 0;
    for (size_t i = 0; i < context_count; i++)
        after = MAX(after, summary->paths[contexts[i]].after);
    return trails_find(matcher->scratch, matcher->tests, summary, context_count ? *contexts : 0,
                       after);
}

// Whether nothing that the open paths look for can be on this path or below it.
static inline bool is_dead_end(const OpenPath *above, const SummaryPath *path, uint32_t number,
                               NodeSet accepted, const Trails *trails) {
    bool is_leaf = path->after == number + 1;
    return !(above->children & accepted) && (!above->below || !trails_pass(trails, number) ||
                                             (is_leaf && !(above->below & accepted)));
}

// Phase 1 on a summary in memory, where it can jump: from one context to the next, over each
// subtree that holds nothing that is looked for, and along the trails.
static void walk_summary(PathMatcher *matcher, const Summary *summary, const uint32_t *contexts,
                         size_t context_count) {
    size_t next = 0;
    Trails trails = find_trails(matcher, summary, contexts, context_count);
    for (uint32_t number = 0;;) {
        while (top(matcher)->after <= number)
            leave(matcher);
        const OpenPath *above = top(matcher);
        if (!has_open_path(matcher)) {
            if (next == context_count)
                return;
            number = contexts[next];
        } else if (!above->children && (next == context_count || contexts[next] >= above->after)) {
            number = above->below ? trails_next(&trails, number, above->after) : above->after;
            if (number == above->after)
                continue;
        }
        ASSERT(number < summary->count);
        const SummaryPath *path = &summary->paths[number];
        bool holds_context = next < context_count && contexts[next] < path->after;
        NodeSet accepted = name_tests_accepting(matcher->tests, path->kind, path->name);
        if (!holds_context && (is_dead_end(above, path, number, accepted, &trails) ||
                               summary->counts[number].nodes == 0)) {
            number = path->after;
            continue;
        }
        PathVisit visit = {.path = number,
                           .is_context = holds_context && contexts[next] == number,
                           .is_guaranteed = summary->clusters[number].some < path->depth};
        next += visit.is_context;
        enter(matcher, visit, accepted);
        top(matcher)->after = path->after;
        number++;
    }
}

Relevance relevant_paths(Arena *arena, Arena *scratch, NameTests *tests, const Summary *summary,
                         const uint32_t *contexts, size_t context_count, unsigned disabled) {
    ASSERT(arena != scratch && tests->names == summary->names);
    ASSERT(paths_ascend(contexts, context_count));
    ArenaScope scope = arena_open(scratch);
    PathMatcher *matcher = path_matcher_start(scratch, tests, disabled);
    walk_summary(matcher, summary, contexts, context_count);
    Relevance relevance = finish(matcher, arena);
    arena_close(scratch, &scope);
    return relevance;
}
