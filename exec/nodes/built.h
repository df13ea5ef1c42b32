// Constructed nodes: a small tree in the run's arena.
#ifndef EXEC_NODES_BUILT_H
#define EXEC_NODES_BUILT_H

#include "exec/nodes/content.h"

typedef struct BuiltTree {
    uint64_t
        stamp; // the run's, when the tree was begun: its identity and its place in document order
    uint64_t size;     // in nodes
    bool is_from_file; // so its base URI is its document's URI too
    Text base_uri;
    struct BuiltNode *root;
    uint64_t copy_stamp; // tells apart the places in memory that one tree has had
} BuiltTree;

typedef struct BuiltNode {
    uint8_t kind, id_type;
    uint64_t order; // within its tree
    BuiltTree *tree;
    const QName *name;
    struct BuiltNode *parent, *next, *previous; // attributes are a chain of their own
    union {
        Text value;
        struct {
            struct BuiltNode *first_child, *first_attribute;
            const Namespaces *namespaces;
        };
    };
} BuiltNode;

static inline Item item_of_built(const BuiltNode *node) {
    return (Item){.type = TYPE_BUILT_NODE, .kind = node->kind, .built = node};
}

// The next node in document order that is inside `top` and is no attribute, or NULL.
static inline const BuiltNode *built_next(const BuiltNode *node, const BuiltNode *top) {
    if (kind_has_children(node->kind) && node->first_child)
        return node->first_child;
    for (; node != top; node = node->parent)
        if (node->next)
            return node->next;
    return NULL;
}

// As content_open_element, where the bindings from `known` on are in scope already.
void content_open_below(Content *outer, Content *inner, const QName *name,
                        const Namespaces *declared, const Namespaces *known);
// Starts a child that the caller writes by itself.
void content_start_child(Content *content);
// A document gives its children.
void content_copy(Content *content, const Item *node);

void xml_write_name(Writer *writer, const QName *name);
void xml_write_declaration(Writer *writer, Text prefix, Text uri);
// Writes a stored subtree, inside elements that have declared `outer`.
void reconstruct(Run *run, const Item *node, Writer *writer, const Namespaces *outer);

#endif
