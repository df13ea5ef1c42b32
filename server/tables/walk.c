#include "server/tables/walk.h"

#include "storage/scan_reader.h"

enum { NODES_BETWEEN_REPORTS = 1 << 16, PASSES = 2 };

static uint64_t hash_step(uint32_t parent, NodeKind kind, uint32_t expanded) {
    return hash_combine(parent, (uint64_t)expanded << 3 | kind);
}

static void free_arena(void *arena) {
    arena_free(arena);
}

Walk *walk_new(Arena *arena, Database *database, uint32_t top, TableOutput *output) {
    const Summary *summary = database_summary(database);
    Walk *walk = ARENA_NEW(arena, Walk);
    *walk = (Walk){.output = output,
                   .database = database,
                   .summary = summary,
                   .top = top,
                   .children = table_in_arena(arena),
                   .elements = ARENA_ZEROED(arena, OpenElement, summary->count),
                   .text = writer_in_arena(arena),
                   .whole_text = writer_in_arena(arena)};
    arena_defer(arena, free_arena, &walk->arena);
    for (uint32_t path = ROOT_PATH + 1; path < summary->count; path++) {
        const SummaryPath *step = &summary->paths[path];
        table_add(&walk->children,
                  hash_step(step->parent, step->kind, summary_name(summary, path)->expanded), path);
        walk->total +=
            summary_contains(summary, top, path) ? PASSES * summary->counts[path].nodes : 0;
    }
    return walk;
}

static uint32_t find_child(const Walk *walk, uint32_t parent, NodeKind kind, const QName *name) {
    const Summary *summary = walk->summary;
    uint32_t expanded = names_find(summary->names, name->uri, name->local);
    TableProbe probe = table_probe(&walk->children, hash_step(parent, kind, expanded));
    for (uint32_t path; table_next(&walk->children, &probe, &path);)
        if (summary->paths[path].parent == parent && summary->paths[path].kind == kind &&
            summary_name(summary, path)->expanded == expanded)
            return path;
    return NO_PATH;
}

// Gives the slice's own path for the top, or NO_PATH.
static uint32_t match_paths(Walk *walk) {
    const Summary *own = walk->reader->summary;
    uint32_t top = walk->top == ROOT_PATH ? ROOT_PATH : NO_PATH;
    walk->paths = ARENA_ZEROED(&walk->arena, uint32_t, own->count);
    for (uint32_t path = ROOT_PATH + 1; path < own->count; path++) {
        walk->paths[path] = find_child(walk, walk->paths[own->paths[path].parent],
                                       own->paths[path].kind, &summary_name(own, path)->qname);
        top = walk->paths[path] == walk->top ? path : top;
    }
    return top;
}

static bool skips(const Walk *walk, uint32_t path) {
    return walk->visitor.skips && walk->visitor.skips[path];
}

static void close_down_to(Walk *walk, uint32_t parent) {
    const SummaryPath *own = walk->reader->summary->paths;
    for (; walk->open != parent; walk->open = own[walk->open].parent) {
        if (UNLIKELY(walk->open < parent))
            segment_raise_damaged(walk->reader->use.segment);
        uint32_t path = walk->paths[walk->open];
        if (!skips(walk, path))
            walk->visitor.end(walk, path, &walk->elements[path], writer_text(&walk->text));
    }
}

static void visit(Walk *walk) {
    Reader *reader = walk->reader;
    uint32_t own = reader_path_at(reader, walk->next), path = walk->paths[own];
    const SummaryPath *step = &reader->summary->paths[own];
    if (UNLIKELY(path == NO_PATH || own == ROOT_PATH))
        segment_raise_damaged(reader->use.segment);
    close_down_to(walk, step->parent);
    OpenElement *parent = &walk->elements[walk->paths[step->parent]];
    if (step->kind == NODE_ELEMENT) {
        parent->has_children = true;
        walk->elements[path] = (OpenElement){.pre = walk->next};
        walk->text.at = walk->text.start;
        walk->open = own;
        if (walk->visitor.start)
            walk->visitor.start(walk, path);
    } else if (step->kind == NODE_ATTRIBUTE) {
        parent->has_attributes = true;
        if (!skips(walk, path))
            walk->visitor.attribute(walk, path, cursor_value(reader_find(reader, own, walk->next)));
    } else if (step->kind == NODE_TEXT && !skips(walk, path)) {
        Text text = cursor_value(reader_find(reader, own, walk->next));
        parent->has_text = parent->has_text || text_trim(text).size;
        if (!parent->has_children)
            writer_put(&walk->text, text);
    }
}

static void report_progress(const Walk *walk) {
    char bytes[VARINT_LONGEST];
    uint64_t share = (uint64_t)(1000 * (double)walk->done / (double)walk->total);
    walk->output->send(walk->output, TABLE_FRAME_PROGRESS,
                       (Text){bytes, (size_t)(varint_write(bytes, share) - bytes)});
}

static void walk_slice(Walk *walk, const Slice *slice) {
    Reader *reader = walk->reader = reader_open_apart(&walk->arena, slice->segment);
    uint32_t top = match_paths(walk);
    for (uint64_t row = 0; top != NO_PATH && row < reader->summary->counts[top].nodes; row++) {
        StoredNode node = cursor_node(reader_find_row(reader, top, row));
        if (!slice_is_live(slice, node.pre))
            continue;
        uint32_t above = walk->open =
            top == ROOT_PATH ? ROOT_PATH : reader->summary->paths[top].parent;
        for (walk->next = node.pre + (top == ROOT_PATH); walk->next <= node.end; walk->next++) {
            visit(walk);
            if (UNLIKELY(++walk->done % NODES_BETWEEN_REPORTS == 0))
                report_progress(walk);
        }
        close_down_to(walk, above);
    }
    arena_free(&walk->arena);
}

void walk_pass(Walk *walk, Visitor visitor) {
    walk->visitor = visitor;
    for (size_t i = 0; i < walk->database->count; i++)
        walk_slice(walk, walk->database->slices[i]);
}

Text walk_document(Walk *walk) {
    return cursor_value(reader_find(walk->reader, ROOT_PATH, walk->next));
}

Text walk_whole_text(Walk *walk, const OpenElement *element) {
    Reader *reader = walk->reader;
    Writer *whole = &walk->whole_text;
    bool is_between_children = false;
    whole->at = whole->start;
    for (uint64_t pre = element->pre + 1; pre < walk->next; pre++) {
        uint32_t own = reader_path_at(reader, pre);
        const SummaryPath *step = &reader->summary->paths[own];
        is_between_children |= step->parent == walk->open && !element->has_text;
        if (step->kind != NODE_TEXT)
            continue;
        Text text = cursor_value(reader_find(reader, own, pre));
        if (is_between_children && whole->at != whole->start &&
            !xml_is_space((uint8_t)whole->at[-1]) && text.size &&
            !xml_is_space((uint8_t)*text.bytes))
            writer_put_byte(whole, ' ');
        writer_put(whole, text);
        is_between_children = false;
    }
    return writer_text(whole);
}
