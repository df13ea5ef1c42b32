// New content travels as fragments (storage/node_edits.h). They are compact, and point to nothing,
// so a million pending updates keep no tree alive. All of these functions raise.
#ifndef EXEC_UPDATE_FRAGMENTS_H
#define EXEC_UPDATE_FRAGMENTS_H

#include "exec/nodes/content.h"
#include "storage/node_edits.h"

typedef struct FragmentWriter {
    Writer writer;
    bool preserves_namespaces; // else it has no declarations until it is fitted
    // May be NULL. It is called between the nodes of a stored subtree, and may empty the writer.
    void (*drain)(struct FragmentWriter *fragment);
} FragmentWriter;

// A document gives its children.
void fragment_add_node(Run *run, FragmentWriter *fragment, const Item *node);

// A fragment of one node, in the run's arena.
Text fragment_of_leaf(Run *run, NodeKind kind, const QName *name, Text value);

// The fragment with exactly the declarations that it needs below an element that has `scope`.
Text fragment_fit(Arena *arena, Text fragment, const Namespaces *scope);

// Adds its nodes to a tree.
void fragment_build(Content *content, Text fragment);

#endif
