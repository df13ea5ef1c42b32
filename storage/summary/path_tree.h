// A summary while it grows. Paths are numbered as they first appear, and path 0 is the root.
#ifndef STORAGE_SUMMARY_PATH_TREE_H
#define STORAGE_SUMMARY_PATH_TREE_H

#include "storage/summary.h"

enum { NEAR_CHILDREN = 3 };

typedef struct GrowingPath {
    PathCount count;
    uint32_t parent, name, expanded;
    uint32_t text_child; // 0 until there is one
    // Its first other children, by path_tree_key, or 0. Most paths have no more, and so never wait
    // for a look-up in a table that has outgrown the processor's cache.
    uint32_t near_keys[NEAR_CHILDREN], near_children[NEAR_CHILDREN];
    uint8_t kind;
    bool has_far_children; // in the table
    bool is_numeric;
} GrowingPath;

typedef struct PathTree {
    Names names;
    GrowingPath *paths;
    size_t count, capacity;
    Table children; // those that are not near
} PathTree;

bool path_tree_init(PathTree *tree);
void path_tree_free(PathTree *tree);

// How many entries to reserve in an array with one for each path. A large one leaps to a size at
// which the system maps it: then it grows without a copy, and what is not used costs no memory.
static inline size_t path_tree_room(size_t paths) {
    enum { MANY_PATHS = 1 << 14, LEAP = 1 << 19 };
    return paths < MANY_PATHS ? paths : MAX(paths, LEAP);
}

uint32_t path_tree_add(PathTree *tree, uint32_t parent, NodeKind kind, uint32_t name);

static inline uint64_t path_tree_hash(uint32_t parent, NodeKind kind, uint32_t expanded) {
    return hash_number(((uint64_t)parent << 32 | expanded) * 8 + kind);
}

// Not 0. Only one that fits 32 bits can be near.
static inline uint64_t path_tree_key(NodeKind kind, uint32_t expanded) {
    return (uint64_t)expanded * 8 + kind;
}

// Adds the path if it is new. NO_PATH if memory ran out.
static inline uint32_t path_tree_child(PathTree *tree, uint32_t parent, NodeKind kind,
                                       uint32_t name) {
    if (kind == NODE_TEXT) {
        uint32_t text = tree->paths[parent].text_child;
        return text ? text : path_tree_add(tree, parent, kind, name);
    }
    uint32_t expanded = tree->names.entries[name].expanded;
    const GrowingPath *above = &tree->paths[parent];
    uint32_t near = 0;
    for (size_t i = 0; i < NEAR_CHILDREN; i++)
        near |= above->near_children[i] &
                -(uint32_t)(above->near_keys[i] == path_tree_key(kind, expanded));
    if (near || !above->has_far_children)
        return near ? near : path_tree_add(tree, parent, kind, name);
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
