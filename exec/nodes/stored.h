// Stored nodes as items.
#ifndef EXEC_NODES_STORED_H
#define EXEC_NODES_STORED_H

#include "exec/nodes/node.h"

static inline Item item_at_cursor(const Reader *reader, uint16_t segment, const Cursor *cursor) {
    ASSERT(cursor->at < cursor->count);
    return (Item){.type = TYPE_STORED_NODE,
                  .kind = reader->summary->paths[cursor->path].kind,
                  .segment = segment,
                  .path = cursor->path,
                  .stored = cursor_node(cursor)};
}

// The node's ancestor on `path`. Across `1` edges it has the same row.
static inline Item stored_ancestor(Reader *reader, const Item *node, uint32_t path) {
    ASSERT(node->type == TYPE_STORED_NODE && summary_contains(reader->summary, path, node->path));
    return item_at_cursor(reader, node->segment,
                          summary_all_one(reader->summary, path, node->path)
                              ? reader_find_row(reader, path, node->stored.row)
                              : reader_find(reader, path, node->stored.pre));
}

// Whether each name has one spelling, so that a node's path says how to write it.
static inline bool names_are_uniform(const Names *names) {
    return names->count == names->by_expanded.count;
}

// Whether the node with this number lies below `above`.
static inline bool stored_holds(const StoredNode *above, uint64_t pre) {
    return above->pre < pre && pre <= above->end;
}

static inline bool stored_contains(const Item *ancestor, const Item *node) {
    ASSERT(ancestor->type == TYPE_STORED_NODE && node->type == TYPE_STORED_NODE);
    return ancestor->segment == node->segment && node->stored.pre >= ancestor->stored.pre &&
           node->stored.pre <= ancestor->stored.end;
}

// The element's own namespace declarations, in front of `outer`.
const Namespaces *stored_declarations(Run *run, const Item *element, const Namespaces *outer);
// The string value, which lasts only until the next read.
Text node_string_briefly(Run *run, const Item *node);

// As this node spells it.
const Name *stored_name(Run *run, const Item *node);

#endif
