#include "storage/node_ids.h"

#include "storage/segment/revised.h"

NodeId node_id_of(const Slice *slice, uint64_t pre) {
    const Segment *segment = slice->segment;
    ASSERT(segment->is_open && pre < segment->totals.nodes);
    NodeId id = {.segment = segment->id, .origin = segment_origin(segment, pre)};
    if (segment->revised) {
        const Piece *piece = numbering_piece_from(&segment->revised->delta.nodes, id.origin);
        id.stamp = piece->added ? piece->added->stamp : 0;
    }
    return id;
}

bool node_id_find(const Slice *slice, NodeId id, uint64_t *pre) {
    const Segment *segment = slice->segment;
    ASSERT(segment->is_open);
    *pre = id.origin;
    return segment->id == id.segment &&
           (segment->revised ? numbering_position(&segment->revised->delta.nodes, id.origin, pre)
                             : *pre < segment->totals.nodes) &&
           node_id_of(slice, *pre).stamp == id.stamp && slice_is_live(slice, *pre);
}

uint64_t node_rank_of(const Slice *slice, uint64_t pre) {
    uint64_t rank = pre;
    for (size_t i = 0; i < slice->dead.count && slice->dead.items[i].after_id <= pre; i++)
        rank -= slice->dead.items[i].after_id - slice->dead.items[i].first_id;
    return rank;
}

uint64_t node_at_rank(const Slice *slice, uint64_t rank) {
    ASSERT(rank < slice_live_nodes(slice));
    uint64_t pre = rank;
    for (size_t i = 0; i < slice->dead.count && slice->dead.items[i].first_id <= pre; i++)
        pre += slice->dead.items[i].after_id - slice->dead.items[i].first_id;
    return pre;
}
