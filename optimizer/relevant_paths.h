// Matches a pattern against a summary, by the paper's stack algorithm: one pass over the paths,
// with a stack as deep as they are. Both minimisations happen here.
#ifndef OPTIMIZER_RELEVANT_PATHS_H
#define OPTIMIZER_RELEVANT_PATHS_H

#include "base/sort.h"
#include "optimizer/pattern.h"
#include "optimizer/rewrite.h"
#include "storage/summary.h"

// What the summary says about a node's branches on one path: those that some node there may have,
// and those that every node there has.
typedef struct Verdict {
    NodeSet possible, certain;
} Verdict;

// For how many of some nodes or values a condition holds. SOMETIMES also stands for "not known".
typedef enum Truth { NEVER, SOMETIMES, ALWAYS } Truth;

static inline Truth truth_not(Truth truth) {
    return ALWAYS - truth;
}

static inline Truth truth_and(Truth a, Truth b) {
    return MIN(a, b);
}

static inline Truth truth_or(Truth a, Truth b) {
    return MAX(a, b);
}

// A missing condition always holds.
Truth condition_truth(const Condition *condition, Verdict verdict);

// The paths of one pattern node, ascending. A branch that the summary decides has none there.
typedef struct RelevantPaths {
    uint32_t *paths;
    Verdict *verdicts; // one for each path; NULL if the node's condition always holds
    uint32_t count;
    bool nests; // one of the paths lies below another
} RelevantPaths;

// A node of the spine that must be read. It joins with the stage before it: its nodes lie exactly
// `distance` levels below those, or with `is_loose` at least as many.
typedef struct Stage {
    unsigned node, distance;
    bool is_loose;
} Stage;

typedef struct Relevance {
    RelevantPaths *nodes;
    Stage *stages; // down the spine; the last is the returned node
    unsigned stage_count;
    bool has_nested_variable; // results repeat, so the stages cannot give them
} Relevance;

// Which pattern nodes take which names of one summary. It fills in as it is used.
typedef struct NameTests {
    const Pattern *pattern;
    const Names *names;
    NodeSet by_kind[NODE_KINDS], *by_name;
} NameTests;

NameTests name_tests(Arena *arena, const Pattern *pattern, const Names *names);
NodeSet name_tests_learn(NameTests *tests, uint32_t name);

static inline NodeSet name_tests_accepting(NameTests *tests, NodeKind kind, uint32_t name) {
    ASSERT(name < tests->names->count);
    NodeSet by_name = tests->by_name[name];
    return tests->by_kind[kind] & (LIKELY(by_name) ? by_name : name_tests_learn(tests, name));
}

// `contexts` ascend. The result goes in `arena`, and `scratch` is left as it was. Raises.
Relevance relevant_paths(Arena *arena, Arena *scratch, NameTests *tests, const Summary *summary,
                         const uint32_t *contexts, size_t context_count, unsigned disabled);

// Replaces the stages. Unless `first` is 0, they start with that node, whose matches are given.
void choose_stages(Arena *arena, const Pattern *pattern, Relevance *relevance, unsigned first,
                   unsigned disabled);

// Relevant paths in steps, for a summary that is read as a stream: enter and leave each path in
// depth-first order.
typedef struct PathMatcher PathMatcher;

typedef struct PathVisit {
    uint32_t path, name;
    NodeKind kind;
    bool is_context;
    bool is_guaranteed; // the edge above it is 1 or +
} PathVisit;

PathMatcher *path_matcher_start(Arena *scratch, NameTests *tests, unsigned disabled);
// Gives the nodes that the path's name and those above it fit.
NodeSet path_matcher_enter(PathMatcher *matcher, PathVisit visit);
// Whether the path, or one below it, may turn out to be relevant.
bool path_matcher_leave(PathMatcher *matcher);
// Of the paths that were entered as contexts, only these count. They ascend.
Relevance path_matcher_finish(PathMatcher *matcher, Arena *arena, const uint32_t *contexts,
                              size_t context_count);

// The place of the first of the paths whose number is `path` or more; `count` if there is none.
static inline uint32_t relevant_place(const RelevantPaths *relevant, uint32_t path) {
    return sorted_count_below(relevant->paths, relevant->count, path);
}

#endif
