// The order blocks of a revised segment: runs of the base's, and the paths of added nodes.
#include "storage/segment/revised.h"

typedef struct {
    Segment *segment;
    uint64_t first; // the block's first node
    uint32_t *paths;
    size_t nodes;
    uint64_t *hits;
} Ordering;

static void copy_from_base(const Ordering *ordering, uint64_t origin, uint32_t *to,
                           uint64_t count) {
    Segment *base = ordering->segment->base;
    while (count) {
        PinnedOrder from = segment_pin_order(base, origin / ORDER_BLOCK_NODES, ordering->hits);
        uint64_t skipped = origin % ORDER_BLOCK_NODES;
        uint64_t run = MIN(count, ORDER_BLOCK_NODES - skipped);
        bool is_sound = skipped + run <= from.block->nodes;
        for (uint64_t i = 0; is_sound && i < run; i++)
            to[i] = order_block_path(from.block, skipped + i);
        cache_unpin(from.pin);
        if (!is_sound)
            segment_raise_damaged(base);
        origin += run;
        to += run;
        count -= run;
    }
}

static void fill(void *argument) {
    const Ordering *ordering = argument;
    const Revised *revised = ordering->segment->revised;
    const Numbering *nodes = &revised->delta.nodes;
    const Piece *piece = piece_at(nodes->by_position, nodes->count, ordering->first);
    for (uint64_t done = 0; done < ordering->nodes; piece++) {
        uint64_t skipped = ordering->first + done - piece->position;
        uint64_t count = MIN(piece->length - skipped, ordering->nodes - done);
        uint64_t origin = piece->origin + skipped;
        if (piece->added)
            memcpy(ordering->paths + done,
                   piece->added->node_paths + (origin - piece->added->first_origin),
                   count * sizeof *ordering->paths);
        else
            copy_from_base(ordering, origin, ordering->paths + done, count);
        done += count;
    }
    for (size_t i = 0; i < ordering->nodes; i++) {
        if (revised->shape)
            ordering->paths[i] = revised->shape->current[ordering->paths[i]];
        if (ordering->paths[i] >= ordering->segment->directory.summary->count)
            segment_raise_damaged(ordering->segment);
    }
}

PinnedOrder revised_pin_order(Segment *segment, uint64_t place, uint64_t *hits) {
    Cache *cache = &segment->home->cache;
    if (place >= segment->revised->order_count)
        segment_raise_damaged(segment);
    CacheSlot *slot = &segment->revised->order[place];
    const OrderBlock *known = cache_pin(cache, slot);
    *hits += known != NULL;
    if (known)
        return (PinnedOrder){known, slot};
    Ordering ordering = {.segment = segment, .first = place * ORDER_BLOCK_NODES, .hits = hits};
    ordering.nodes = MIN(segment->totals.nodes - ordering.first, ORDER_BLOCK_NODES);
    if (!(ordering.paths = memory_allocate(ordering.nodes * sizeof *ordering.paths)))
        error_raise_no_memory();
    Error error;
    size_t size;
    OrderBlock *block = error_guard(fill, &ordering, &error)
                            ? order_block_of(ordering.paths, ordering.nodes,
                                             segment->directory.summary->count, &size, &error)
                            : NULL;
    memory_free(ordering.paths);
    if (!block)
        error_raise_again(&error);
    return (PinnedOrder){cache_fill(cache, slot, block, size), slot};
}
