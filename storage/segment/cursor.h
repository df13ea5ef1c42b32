// A cursor moves over one path's rows, in either direction. Nodes on a path never nest, so both
// `pre` and `end` ascend. Moving raises if a block cannot be read.
#ifndef STORAGE_SEGMENT_CURSOR_H
#define STORAGE_SEGMENT_CURSOR_H

#include "base/assert.h"
#include "storage/segment/segment.h"
#include "xquery/item.h"

// One query's use of one segment.
typedef struct SegmentUse {
    Segment *segment;
    uint64_t hits;
    uint8_t *touched; // if not NULL, a flag for each block that was used
} SegmentUse;

// The arrays cover the extent that the cursor is in. Once it has been placed, it is on a row
// unless it has passed the last one, and then `at` is `count`.
typedef struct Cursor {
    const uint64_t *pre, *end;
    uint32_t at, count;    // `count` is 0 while no block is pinned
    uint32_t path, extent; // among the path's
    uint64_t first_row;
    const uint32_t *offsets;
    const Block *block;
    SegmentUse *use;
    PathExtents extents; // empty until it is first placed
    CacheSlot *pin;
} Cursor;

static inline Cursor cursor_on(SegmentUse *use, uint32_t path) {
    return (Cursor){.use = use, .path = path};
}

// Lets go of its block. It can be placed again.
void cursor_close(Cursor *cursor);

bool cursor_reach_slowly(Cursor *cursor, uint64_t id);
bool cursor_move_slowly(Cursor *cursor, uint64_t row);

// Goes to the node that is or contains `id`, or else to the first after it.
static inline bool cursor_reach(Cursor *cursor, uint64_t id) {
    uint32_t at = cursor->at;
    if (LIKELY(at < cursor->count)) {
        if (cursor->end[at] >= id) {
            if (at ? cursor->end[at - 1] < id : cursor->first_row == 0 || cursor->pre[0] <= id)
                return true;
        } else if (at + 1 < cursor->count && cursor->end[at + 1] >= id) {
            cursor->at = at + 1;
            return true;
        }
    }
    return cursor_reach_slowly(cursor, id);
}

static inline bool cursor_move(Cursor *cursor, uint64_t row) {
    if (UNLIKELY(row - cursor->first_row >= cursor->count))
        return cursor_move_slowly(cursor, row);
    cursor->at = (uint32_t)(row - cursor->first_row);
    return true;
}

// Past the end, this is the number of rows.
static inline uint64_t cursor_row(const Cursor *cursor) {
    return cursor->first_row + cursor->at;
}

static inline bool cursor_next(Cursor *cursor) {
    return cursor_move(cursor, cursor_row(cursor) + 1);
}

static inline uint64_t cursor_pre(const Cursor *cursor) {
    ASSERT(cursor->at < cursor->count);
    return cursor->pre[cursor->at];
}

static inline uint64_t cursor_end(const Cursor *cursor) {
    ASSERT(cursor->at < cursor->count);
    return cursor->end[cursor->at];
}

// Goes to the first node that starts at or after `id`.
static inline bool cursor_seek(Cursor *cursor, uint64_t id) {
    return cursor_reach(cursor, id) && (cursor_pre(cursor) >= id || cursor_next(cursor));
}

// For a node or row that the summary or the order says is there.
static inline void cursor_find(Cursor *cursor, uint64_t id) {
    if (UNLIKELY(!cursor_reach(cursor, id) || cursor_pre(cursor) > id))
        segment_raise_damaged(cursor->use->segment);
}

static inline void cursor_find_row(Cursor *cursor, uint64_t row) {
    if (UNLIKELY(!cursor_move(cursor, row)))
        segment_raise_damaged(cursor->use->segment);
}

static inline StoredNode cursor_node(const Cursor *cursor) {
    return (StoredNode){cursor_pre(cursor), cursor_end(cursor), cursor_row(cursor)};
}

// Lasts until the cursor moves. A document's value is its name. Elements have none.
static inline Text cursor_value(const Cursor *cursor) {
    ASSERT(cursor->at < cursor->count && cursor->offsets);
    const uint32_t *offset = cursor->offsets + cursor->at;
    return (Text){cursor->block->bytes + offset[0], offset[1] - offset[0]};
}

// The name as this row spells it.
static inline uint32_t cursor_name(const Cursor *cursor) {
    const Block *block = cursor->block;
    uint32_t name = block->names ? block->names[cursor->pre - block->pre + cursor->at] : 0;
    return name ? name : cursor->use->segment->directory.summary->paths[cursor->path].name;
}

// Reads the order sequence: the path of each node, by its number.
typedef struct OrderCursor {
    OrderBlock block; // all zero while none is pinned
    uint64_t first;
    SegmentUse *use;
    CacheSlot *pin;
} OrderCursor;

void order_cursor_load(OrderCursor *cursor, uint64_t pre);
void order_cursor_close(OrderCursor *cursor);

#endif
