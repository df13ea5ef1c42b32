#include "bench/paper/outer_union.h"

typedef struct {
    uint64_t pre, end;
    uint32_t path;
    Text value;
} Tuple;

typedef struct {
    Arena *arena;
    Reader *reader;
    LIST(Tuple) tuples;
} Union;

static void add_tuple(Union *all, const Cursor *cursor) {
    bool has_value = kind_has_value(all->reader->summary->paths[cursor->path].kind);
    LIST_PUSH(all->arena, &all->tuples,
              (Tuple){cursor_pre(cursor), cursor_end(cursor), cursor->path,
                      has_value ? arena_text(all->arena, cursor_value(cursor)) : (Text){0}});
}

// The tuples from `first` on are those of `path`. Each child path's join reads them again, which is
// why they must be kept.
static void join_children(Union *all, uint32_t path, size_t first) {
    size_t after = all->tuples.count;
    SUMMARY_EACH_CHILD(all->reader->summary, path, child) {
        Cursor *cursor = reader_cursor(all->reader, child);
        size_t own_first = all->tuples.count;
        for (size_t i = first; i < after; i++) {
            uint64_t end = all->tuples.items[i].end;
            for (bool has_row = cursor_seek(cursor, all->tuples.items[i].pre);
                 has_row && cursor_pre(cursor) <= end; has_row = cursor_next(cursor))
                add_tuple(all, cursor);
        }
        cursor_close(cursor);
        join_children(all, child, own_first);
    }
}

typedef struct {
    Writer *writer;
    const Summary *summary;
    LIST(const Tuple *) open;
    bool is_in_tag;
} Tagger;

static void close_before(Tagger *tagger, uint64_t pre) {
    for (; tagger->open.count && tagger->open.items[tagger->open.count - 1]->end < pre;
         tagger->is_in_tag = false) {
        const Tuple *element = tagger->open.items[--tagger->open.count];
        if (!tagger->is_in_tag) {
            writer_put(tagger->writer, TEXT("</"));
            writer_put(tagger->writer, summary_name(tagger->summary, element->path)->lexical);
        }
        writer_put(tagger->writer, tagger->is_in_tag ? TEXT("/>") : TEXT(">"));
    }
}

static void tag_tuple(Arena *arena, Tagger *tagger, const Tuple *tuple) {
    Writer *writer = tagger->writer;
    NodeKind kind = tagger->summary->paths[tuple->path].kind;
    Text name = summary_name(tagger->summary, tuple->path)->lexical;
    if (kind == NODE_ATTRIBUTE) {
        writer_put_byte(writer, ' ');
        writer_put(writer, name);
        writer_put(writer, TEXT("=\""));
        xml_write_attribute_value(writer, tuple->value);
        writer_put_byte(writer, '"');
        return;
    }
    if (tagger->is_in_tag)
        writer_put_byte(writer, '>');
    tagger->is_in_tag = kind == NODE_ELEMENT;
    if (kind == NODE_TEXT) {
        xml_write_text(writer, tuple->value);
    } else if (kind == NODE_ELEMENT) {
        writer_put_byte(writer, '<');
        writer_put(writer, name);
        LIST_PUSH(arena, &tagger->open, tuple);
    } else {
        error_raise(ERROR_UNSUPPORTED, "the baseline writes only elements, attributes and text");
    }
}

void sorted_outer_union(Arena *arena, Segment *segment, Text tag, Writer *writer) {
    Union all = {arena, reader_open(arena, segment)};
    const Summary *summary = all.reader->summary;
    for (uint32_t path = 1; path < summary->count; path++) {
        if (summary->paths[path].kind != NODE_ELEMENT ||
            !text_equal(summary_name(summary, path)->lexical, tag))
            continue;
        size_t first = all.tuples.count;
        Cursor *cursor = reader_cursor(all.reader, path);
        for (bool has_row = cursor_move(cursor, 0); has_row; has_row = cursor_next(cursor))
            add_tuple(&all, cursor);
        join_children(&all, path, first);
    }
    size_t count = all.tuples.count;
    SortKey *keys = ARENA_ARRAY(arena, SortKey, 2 * count);
    for (size_t i = 0; i < count; i++)
        keys[i] = (SortKey){all.tuples.items[i].pre, i};
    sort_keys(keys, keys + count, count);
    Tagger tagger = {writer, summary};
    for (size_t i = 0; i < count; i++) {
        close_before(&tagger, keys[i].key);
        if (i && tagger.open.count == 0)
            writer_put_byte(writer, '\n');
        tag_tuple(arena, &tagger, &all.tuples.items[keys[i].value]);
    }
    close_before(&tagger, UINT64_MAX);
}
