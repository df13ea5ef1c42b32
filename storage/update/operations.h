// Operations are a segment's edits in the order in which a walk of its nodes meets them, without
// those that another makes void.
#ifndef STORAGE_UPDATE_OPERATIONS_H
#define STORAGE_UPDATE_OPERATIONS_H

#include "storage/node_edits.h"
#include "storage/reader.h"

// Either it replaces the nodes from `start` up to `end` by `content`, or, with `changes_node`, it
// gives the node at `start` another name or value; `end` is then past that node's descendants.
typedef struct Operation {
    uint64_t start, end;
    uint64_t parent; // of the nodes that it removes or inserts; a document is its own
    uint32_t parent_path;
    uint16_t depth; // of those nodes
    uint8_t rank;   // a NodeEditKind
    bool changes_node : 1, has_value : 1;
    bool adds_to_tag : 1; // it may give its parent an attribute or a declaration of a new name
    Text content;         // with `changes_node`, the new name if there is one
    Text value;
} Operation;

typedef LIST(Operation) Operations;

// Appends those of one document, which follows the documents that are there already. Raises.
void operations_add(Operations *operations, Arena *arena, Reader *reader, StoredNode document,
                    const NodeEdit *edits, size_t count);

#endif
