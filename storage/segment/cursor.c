#include "storage/segment/cursor.h"

#include "storage/segment/read_ahead.h"
#include "storage/segment/revised.h"

// Enough to keep other threads busy, and little to waste if the scan stops.
enum { BLOCKS_AHEAD = 4 };

static void note_use(SegmentUse *use, uint32_t block) {
    if (use->touched && block != NO_BLOCK)
        use->touched[block] = 1;
}

void cursor_close(Cursor *cursor) {
    if (cursor->count)
        cache_unpin(cursor->pin);
    cursor->count = cursor->at = 0;
}

static const Extent *extents_of(Cursor *cursor) {
    if (UNLIKELY(!cursor->extents.items))
        cursor->extents = segment_extents(cursor->use->segment, cursor->path);
    return cursor->extents.items;
}

static void enter(Cursor *cursor, uint32_t number) {
    ASSERT(number < cursor->extents.count);
    if (cursor->count && cursor->extent == number)
        return;
    Segment *segment = cursor->use->segment;
    const Extent *extent = &cursor->extents.items[number];
    if (cursor->count && cursor->extent + 1 == number) {
        for (uint32_t i = 1; i <= MIN(cursor->extents.count - number - 1, BLOCKS_AHEAD); i++)
            if (extent[i].block != NO_BLOCK &&
                !(segment->base && revised_has_rows(segment, cursor->path, number + i)))
                read_ahead_request(segment_base(segment), extent[i].block, false);
    }
    cursor_close(cursor);
    PinnedRows rows = segment_pin_rows(segment, cursor->path, number, &cursor->use->hits);
    note_use(cursor->use, extent->block);
    cursor->pin = rows.pin;
    cursor->block = rows.block;
    cursor->pre = rows.block->pre + rows.slot;
    cursor->end = rows.block->end + rows.slot;
    cursor->offsets = rows.block->offsets ? rows.block->offsets + rows.slot : NULL;
    cursor->count = extent->rows;
    cursor->extent = number;
    cursor->first_row = extent->first_row;
}

// The first of `values[low…high)` that is at least `id`, or `high`.
static uint32_t bisect(const uint64_t *values, uint32_t low, uint32_t high, uint64_t id) {
    for (uint32_t count = high - low; count;) {
        uint32_t half = count / 2;
        bool is_short = values[low + half] < id;
        low = is_short ? low + half + 1 : low;
        count = is_short ? count - half - 1 : half;
    }
    return low;
}

// The same, in time that grows with the distance from `from`.
static uint32_t gallop(const uint64_t *values, uint32_t count, uint32_t from, uint64_t id) {
    uint32_t stride = 2;
    if (values[from] < id) {
        for (; stride < count - from && values[from + stride] < id; stride *= 4)
            from += stride;
        return bisect(values, from + 1, MIN(count, from + stride), id);
    }
    for (; stride <= from && values[from - stride] >= id; stride *= 4)
        from -= stride;
    return bisect(values, stride <= from ? from - stride + 1 : 0, from, id);
}

bool cursor_reach_slowly(Cursor *cursor, uint64_t id) {
    const Extent *extents = extents_of(cursor);
    uint32_t low = cursor->extent;
    if (cursor->count && id <= extents[low].last_end &&
        (cursor->first_row == 0 || id > extents[low - 1].last_end)) {
        cursor->at = gallop(cursor->end, cursor->count, MIN(cursor->at, cursor->count - 1), id);
    } else {
        low = 0;
        for (uint32_t high = cursor->extents.count - 1; low < high;) {
            uint32_t middle = low + (high - low) / 2;
            if (extents[middle].last_end < id)
                low = middle + 1;
            else
                high = middle;
        }
        enter(cursor, low);
        cursor->at = cursor->end[0] >= id ? 0 : bisect(cursor->end, 1, cursor->count, id);
    }
    // In a revised segment, an extent's bound may lie past its last row.
    if (UNLIKELY(cursor->at == cursor->count) && low + 1 < cursor->extents.count)
        enter(cursor, low + 1);
    return cursor->at < cursor->count;
}

bool cursor_move_slowly(Cursor *cursor, uint64_t row) {
    const Extent *extents = extents_of(cursor);
    uint32_t low = 0;
    for (uint32_t high = cursor->extents.count - 1; low < high;) {
        uint32_t middle = high - (high - low) / 2;
        if (extents[middle].first_row <= row)
            low = middle;
        else
            high = middle - 1;
    }
    enter(cursor, low);
    cursor->at = (uint32_t)MIN(row - cursor->first_row, cursor->count);
    return cursor->at < cursor->count;
}

void order_cursor_close(OrderCursor *cursor) {
    if (cursor->block.codes)
        cache_unpin(cursor->pin);
    cursor->block = (OrderBlock){0};
}

void order_cursor_load(OrderCursor *cursor, uint64_t pre) {
    Segment *segment = cursor->use->segment;
    uint64_t place = pre / ORDER_BLOCK_NODES;
    const Directory *directory = &segment->directory;
    if (cursor->block.nodes && cursor->first / ORDER_BLOCK_NODES + 1 == place)
        for (uint64_t i = 1; i <= BLOCKS_AHEAD && place + i < directory->order_block_count; i++)
            read_ahead_request(segment, directory->order_blocks[place + i], true);
    order_cursor_close(cursor);
    PinnedOrder order = segment_pin_order(segment, place, &cursor->use->hits);
    // A revised segment's block comes mostly from the base's of the same place.
    directory = &segment_base(segment)->directory;
    note_use(cursor->use, directory->order_blocks[MIN(place, directory->order_block_count - 1)]);
    cursor->pin = order.pin;
    cursor->block = *order.block;
    cursor->first = place * ORDER_BLOCK_NODES;
    if (pre - cursor->first >= cursor->block.nodes)
        segment_raise_damaged(segment);
}
