// A summary while it grows. Paths are numbered as they first appear, and path 0 is the root.
#ifndef STORAGE_SUMMARY_PATH_TREE_H
#define STORAGE_SUMMARY_PATH_TREE_H

#include "storage/summary.h"

typedef struct GrowingPath {
    PathCount count;
    uint32_t parent, name, expanded;
    uint32_t text_child; // 0 until there is one
    uint8_t kind;
    bool is_numeric;
} GrowingPath;

typedef struct PathTree {
    Names names;
    GrowingPath *paths;
    size_t count, capacity;
    Table children;
} PathTree;

bool path_tree_init(PathTree *tree);
void path_tree_free(PathTree *tree);

uint32_t path_tree_add(PathTree *tree, uint32_t parent, NodeKind kind, uint32_t name);

static inline uint64_t path_tree_hash(uint32_t parent, NodeKind kind, uint32_t expanded) {
    return hash_number(((uint64_t)parent << 32 | expanded) * 8 + kind);
}

// Adds the path if it is new. NO_PATH if memory ran out.
static inline uint32_t path_tree_child(PathTree *tree, uint32_t parent, NodeKind kind,
                                       uint32_t name) {
    if (kind == NODE_TEXT) {
        uint32_t text = tree->paths[parent].text_child;
        return text ? text : path_tree_add(tree, parent, kind, name);
    }
    uint32_t expanded = tree->names.entries[name].expanded;
    TableProbe probe = table_probe(&tree->children, path_tree_hash(parent, kind, expanded));
    for (uint32_t child; table_next(&tree->children, &probe, &child);) {
        const GrowingPath *path = &tree->paths[child];
        if (path->parent == parent && path->expanded == expanded && path->kind == kind)
            return child;
    }
    return path_tree_add(tree, parent, kind, name);
}

// For each place in depth-first order, the path that has it. The caller frees the array.
uint32_t *path_tree_order(const PathTree *tree);
// Takes the tree's names. NULL if memory ran out.
Summary *path_tree_summary(PathTree *tree, const uint32_t *order);

#endif
