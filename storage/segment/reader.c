#include "storage/reader.h"

static void close_cursors(Reader *reader) {
    for (size_t i = 0; i < reader->opened.count; i++)
        cursor_close(reader->opened.items[i]);
}

static void close_reader(void *argument) {
    Reader *reader = argument;
    close_cursors(reader);
    order_cursor_close(&reader->order);
    reader->use.segment->home->cache.hits += reader->use.hits;
    memory_free(reader->cursors);
    arena_free(&reader->cursor_memory);
}

Reader *reader_open(Arena *arena, Segment *segment) {
    Error error;
    if (!segment_open(segment, &error))
        error_raise_again(&error);
    Reader *reader = ARENA_NEW(arena, Reader);
    reader->use.segment = segment;
    reader->summary = segment->directory.summary;
    reader->order.use = &reader->use;
    reader->arena = arena;
    reader->cursor_memory.budget = arena->budget;
    // From the heap, which hands out untouched pages: most of a large table is never used.
    reader->cursors = memory_zeroed(reader->summary->count, sizeof(Cursor *));
    if (!reader->cursors)
        error_raise_no_memory();
    arena_defer(arena, close_reader, reader);
    segment->home->cache.clock++;
    return reader;
}

Reader *reader_of_base(Reader *reader) {
    if (!reader->use.segment->base)
        return reader;
    if (!reader->base) {
        reader->base = reader_open(&reader->cursor_memory, reader->use.segment->base);
        reader->base->use.touched = reader->use.touched;
    }
    return reader->base;
}

Cursor *reader_add_cursor(Reader *reader, uint32_t path) {
    ASSERT(path < reader->summary->count && !reader->cursors[path]);
    Cursor *cursor = arena_allocate(&reader->cursor_memory, sizeof *cursor);
    *cursor = cursor_on(&reader->use, path);
    LIST_PUSH(&reader->cursor_memory, &reader->opened, cursor);
    return reader->cursors[path] = cursor;
}

void reader_load_order(Reader *reader, uint64_t pre) {
    if (cache_is_overfull(&reader->use.segment->home->cache))
        close_cursors(reader);
    order_cursor_load(&reader->order, pre);
}

void reader_write_text(Reader *reader, uint64_t first, uint64_t last, size_t enough,
                       Writer *writer) {
    const SummaryPath *paths = reader->summary->paths;
    for (uint64_t pre = first; pre <= last && writer_text(writer).size < enough; pre++) {
        uint32_t path = reader_path_at(reader, pre);
        if (paths[path].kind == NODE_TEXT)
            writer_put(writer, cursor_value(reader_find_leaf(reader, path, pre)));
    }
}

Text reader_string(Reader *reader, Arena *arena, uint32_t path, const StoredNode *node,
                   bool *is_in_block) {
    return reader_string_start(reader, arena, path, node, SIZE_MAX, is_in_block);
}

Text reader_string_start(Reader *reader, Arena *arena, uint32_t path, const StoredNode *node,
                         size_t enough, bool *is_in_block) {
    const SummaryPath *paths = reader->summary->paths;
    *is_in_block = true;
    if (!kind_has_children(paths[path].kind))
        return cursor_value(reader_find_row(reader, path, node->row));
    if (paths[path].flags & PATH_SIMPLE) {
        Cursor *text = reader_simple_text(reader, path, node);
        return text ? cursor_value(text) : TEXT("");
    }
    *is_in_block = false;
    Writer writer = writer_in_arena(arena);
    reader_write_text(reader, node->pre + 1, node->end, enough, &writer);
    return writer_text(&writer);
}
