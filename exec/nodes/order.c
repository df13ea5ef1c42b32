// Document order. Stored nodes come first, and constructed trees follow as they were begun.
#include "base/sort.h"
#include "exec/nodes/built.h"
#include "exec/nodes/stored.h"

enum {
    GRAFT_BITS = 32,      // of a constructed node's number are for its place in a graft
    KEY_PRE_BITS = 48,    // a sort key is the segment, and then so many bits of the node's number
    FEWEST_FOR_KEYS = 64, // fewer nodes are sorted by comparing them, which needs no keys made
};

// A tree's stamp is at least 1, so trees come after all segments.
void node_identity(const Item *node, uint64_t identity[static 2]) {
    ASSERT(type_is_node(node->type));
    bool is_stored = node->type == TYPE_STORED_NODE;
    identity[0] = is_stored ? node->segment : UINT16_MAX + node->built->tree->stamp;
    identity[1] =
        is_stored ? node->stored.pre : node->built->order << GRAFT_BITS | node->inner.offset;
}

uint64_t node_last_number(const Item *node) {
    if (node->type == TYPE_STORED_NODE)
        return node->stored.end;
    const BuiltNode *last = node->built;
    if (node->inner.offset)
        return (last->order << GRAFT_BITS | node->inner.offset) + node->inner.size;
    while (built_has_links(last) && (last->first_child || last->first_attribute))
        for (last = last->first_child ? last->first_child : last->first_attribute; last->next;)
            last = last->next;
    return last->order << GRAFT_BITS | UINT32_MAX;
}

int node_order(const Item *a, const Item *b) {
    uint64_t left[2], right[2];
    node_identity(a, left);
    node_identity(b, right);
    size_t part = left[0] == right[0];
    return (left[part] > right[part]) - (left[part] < right[part]);
}

bool node_contains(const Item *ancestor, const Item *node) {
    if (ancestor->type != node->type)
        return false;
    if (node->type == TYPE_STORED_NODE)
        return stored_contains(ancestor, node);
    const BuiltNode *above = node->built;
    if (ancestor->inner.offset &&
        (above->order != ancestor->built->order ||
         node->inner.offset - ancestor->inner.offset > ancestor->inner.size))
        return false;
    while (above && above->order > ancestor->built->order)
        above = above->parent;
    // Not the same address, since a tree may have been copied.
    return above && above->order == ancestor->built->order &&
           above->tree->stamp == ancestor->built->tree->stamp;
}

static int compare_nodes(const void *a, const void *b, void *context) {
    (void)context;
    return node_order(a, b);
}

// False if the nodes' identities do not fit one number.
static bool sort_by_keys(Run *run, Sequence nodes, Item *sorted) {
    SortKey *keys = ARENA_ARRAY(run->arena, SortKey, 2 * nodes.count);
    for (size_t i = 0; i < nodes.count; i++) {
        const Item *node = &nodes.items[i];
        if (node->type != TYPE_STORED_NODE || node->stored.pre >> KEY_PRE_BITS)
            return false;
        keys[i] = (SortKey){(uint64_t)node->segment << KEY_PRE_BITS | node->stored.pre, i};
    }
    sort_keys(keys, keys + nodes.count, nodes.count);
    for (size_t i = 0; i < nodes.count; i++)
        sorted[i] = nodes.items[keys[i].value];
    return true;
}

static bool is_in_order(Sequence nodes) {
    for (size_t i = 1; i < nodes.count; i++)
        if (node_order(&nodes.items[i - 1], &nodes.items[i]) >= 0)
            return false;
    return true;
}

Sequence nodes_in_order(Run *run, Sequence nodes) {
    if (is_in_order(nodes))
        return nodes;
    Item *sorted = arena_copy(run->arena, nodes.items, nodes.count * sizeof(Item));
    ArenaScope scope = arena_open(run->arena);
    if (nodes.count < FEWEST_FOR_KEYS || !sort_by_keys(run, nodes, sorted))
        sort_stable(run->arena, sorted, nodes.count, sizeof(Item), compare_nodes, NULL);
    arena_close(run->arena, &scope);
    size_t kept = 1;
    for (size_t i = 1; i < nodes.count; i++)
        if (node_order(&sorted[kept - 1], &sorted[i]))
            sorted[kept++] = sorted[i];
    ASSERT(is_in_order((Sequence){sorted, kept}));
    return (Sequence){sorted, kept};
}
