// A site is a run of siblings that operations replace, with the nodes that take its place. It
// includes the text next to it where that must merge, so sites are exact: nothing else changes.
#ifndef STORAGE_UPDATE_SITES_H
#define STORAGE_UPDATE_SITES_H

#include "storage/update/operations.h"

typedef struct NewNode {
    uint64_t descendants;
    Text value;
    uint32_t name; // in the sites' `names`
    uint8_t kind;
} NewNode;

typedef struct EditSite {
    uint64_t start, end;
    StoredNode parent;
    uint32_t parent_path;
    size_t first_node, node_count; // in document order
} EditSite;

// A document that gets another path.
typedef struct Renaming {
    uint64_t pre;
    Text path;
} Renaming;

typedef struct Sites {
    LIST(EditSite) sites;
    LIST(NewNode) nodes;
    LIST(Renaming) renamings;
    Names *names;
} Sites;

// NULL if the new nodes would take more than `most_bytes`. It lies in `arena`. Raises.
const Sites *sites_find(Arena *arena, Reader *reader, const Operations *operations,
                        size_t most_bytes);

#endif
