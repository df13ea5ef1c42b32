#include "storage/summary/path_tree.h"

bool path_tree_init(PathTree *tree) {
    *tree = (PathTree){0};
    if (!names_init(&tree->names) ||
        !memory_reserve(&tree->paths, &tree->capacity, 32, sizeof *tree->paths))
        return false;
    tree->paths[tree->count++] = (GrowingPath){.parent = NO_PATH, .kind = NODE_DOCUMENT};
    return true;
}

void path_tree_free(PathTree *tree) {
    names_free(&tree->names);
    memory_free(tree->paths);
    table_free(&tree->children);
    *tree = (PathTree){0};
}

static bool link_child(PathTree *tree, uint32_t parent, NodeKind kind, uint32_t expanded,
                       uint32_t child) {
    GrowingPath *above = &tree->paths[parent];
    uint64_t key = path_tree_key(kind, expanded);
    for (size_t i = 0; i < NEAR_CHILDREN && key <= UINT32_MAX; i++) {
        if (!above->near_children[i]) {
            above->near_keys[i] = (uint32_t)key;
            above->near_children[i] = child;
            return true;
        }
    }
    above->has_far_children = true;
    return table_add(&tree->children, path_tree_hash(parent, kind, expanded), child);
}

uint32_t path_tree_add(PathTree *tree, uint32_t parent, NodeKind kind, uint32_t name) {
    uint32_t added = (uint32_t)tree->count, expanded = tree->names.entries[name].expanded;
    if (added == NO_PATH || !memory_reserve(&tree->paths, &tree->capacity,
                                            path_tree_room(added + 1), sizeof *tree->paths))
        return NO_PATH;
    if (kind == NODE_TEXT)
        tree->paths[parent].text_child = added;
    else if (!link_child(tree, parent, kind, expanded, added))
        return NO_PATH;
    tree->paths[tree->count++] = (GrowingPath){.parent = parent,
                                               .name = name,
                                               .expanded = expanded,
                                               .kind = kind,
                                               .is_numeric = !kind_has_children(kind)};
    return added;
}

uint32_t *path_tree_order(const PathTree *tree) {
    // A parent is numbered before its children, so two passes replace a traversal. `room` first
    // holds each subtree's size, and then the place of its next child.
    uint32_t *order = memory_allocate(tree->count * sizeof *order);
    uint32_t *room = memory_zeroed(tree->count, sizeof *room);
    if (!order || !room) {
        memory_free(order);
        memory_free(room);
        return NULL;
    }
    for (size_t path = tree->count - 1; path > 0; path--)
        room[tree->paths[path].parent] += ++room[path];
    for (uint32_t path = 0; path < tree->count; path++) {
        const GrowingPath *growing = &tree->paths[path];
        if (growing->kind == NODE_TEXT)
            continue;
        uint32_t place = 0;
        if (path != ROOT_PATH) {
            place = room[growing->parent];
            room[growing->parent] += room[path];
        }
        order[place++] = path;
        if (growing->text_child)
            order[place++] = growing->text_child;
        room[path] = place;
    }
    memory_free(room);
    return order;
}

Summary *path_tree_summary(PathTree *tree, const uint32_t *order) {
    uint16_t *depths = memory_zeroed(tree->count, sizeof *depths);
    Summary *summary = depths ? summary_new((uint32_t)tree->count, &tree->names) : NULL;
    if (summary) {
        for (size_t path = 1; path < tree->count; path++)
            depths[path] = depths[tree->paths[path].parent] + 1;
        for (size_t place = 0; place < tree->count; place++) {
            const GrowingPath *path = &tree->paths[order[place]];
            summary->paths[place] = (SummaryPath){.name = path->name,
                                                  .depth = depths[order[place]],
                                                  .kind = path->kind,
                                                  .flags = path->is_numeric ? PATH_NUMERIC : 0};
            summary->counts[place] = path->count;
        }
        summary_link(summary);
        summary_label(summary);
    }
    memory_free(depths);
    return summary;
}

static bool add_part(PathTree *tree, const Summary *part) {
    uint32_t *grown = memory_zeroed(part->count, sizeof *grown);
    uint32_t path = 0;
    for (; grown && path < part->count; path++) {
        const SummaryPath *from = &part->paths[path];
        if (part->counts[path].nodes == 0)
            continue;
        if (path != ROOT_PATH) {
            uint32_t name;
            if (!names_add(&tree->names, &summary_name(part, path)->qname, ID_NONE, &name))
                break;
            grown[path] = path_tree_child(tree, grown[from->parent], from->kind, name);
            if (grown[path] == NO_PATH)
                break;
        }
        GrowingPath *to = &tree->paths[grown[path]];
        to->count.nodes += part->counts[path].nodes;
        to->count.parents += part->counts[path].parents;
        to->is_numeric &= (from->flags & PATH_NUMERIC) != 0;
    }
    memory_free(grown);
    return path == part->count;
}

Summary *summary_union(const Summary *const *parts, size_t count) {
    PathTree tree;
    bool ok = path_tree_init(&tree);
    for (size_t i = 0; ok && i < count; i++)
        ok = add_part(&tree, parts[i]);
    uint32_t *order = ok ? path_tree_order(&tree) : NULL;
    Summary *summary = order ? path_tree_summary(&tree, order) : NULL;
    memory_free(order);
    path_tree_free(&tree);
    return summary;
}
