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

// A graft is the copy of a stored element. It is one node here, and all that lies inside it is read
// from the original.
typedef struct BuiltNode {
    uint8_t kind, id_type;
    uint16_t segment; // of a graft's original
    uint32_t path;    // likewise; ROOT_PATH for any other node
    uint64_t order;   // within its tree
    BuiltTree *tree;
    const QName *name;
    struct BuiltNode *parent, *next, *previous; // attributes are a chain of their own
    union {
        Text value;
        StoredNode original;
        struct {
            struct BuiltNode *first_child, *first_attribute;
            const Namespaces *namespaces;
        };
    };
} BuiltNode;

static inline Item item_of_built(const BuiltNode *node) {
    return (Item){.type = TYPE_BUILT_NODE, .kind = node->kind, .built = node};
}

static inline bool is_graft(const BuiltNode *node) {
    return node->path != ROOT_PATH;
}

// Whether it is a graft, or lies in one.
static inline bool is_grafted(const Item *node) {
    return node->type == TYPE_BUILT_NODE && is_graft(node->built);
}

static inline Item original_of(const Item *grafted) {
    const BuiltNode *graft = grafted->built;
    uint64_t pre = graft->original.pre + grafted->inner.offset;
    Item original = {.type = TYPE_STORED_NODE,
                     .kind = grafted->kind,
                     .segment = graft->segment,
                     .path = graft->path,
                     .stored = graft->original};
    if (grafted->inner.offset) {
        original.path = grafted->path;
        original.stored =
            (StoredNode){.pre = pre, .end = pre + grafted->inner.size, .row = grafted->inner.row};
    }
    return original;
}

// The graft's node that stands for this one.
static inline Item grafted_twin(const BuiltNode *graft, const Item *original) {
    const StoredNode *node = &original->stored;
    ASSERT(graft->original.pre <= node->pre && node->end <= graft->original.end);
    return (Item){.type = TYPE_BUILT_NODE,
                  .kind = original->kind,
                  .path = original->path,
                  .built = graft,
                  .inner = {.offset = (uint32_t)(node->pre - graft->original.pre),
                            .size = (uint32_t)(node->end - node->pre),
                            .row = node->row}};
}

// The node that has its name and value: a grafted one's original, and otherwise itself.
static inline Item node_substance(const Item *node) {
    return is_grafted(node) ? original_of(node) : *node;
}

// Whether `first_child`, `first_attribute` and `namespaces` are set.
static inline bool built_has_links(const BuiltNode *node) {
    return kind_has_children(node->kind) && !is_graft(node);
}

// The next node in document order that is inside `top` and is no attribute, or NULL. It does not
// go into grafts.
static inline const BuiltNode *built_next(const BuiltNode *node, const BuiltNode *top) {
    if (built_has_links(node) && node->first_child)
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
// Adds a stored element to a tree, as a graft. False, with nothing added, if it is small, or if
// its copy would have other namespaces.
bool content_graft(Content *content, const Item *element);
// A document gives its children.
void content_copy(Content *content, const Item *node);

void xml_write_name(Writer *writer, const QName *name);
void xml_write_declaration(Writer *writer, Text prefix, Text uri);
// Writes a stored subtree, inside elements that have declared `outer`.
void reconstruct(Run *run, const Item *node, Writer *writer, const Namespaces *outer);

#endif
