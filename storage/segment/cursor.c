#include "storage/segment/cursor.h"

#include "storage/segment/read_ahead.h"

enum { BLOCKS_AHEAD = 4 };

static const Directory *directory_of(const SegmentUse *use) {
    return &use->segment->directory;
}

static void note_use(SegmentUse *use, uint32_t block) {
    if (use->touched)
        use->touched[block] = 1;
}

void cursor_close(Cursor *cursor) {
    if (cursor->count)
        cache_unpin(&cursor->use->segment
                         ->blocks[directory_of(cursor->use)->extents[cursor->extent].block]);
    cursor->count = cursor->at = 0;
}

static void enter(Cursor *cursor, uint32_t number) {
    if (cursor->count && cursor->extent == number)
        return;
    Segment *segment = cursor->use->segment;
    const Extent *extent = &segment->directory.extents[number];
    if (cursor->count && cursor->extent + 1 == number) {
        uint32_t left = segment->directory.first_extents[cursor->path + 1] - number - 1;
        for (uint32_t i = 1; i <= MIN(left, BLOCKS_AHEAD); i++)
            read_ahead_request(segment, extent[i].block, false);
    }
    cursor_close(cursor);
    const Block *block = segment_pin_block(segment, extent->block, &cursor->use->hits);
    if (extent->slot + extent->rows > block->rows ||
        (!block->offsets && kind_has_value(segment->directory.summary->paths[cursor->path].kind))) {
        cache_unpin(&segment->blocks[extent->block]);
        segment_raise_damaged(segment);
    }
    note_use(cursor->use, extent->block);
    cursor->block = block;
    cursor->pre = block->pre + extent->slot;
    cursor->end = block->end + extent->slot;
    cursor->offsets = block->offsets ? block->offsets + extent->slot : NULL;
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
    const Directory *directory = directory_of(cursor->use);
    const Extent *extents = directory->extents;
    uint32_t low = cursor->extent;
    if (cursor->count && id <= extents[low].last_end &&
        (cursor->first_row == 0 || id > extents[low - 1].last_end)) {
        cursor->at = gallop(cursor->end, cursor->count, MIN(cursor->at, cursor->count - 1), id);
    } else {
        low = directory->first_extents[cursor->path];
        for (uint32_t high = directory->first_extents[cursor->path + 1] - 1; low < high;) {
            uint32_t middle = low + (high - low) / 2;
            if (extents[middle].last_end < id)
                low = middle + 1;
            else
                high = middle;
        }
        enter(cursor, low);
        cursor->at = cursor->end[0] >= id ? 0 : bisect(cursor->end, 1, cursor->count, id);
    }
    return cursor->at < cursor->count;
}

bool cursor_move_slowly(Cursor *cursor, uint64_t row) {
    const Directory *directory = directory_of(cursor->use);
    uint32_t low = directory->first_extents[cursor->path];
    for (uint32_t high = directory->first_extents[cursor->path + 1] - 1; low < high;) {
        uint32_t middle = high - (high - low) / 2;
        if (directory->extents[middle].first_row <= row)
            low = middle;
        else
            high = middle - 1;
    }
    enter(cursor, low);
    cursor->at = (uint32_t)MIN(row - cursor->first_row, cursor->count);
    return cursor->at < cursor->count;
}

void order_cursor_close(OrderCursor *cursor) {
    if (cursor->paths)
        cache_unpin(&cursor->use->segment->blocks[cursor->block]);
    cursor->paths = NULL;
    cursor->count = 0;
}

void order_cursor_load(OrderCursor *cursor, uint64_t pre) {
    Segment *segment = cursor->use->segment;
    uint64_t place = pre / ORDER_BLOCK_NODES;
    if (cursor->count && cursor->first / ORDER_BLOCK_NODES + 1 == place &&
        place + 1 < segment->directory.order_block_count)
        read_ahead_request(segment, segment->directory.order_blocks[place + 1], true);
    order_cursor_close(cursor);
    if (place >= segment->directory.order_block_count)
        segment_raise_damaged(segment);
    cursor->block = segment->directory.order_blocks[place];
    const OrderBlock *block = segment_pin_order(segment, cursor->block, &cursor->use->hits);
    note_use(cursor->use, cursor->block);
    cursor->paths = block->paths;
    cursor->count = block->nodes;
    cursor->first = place * ORDER_BLOCK_NODES;
    if (pre - cursor->first >= cursor->count)
        segment_raise_damaged(segment);
}
