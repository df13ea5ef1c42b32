#include "optimizer/patterns/trails.h"

enum {
    // Fewer paths are quicker to visit than to look up.
    FEWEST_PATHS = 24,
    // A deeper anchor rules out more paths, so a higher one must have this many times fewer.
    RARER_ANCHOR = 4,
};

// The node's children without which it holds nowhere.
static NodeSet needed_children(const PatternNode *node) {
    NodeSet needed = node->required & node->children[EDGE_CHILD];
    EACH_NODE(child, node->children[EDGE_CHILD] & ~needed) {
        if (condition_truth(node->condition, (Verdict){.possible = ~NODE_BIT(child)}) == NEVER)
            needed |= NODE_BIT(child);
    }
    return needed;
}

// A named node that `top` needs, across child edges alone, and the paths that may have its name.
typedef struct {
    unsigned node; // 0 if there is none
    PathList named;
} Anchor;

static Anchor choose_anchor(const Pattern *pattern, const Summary *summary, const Trails *trails,
                            unsigned top) {
    Anchor anchor = {0};
    // Parents have lower numbers, so this goes down.
    for (NodeSet waiting = NODE_BIT(top); waiting; waiting &= waiting - 1) {
        unsigned number = (unsigned)__builtin_ctzll(waiting);
        const PatternNode *node = &pattern->nodes.items[number];
        waiting |= needed_children(node);
        if (!node->test.has_local)
            continue;
        PathList named =
            summary_paths_named(summary, node->test.local, trails->first, trails->after);
        if (!anchor.node || named.count / RARER_ANCHOR <= anchor.named.count)
            anchor = (Anchor){.node = number, .named = named};
    }
    return anchor;
}

// The path that `top` takes if `node` takes `path`, or NO_PATH if a name on the way does not fit.
static uint32_t climb(NameTests *tests, const SummaryPath *paths, unsigned node, uint32_t path,
                      unsigned top) {
    for (; path != NO_PATH; path = paths[path].parent) {
        if (!(name_tests_accepting(tests, paths[path].kind, paths[path].name) & NODE_BIT(node)))
            break;
        if (node == top)
            return path;
        node = tests->pattern->nodes.items[node].parent;
    }
    return NO_PATH;
}

static void mark_upwards(Trails *trails, const SummaryPath *paths, uint32_t path) {
    for (; path != NO_PATH && path >= trails->first && !trails_pass(trails, path);
         path = paths[path].parent)
        trails->marks[(path - trails->first) / 64] |= 1ULL << (path - trails->first) % 64;
}

Trails trails_find(Arena *scratch, NameTests *tests, const Summary *summary, uint32_t first,
                   uint32_t after) {
    const Pattern *pattern = tests->pattern;
    const Trails everywhere = {.first = first, .after = after};
    Trails trails = everywhere;
    for (unsigned top = 1; top < pattern->nodes.count && after - first >= FEWEST_PATHS; top++) {
        if (pattern->nodes.items[top].edge != EDGE_DESCENDANT)
            continue;
        Anchor anchor = choose_anchor(pattern, summary, &trails, top);
        if (!anchor.node)
            return everywhere;
        if (!trails.marks)
            trails.marks = ARENA_ZEROED(scratch, uint64_t, (after - first) / 64 + 1);
        for (uint32_t i = 0; i < anchor.named.count; i++)
            mark_upwards(&trails, summary->paths,
                         climb(tests, summary->paths, anchor.node, anchor.named.paths[i], top));
    }
    return trails;
}
