// Reconstruct: streams a stored subtree as XML, from one cursor for each path below it. The order
// sequence says whose turn it is, so nothing is sorted or held.
#include "base/scan.h"
#include "exec/nodes/built.h"
#include "exec/nodes/stored.h"
#include "exec/runtime/nested.h"

static void write_escaped(Writer *writer, Text text, size_t (*scan_plain)(Text text)) {
    for (size_t at; (at = scan_plain(text)) < text.size; text = text_from(text, at)) {
        writer_put(writer, text_slice(text, 0, at));
        uint32_t c = utf8_next(text, &at);
        if (c == '\n')
            writer_put(writer, TEXT("&#xA;"));
        else if (c < ' ' || c >= 0x7F)
            writer_printf(writer, "&#x%X;", c);
        else
            writer_put(writer, c == '&'   ? TEXT("&amp;")
                               : c == '<' ? TEXT("&lt;")
                               : c == '>' ? TEXT("&gt;")
                                          : TEXT("&quot;"));
    }
    writer_put(writer, text);
}

void xml_write_text(Writer *writer, Text text) {
    write_escaped(writer, text, scan_plain_text);
}

void xml_write_attribute_value(Writer *writer, Text text) {
    write_escaped(writer, text, scan_plain_attribute);
}

void xml_write_name(Writer *writer, const QName *name) {
    if (name->prefix.size) {
        writer_put(writer, name->prefix);
        writer_put_byte(writer, ':');
    }
    writer_put(writer, name->local);
}

void xml_write_declaration(Writer *writer, Text prefix, Text uri) {
    writer_put(writer, prefix.size ? TEXT(" xmlns:") : TEXT(" xmlns"));
    writer_put(writer, prefix);
    writer_put(writer, TEXT("=\""));
    xml_write_attribute_value(writer, uri);
    writer_put_byte(writer, '"');
}

// For names and values in storage, which may be read a little past their end.
static inline void put_padded(Writer *writer, Text text) {
    if (LIKELY(text.size <= READ_PADDING && writer_room(writer) >= READ_PADDING)) {
        memcpy(writer->at, text.bytes, READ_PADDING);
        writer->at += text.size;
    } else {
        writer_put(writer, text);
    }
}

static inline void put_two(Writer *writer, const char bytes[static 2]) {
    memcpy(writer_reserve(writer, 2), bytes, 2);
    writer->at += 2;
}

static inline void write_leaf(Writer *writer, NodeKind kind, const Names *names,
                              const Cursor *cursor) {
    Text value = cursor_value(cursor);
    if (LIKELY(kind == NODE_TEXT)) {
        if (cursor->block->is_plain)
            put_padded(writer, value);
        else
            xml_write_text(writer, value);
        return;
    }
    Text name = names->entries[cursor_name(cursor)].lexical;
    if (kind == NODE_ATTRIBUTE) {
        put_padded(writer, name);
        put_two(writer, "=\"");
        if (cursor->block->is_plain_attribute)
            put_padded(writer, value);
        else
            xml_write_attribute_value(writer, value);
        writer_put_byte(writer, '"');
    } else if (kind == NODE_NAMESPACE) {
        xml_write_declaration(writer, name, value);
    } else {
        writer_put(writer, kind == NODE_COMMENT ? TEXT("<!--") : TEXT("<?"));
        writer_put(writer, name);
        if (name.size && value.size)
            writer_put_byte(writer, ' ');
        writer_put(writer, value);
        writer_put(writer, kind == NODE_COMMENT ? TEXT("-->") : TEXT("?>"));
    }
}

static void declare_from_outermost(Writer *writer, Arena *arena, const Namespaces *own,
                                   const Namespaces *outer) {
    LIST(const Namespaces *) bindings = {0};
    Text uri, own_default;
    namespaces_resolve(own, TEXT(""), &own_default);

    for (; own; own = own->outer)
        LIST_PUSH(arena, &bindings, own);
    while (bindings.count) {
        own = bindings.items[--bindings.count];
        if (!namespaces_resolve(outer, own->prefix, &uri) || !text_equal(uri, own->uri))
            xml_write_declaration(writer, own->prefix, own->uri);
    }
    namespaces_resolve(outer, TEXT(""), &uri);
    if (uri.size && !own_default.size)
        xml_write_declaration(writer, TEXT(""), TEXT(""));
}

// The open elements need no stack: they are the ancestors of `open` in the summary.
typedef struct {
    Reader *reader;
    Writer *writer;
    const SummaryPath *paths;
    const Names *names;
    bool is_uniform; // as names_are_uniform says
    bool is_in_tag;  // the latest start tag still lacks its `>`
    uint32_t open;   // the path of the innermost open node
} Tags;

// The element's cursor is only needed if its path does not say how it is spelled.
static inline Text element_name(const Tags *tags, uint32_t path, uint64_t inside) {
    uint32_t name = LIKELY(tags->is_uniform) ? tags->paths[path].name
                                             : cursor_name(reader_find(tags->reader, path, inside));
    return tags->names->entries[name].lexical;
}

static inline void close_element(Tags *tags, uint64_t last) {
    ASSERT(tags->paths[tags->open].kind == NODE_ELEMENT);
    if (tags->is_in_tag) {
        put_two(tags->writer, "/>");
    } else {
        put_two(tags->writer, "</");
        put_padded(tags->writer, element_name(tags, tags->open, last));
        writer_put_byte(tags->writer, '>');
    }
    tags->is_in_tag = false;
    tags->open = tags->paths[tags->open].parent;
}

