// Two ways to name a stored node from one query to the next. README.md in store/ argues the first.
#ifndef STORAGE_NODE_IDS_H
#define STORAGE_NODE_IDS_H

#include "storage/snapshot.h"

// It names one node for ever, but finds it only until its segment is written anew.
typedef struct NodeId {
    uint64_t segment, origin;
    uint64_t stamp; // of the revision that added the node; 0 for one of the base
} NodeId;

// These take a slice whose segment is open, and a node's number in that.
NodeId node_id_of(const Slice *slice, uint64_t pre);
// False if the slice has no such node, or not any more.
bool node_id_find(const Slice *slice, NodeId id, uint64_t *pre);

// A node's rank is the number of live nodes before it in its slice, so each update may shift it.
uint64_t node_rank_of(const Slice *slice, uint64_t pre);
// `rank` is below slice_live_nodes.
uint64_t node_at_rank(const Slice *slice, uint64_t rank);

static inline uint64_t slice_live_nodes(const Slice *slice) {
    return slice->segment->totals.nodes - slice->dead_nodes;
}

#endif
