// One thread's view of a segment: a cursor for each path, opened when it is first wanted.
//
// Everything that reads the segment shares these cursors, so place one again after any call that
// may read. Moves to a nearby row cost next to nothing.
#ifndef STORAGE_READER_H
#define STORAGE_READER_H

#include "storage/segment/cursor.h"

typedef struct Reader {
    SegmentUse use;
    const Summary *summary; // counts deleted documents too, so its `1` edges say which rows align
    Cursor **cursors;
    LIST(Cursor *) opened;
    OrderCursor order;
    struct Reader *base; // of a revised segment, once it is wanted
    Arena *arena;
    Arena cursor_memory; // apart, since `arena` frees later allocations before the reader closes
} Reader;

// Lasts as long as `arena`, which must have no scopes. Raises.
Reader *reader_open(Arena *arena, Segment *segment);

// The reader of the base segment, whose indexes serve all its versions.
Reader *reader_of_base(Reader *reader);

Cursor *reader_add_cursor(Reader *reader, uint32_t path);
void reader_load_order(Reader *reader, uint64_t pre);

static inline Cursor *reader_cursor(Reader *reader, uint32_t path) {
    Cursor *cursor = reader->cursors[path];
    return LIKELY(cursor) ? cursor : reader_add_cursor(reader, path);
}

// The path's cursor, on the node that is or contains `id`.
static inline Cursor *reader_find(Reader *reader, uint32_t path, uint64_t id) {
    Cursor *cursor = reader_cursor(reader, path);
    cursor_find(cursor, id);
    return cursor;
}

static inline Cursor *reader_find_row(Reader *reader, uint32_t path, uint64_t row) {
    Cursor *cursor = reader_cursor(reader, path);
    cursor_find_row(cursor, row);
    return cursor;
}

static inline uint32_t reader_path_at(Reader *reader, uint64_t pre) {
    if (UNLIKELY(pre - reader->order.first >= reader->order.block.nodes))
        reader_load_order(reader, pre);
    return order_block_path(&reader->order.block, pre - reader->order.first);
}

static inline void prefetch_ahead(const void *place, size_t distance) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it may lie past the array, where no pointer may
    __builtin_prefetch((const void *)((uintptr_t)place + distance));
}

// For a walk in document order. That takes turns among more paths than the processor can follow,
// so the path's next rows are fetched now, while others have their turn.
static inline Cursor *reader_find_leaf(Reader *reader, uint32_t path, uint64_t id) {
    enum { LINE = 64 };
    Cursor *cursor = reader_find(reader, path, id);
    size_t next = cursor->offsets[cursor->at + 1];
    prefetch_ahead(cursor->block->bytes, next + LINE);
    prefetch_ahead(cursor->block->bytes, next + 2 * LINE);
    prefetch_ahead(&cursor->pre[cursor->at], LINE);
    prefetch_ahead(&cursor->offsets[cursor->at], LINE);
    return cursor;
}

// The cursor on the one text child of an element on a PATH_SIMPLE path, or NULL if it is empty.
static inline Cursor *reader_simple_text(Reader *reader, uint32_t path, const StoredNode *node) {
    uint32_t text = summary_text_child(reader->summary, path);
    if (text == NO_PATH || node->end == node->pre)
        return NULL;
    if (summary_all_one(reader->summary, path, text))
        return reader_find_row(reader, text, node->row);
    Cursor *cursor = reader_cursor(reader, text);
    return cursor_reach(cursor, node->pre) && cursor_pre(cursor) <= node->end ? cursor : NULL;
}

// A node's string value. It lies in a block, until the next read, or else in `arena`.
Text reader_string(Reader *reader, Arena *arena, uint32_t path, const StoredNode *node,
                   bool *is_in_block);
// The same, but it may end anywhere after the first `enough` bytes.
Text reader_string_start(Reader *reader, Arena *arena, uint32_t path, const StoredNode *node,
                         size_t enough, bool *is_in_block);
// The text nodes with these numbers, until a writer in an arena holds `enough` bytes.
void reader_write_text(Reader *reader, uint64_t first, uint64_t last, size_t enough,
                       Writer *writer);

#endif