static inline void open_element(Tags *tags, uint32_t path, uint64_t pre) {
    writer_put_byte(tags->writer, '<');
    put_padded(tags->writer, element_name(tags, path, pre));
    tags->is_in_tag = true;
    tags->open = path;
}

// An element that has only text needs no order sequence.
static void write_simple(Tags *tags, const Item *node) {
    const Cursor *text = reader_simple_text(tags->reader, node->path, &node->stored);
    if (text) {
        writer_put_byte(tags->writer, '>');
        write_leaf(tags->writer, NODE_TEXT, tags->names, text);
        tags->is_in_tag = false;
    }
}

// Writes the nodes from `pre` to `last`, inside `node`. A node's parent is the open element on its
// parent path, so all that is open below that path has ended. No element's ID has to be read for
// this.
static void write_nodes(Run *run, Tags *tags, const Item *node, uint64_t pre, uint64_t last) {
    ASSERT(pre > node->stored.pre && last <= node->stored.end);
    Reader *reader = tags->reader;
    Writer *writer = tags->writer;
    for (; pre <= last; pre++) {
        uint32_t number = reader_path_at(reader, pre);
        const SummaryPath *path = &tags->paths[number];
        while (tags->open != path->parent) {
            if (UNLIKELY(tags->open == node->path))
                segment_raise_damaged(reader->use.segment);
            close_element(tags, pre - 1);
        }
        if (path->kind == NODE_ATTRIBUTE) {
            writer_put_byte(writer, ' ');
        } else if (tags->is_in_tag && path->kind != NODE_NAMESPACE) {
            writer_put_byte(writer, '>');
            tags->is_in_tag = false;
        }
        if (path->kind == NODE_ELEMENT) {
            run_tick(run);
            open_element(tags, number, pre);
        } else {
            write_leaf(writer, path->kind, tags->names, reader_find_leaf(reader, number, pre));
        }
    }
}

static inline Tags tags_for(Run *run, const Item *node, Writer *writer) {
    Reader *reader = run_reader(run, node->segment);
    const Summary *summary = reader->summary;
    ASSERT(node->type == TYPE_STORED_NODE && node->kind == summary->paths[node->path].kind);
    return (Tags){.reader = reader,
                  .writer = writer,
                  .paths = summary->paths,
                  .names = summary->names,
                  .is_uniform = names_are_uniform(summary->names),
                  .open = node->path};
}

// What is open follows from the node that was written last.
static void resume_after(Tags *tags, const Item *node, uint64_t written) {
    uint32_t number = reader_path_at(tags->reader, written);
    const SummaryPath *path = &tags->paths[number];
    if (!summary_contains(tags->reader->summary, node->path, number))
        segment_raise_damaged(tags->reader->use.segment);
    tags->open = kind_has_children(path->kind) ? number : path->parent;
    tags->is_in_tag =
        path->kind == NODE_ELEMENT || path->kind == NODE_ATTRIBUTE || path->kind == NODE_NAMESPACE;
}

static void reconstruct_part(Run *run, const Item *node, uint64_t first, uint64_t last,
                             Writer *writer) {
    Tags tags = tags_for(run, node, writer);
    resume_after(&tags, node, first - 1);
    write_nodes(run, &tags, node, first, last);
}

static void write_inside(Run *run, Tags *tags, const Item *node, uint64_t pre) {
    if (run_shares_writing(run, node)) {
        run_write_parts(run, node, pre, reconstruct_part, tags->writer);
        resume_after(tags, node, node->stored.end);
    } else {
        write_nodes(run, tags, node, pre, node->stored.end);
    }
    while (tags->open != node->path)
        close_element(tags, node->stored.end);
}

void reconstruct(Run *run, const Item *node, Writer *writer, const Namespaces *outer) {
    Tags tags = tags_for(run, node, writer);
    Reader *reader = tags.reader;
    const Summary *summary = reader->summary;
    const SummaryPath *path = &summary->paths[node->path];
    uint64_t pre = node->stored.pre + 1;
    if (!kind_has_children(node->kind)) {
        write_leaf(writer, node->kind, summary->names,
                   reader_find_row(reader, node->path, node->stored.row));
        return;
    }
    if (node->kind == NODE_DOCUMENT) {
        write_inside(run, &tags, node, pre);
        return;
    }
    open_element(&tags, node->path, node->stored.pre);
    if (outer || path->flags & PATH_INHERITS) {
        ArenaScope scope = arena_open(run->arena);
        declare_from_outermost(writer, run->arena, node_namespaces(run, node), outer);
        arena_close(run->arena, &scope);
        while (path->flags & PATH_DECLARES && pre <= node->stored.end &&
               summary->paths[reader_path_at(reader, pre)].kind == NODE_NAMESPACE)
            pre++;
    }
    bool has_only_text = path->after == node->path + 2 && path[1].kind == NODE_TEXT;
    if (has_only_text)
        write_simple(&tags, node);
    else
        write_inside(run, &tags, node, pre);
    close_element(&tags, node->stored.end);
}

void node_write(Run *run, const Item *node, Writer *writer) {
    if (node->type == TYPE_STORED_NODE) {
        reconstruct(run, node, writer, NULL);
        return;
    }
    ArenaScope scope = arena_open(run->arena);
    Content top = content_of_writer(run, writer);
    content_copy(&top, node);
    arena_close(run->arena, &scope);
}
