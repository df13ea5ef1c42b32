#include "optimizer/relevant_paths.h"

static const NodeSet IS_LEARNT = NODE_BIT(MOST_PATTERN_NODES);

Truth condition_truth(const Condition *condition, Verdict verdict) {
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
        return ALWAYS - condition_truth(condition->parts.items[0], verdict);
    default:
        for (size_t i = 0; i < condition->parts.count; i++) {
            Truth part = condition_truth(condition->parts.items[i], verdict);
            truth = condition->kind == CONDITION_AND ? MIN(truth, part) : MAX(truth, part);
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
    NameTests tests = {pattern, names, .by_name = ARENA_ZEROED(arena, NodeSet, names->count)};
    for (size_t node = 1; node < pattern->nodes.count; node++) {
        const NodeTest *test = &pattern->nodes.items[node].test;
        for (unsigned kind = 0; kind < NODE_KINDS && !test->impossible; kind++)
            if (kind != NODE_NAMESPACE && test->kinds & KIND_BIT(kind))
                tests.by_kind[kind] |= NODE_BIT(node);
    }
    return tests;
}

static NodeSet learn_name(NameTests *tests, uint32_t name) {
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

static inline NodeSet accepting(NameTests *tests, NodeKind kind, uint32_t name) {
    NodeSet by_name = tests->by_name[name];
    return tests->by_kind[kind] & (LIKELY(by_name) ? by_name : learn_name(tests, name));
}

NodeSet name_tests_accepting(NameTests *tests, NodeKind kind, uint32_t name) {
    return accepting(tests, kind, name);
}

// An open path.
typedef struct {
    NodeSet matched;         // by its name and the paths above it
    NodeSet children, below; // what may match at its children, and anywhere below it
    Verdict verdict;         // what has matched there so far
    uint32_t entry, after;
    bool is_guaranteed;
} Frame;

// A path on which some nodes match with all that they require.
typedef struct {
    NodeSet satisfied;
    Verdict verdict;
    uint32_t path, depth;
    uint32_t after; // the first entry that is not below it
} Entry;

struct PathMatcher {
    Arena *scratch;
    NameTests *tests;
    const PatternNode *nodes;
    unsigned disabled;
    NodeSet descendant_nodes, self_nodes;
    LIST(Frame) stack; // the first stands for all above the contexts
    LIST(Entry) entries;
};

PathMatcher *path_matcher_start(Arena *scratch, NameTests *tests, unsigned disabled) {
    PathMatcher *matcher = ARENA_NEW(scratch, PathMatcher);
    *matcher = (PathMatcher){scratch, tests, tests->pattern->nodes.items, disabled};
    for (size_t node = 0; node < tests->pattern->nodes.count; node++) {
        matcher->descendant_nodes |= matcher->nodes[node].children[EDGE_DESCENDANT];
        matcher->self_nodes |= matcher->nodes[node].children[EDGE_SELF];
    }
    LIST_PUSH(scratch, &matcher->stack, (Frame){.after = UINT32_MAX});
    return matcher;
}

static inline Frame *top(const PathMatcher *matcher) {
    return &matcher->stack.items[matcher->stack.count - 1];
}

static inline void enter(PathMatcher *matcher, PathVisit visit, NodeSet accepted) {
    const Frame *above = top(matcher);
    NodeSet selves = accepted & matcher->self_nodes;
    Frame frame = {.matched = ((above->children | above->below) & accepted) | visit.is_context,
                   .below = above->below,
                   .verdict = {selves, selves},
                   .entry = (uint32_t)matcher->entries.count,
                   .is_guaranteed = visit.is_guaranteed && !(matcher->disabled & REWRITE_TRIVIAL)};
    EACH_NODE(node, frame.matched) {
        frame.children |= matcher->nodes[node].children[EDGE_CHILD];
        frame.below |= matcher->nodes[node].children[EDGE_DESCENDANT];
    }
    if (frame.matched)
        LIST_PUSH(matcher->scratch, &matcher->entries,
                  (Entry){.path = visit.path, .depth = (uint32_t)matcher->stack.count});
    LIST_PUSH(matcher->scratch, &matcher->stack, frame);
}

NodeSet path_matcher_enter(PathMatcher *matcher, PathVisit visit) {
    enter(matcher, visit, accepting(matcher->tests, visit.kind, visit.name));
    return top(matcher)->matched;
}

static inline void leave(PathMatcher *matcher) {
    const Frame *frame = &matcher->stack.items[--matcher->stack.count];
    Verdict here = {0};
    EACH_NODE(number, frame->matched) {
        const PatternNode *node = &matcher->nodes[number];
        Truth truth = node->required & ~frame->verdict.possible ? NEVER
                      : node->condition ? condition_truth(node->condition, frame->verdict)
                                        : ALWAYS;
        here.possible |= truth != NEVER ? NODE_BIT(number) : 0;
        here.certain |= truth == ALWAYS ? NODE_BIT(number) : 0;
    }
    if (frame->matched && !here.possible && frame->entry + 1 == matcher->entries.count) {
        matcher->entries.count--;
    } else if (frame->matched) {
        Entry *entry = &matcher->entries.items[frame->entry];
        entry->satisfied = here.possible;
        entry->verdict = frame->verdict;
        entry->after = (uint32_t)matcher->entries.count;
    }
    Verdict *above = &top(matcher)->verdict;
    above->possible |= here.possible | (frame->verdict.possible & matcher->descendant_nodes);
    if (frame->is_guaranteed)
        above->certain |= here.certain | (frame->verdict.certain & matcher->descendant_nodes);
}

bool path_matcher_leave(PathMatcher *matcher) {
    uint32_t first_entry = top(matcher)->entry;
    leave(matcher);
    return matcher->entries.count > first_entry;
}

// Keeps what hangs from a satisfied context through satisfied nodes and undecided branches.
static void keep_connected(PathMatcher *matcher, RelevantPaths *nodes, NodeSet *conditional) {
    NodeSet spine = 0;
    for (unsigned node = matcher->tests->pattern->returned; node;
         node = matcher->nodes[node].parent)
        spine |= NODE_BIT(node);
    matcher->stack.count = 1;
    for (uint32_t i = 0; i < matcher->entries.count; i++) {
        Entry *entry = &matcher->entries.items[i];
        while (top(matcher)->after <= i)
            matcher->stack.count--;
        const Frame *above = top(matcher);
        bool is_child = above->entry + 1 == entry->depth;
        entry->satisfied &= NODE_BIT(0) | above->below | (is_child ? above->children : 0);
        // Here `matched` gathers all that matched above, and `entry` is the depth.
        Frame frame = {.matched = above->matched | entry->satisfied,
                       .below = above->below,
                       .entry = entry->depth,
                       .after = entry->after};
        EACH_NODE(number, entry->satisfied) {
            const PatternNode *node = &matcher->nodes[number];
            NodeSet wanted = spine;
            if (node->condition && condition_truth(node->condition, entry->verdict) != ALWAYS) {
                wanted |= open_branches(node->condition, entry->verdict);
                *conditional |= NODE_BIT(number);
            }
            frame.children |= node->children[EDGE_CHILD] & wanted;
            frame.below |= node->children[EDGE_DESCENDANT] & wanted;
            nodes[number].count++;
            nodes[number].nests |= (above->matched & NODE_BIT(number)) != 0;
        }
        if (entry->after > i + 1)
            LIST_PUSH(matcher->scratch, &matcher->stack, frame);
    }
}

// A step need not be read if it tests nothing, and the join across it can do without it: when the
// stage above never nests, a relevant path has just one ancestor there; otherwise the depths
// decide, which they can only if child edges follow.
void choose_stages(Arena *arena, const Pattern *pattern, Relevance *relevance, unsigned first,
                   unsigned disabled) {
    const PatternNode *nodes = pattern->nodes.items;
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
        if (number != pattern->returned && number != first && !relevant->verdicts &&
            !node->has_residue && !(disabled & REWRITE_USELESS) &&
            (!above_nests || nodes[pattern_next_step(pattern, number)].edge == EDGE_CHILD))
            continue;
        relevance->stages[relevance->stage_count++] = stage;
        stage = (Stage){0};
        above_nests = relevant->nests;
    }
}

static Relevance finish(PathMatcher *matcher, Arena *arena) {
    size_t count = matcher->tests->pattern->nodes.count;
    Relevance relevance = {.nodes = ARENA_ZEROED(arena, RelevantPaths, count)};
    NodeSet conditional = 0;
    keep_connected(matcher, relevance.nodes, &conditional);
    for (size_t node = 0; node < count; node++) {
        RelevantPaths *relevant = &relevance.nodes[node];
        relevant->paths = ARENA_ARRAY(arena, uint32_t, relevant->count);
        if (conditional & NODE_BIT(node))
            relevant->verdicts = ARENA_ARRAY(arena, Verdict, relevant->count);
        relevant->count = 0;
    }
    for (size_t i = 0; i < matcher->entries.count; i++) {
        const Entry *entry = &matcher->entries.items[i];
        EACH_NODE(node, entry->satisfied) {
            RelevantPaths *relevant = &relevance.nodes[node];
            if (relevant->verdicts)
                relevant->verdicts[relevant->count] = entry->verdict;
            relevant->paths[relevant->count++] = entry->path;
        }
    }
    choose_stages(arena, matcher->tests->pattern, &relevance, 0, matcher->disabled);
    return relevance;
}

Relevance path_matcher_finish(PathMatcher *matcher, Arena *arena, const uint32_t *contexts,
                              size_t context_count) {
    for (size_t i = 0, next = 0; i < matcher->entries.count; i++) {
        Entry *entry = &matcher->entries.items[i];
        while (next < context_count && contexts[next] < entry->path)
            next++;
        if (next == context_count || contexts[next] != entry->path)
            entry->satisfied &= ~NODE_BIT(0);
    }
    return finish(matcher, arena);
}

Relevance relevant_paths(Arena *arena, Arena *scratch, NameTests *tests, const Summary *summary,
                         const uint32_t *contexts, size_t context_count, unsigned disabled) {
    ArenaScope scope = arena_open(scratch);
    PathMatcher *matcher = path_matcher_start(scratch, tests, disabled);
    size_t next = 0;
    for (uint32_t number = 0;;) {
        while (top(matcher)->after <= number)
            leave(matcher);
        if (matcher->stack.count == 1) {
            if (next == context_count)
                break;
            number = contexts[next];
        }
        const SummaryPath *path = &summary->paths[number];
        const Frame *above = top(matcher);
        bool holds_context = next < context_count && contexts[next] < path->after;
        NodeSet accepted = accepting(tests, path->kind, path->name);
        bool is_idle = !((above->children | above->below) & accepted) &&
                       (!above->below || path->after == number + 1);
        if (!holds_context && (is_idle || summary->counts[number].nodes == 0)) {
            number = path->after;
            continue;
        }
        bool is_context = holds_context && contexts[next] == number;
        next += is_context;
        enter(matcher,
              (PathVisit){number, .is_context = is_context,
                          .is_guaranteed = summary->clusters[number].some < path->depth},
              accepted);
        top(matcher)->after = path->after;
        number = top(matcher)->children | top(matcher)->below || holds_context ? number + 1
                                                                               : path->after;
    }
    Relevance relevance = finish(matcher, arena);
    arena_close(scratch, &scope);
    return relevance;
}
