// The order blocks of a revised segment: runs of the base's, and the paths of added nodes.
#include "storage/segment/revised.h"

typedef struct {
    Segment *segment;
    uint64_t first; // the block's first node
    OrderBlock *block;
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
        if (is_sound)
            memcpy(to, from.block->paths + skipped, run * sizeof *to);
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
    OrderBlock *block = ordering->block;
    const Piece *piece = piece_at(nodes->by_position, nodes->count, ordering->first);
    for (uint64_t done = 0; done < block->nodes; piece++) {
        uint64_t skipped = ordering->first + done - piece->position;
        uint64_t count = MIN(piece->length - skipped, block->nodes - done);
        uint64_t origin = piece->origin + skipped;
        if (piece->added)
            memcpy(block->paths + done,
                   piece->added->node_paths + (origin - piece->added->first_origin),
                   count * sizeof *block->paths);
        else
            copy_from_base(ordering, origin, block->paths + done, count);
        done += count;
    }
    if (!revised->shape)
        return;
    const uint32_t *current = revised->shape->current;
    uint32_t highest = 0;
    for (uint32_t i = 0; i < block->nodes; i++) {
        block->paths[i] = current[block->paths[i]];
        highest = MAX(highest, block->paths[i]);
    }
    if (highest == NO_PATH)
        segment_raise_damaged(ordering->segment);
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
    size_t nodes = MIN(segment->totals.nodes - ordering.first, ORDER_BLOCK_NODES);
    size_t size = sizeof(OrderBlock) + nodes * sizeof(uint32_t);
    Error error;
    if (!(ordering.block = memory_allocate(size)))
        error_raise_no_memory();
    ordering.block->nodes = (uint32_t)nodes;
    if (error_guard(fill, &ordering, &error))
        return (PinnedOrder){cache_fill(cache, slot, ordering.block, size), slot};
    memory_free(ordering.block);
    error_raise_again(&error);
}
