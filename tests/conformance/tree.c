#include "tests/conformance/tree.h"

#include "base/writer.h"
#include "storage/xml_reader.h"

#include <stdio.h>

bool file_read(Arena *arena, Text path, Text *content) {
    FILE *file = fopen(arena_string(arena, path), "rb");
    if (!file)
        return false;
    Writer writer = writer_in_arena(arena);
    char bytes[1 << 14];
    for (size_t size; (size = fread(bytes, 1, sizeof bytes, file));)
        writer_put(&writer, (Text){bytes, size});
    fclose(file);
    *content = writer_text(&writer);
    if (text_starts_with(*content, TEXT("\xEF\xBB\xBF")))
        *content = text_from(*content, 3);
    return true;
}

typedef struct {
    XmlEvents events;
    Arena *arena;
    XmlTree *open, *last; // the innermost open node, and its latest child
} Builder;

static bool add_node(XmlEvents *events, NodeKind kind, uint32_t number, Text value) {
    Builder *builder = (Builder *)events;
    Arena *arena = builder->arena;
    const QName *name = &events->names->entries[number].qname;
    if (kind == NODE_NAMESPACE)
        return true;
    XmlTree *node = ARENA_NEW(arena, XmlTree), *parent = builder->open;
    *node = (XmlTree){kind,
                      {arena_text(arena, name->uri), arena_text(arena, name->prefix),
                       arena_text(arena, name->local)},
                      arena_text(arena, value),
                      parent->folder,
                      parent};
    if (kind == NODE_ATTRIBUTE) {
        node->next = parent->attributes;
        parent->attributes = node;
    } else {
        *(builder->last ? &builder->last->next : &parent->children) = node;
        builder->last = node;
    }
    return true;
}

static bool start_element(XmlEvents *events, uint32_t name) {
    Builder *builder = (Builder *)events;
    add_node(events, NODE_ELEMENT, name, TEXT(""));
    builder->open = builder->last;
    builder->last = NULL;
    return true;
}

static bool end_element(XmlEvents *events) {
    Builder *builder = (Builder *)events;
    builder->last = builder->open;
    builder->open = builder->open->parent;
    return true;
}

XmlTree *tree_parse(Arena *arena, Text xml, Text folder) {
    XmlTree *document = ARENA_NEW(arena, XmlTree);
    Names names = {0};
    Builder builder = {{start_element, add_node, end_element, &names}, arena, document};
    Error error;
    document->folder = folder;
    XmlReader *reader = names_init(&names)
                            ? xml_reader_new(&builder.events, DEFAULT_XML_LIMITS, NULL, &error)
                            : NULL;
    bool ok =
        reader && xml_reader_start(reader, TEXT(""), false) && xml_reader_feed(reader, xml, true);
    xml_reader_free(reader);
    names_free(&names);
    return ok ? document : NULL;
}

const XmlTree *tree_read(Arena *arena, Text path) {
    Text xml, folder = path;
    while (folder.size && !text_ends_with(folder, TEXT("/")))
        folder.size--;
    const XmlTree *document = file_read(arena, path, &xml) ? tree_parse(arena, xml, folder) : NULL;
    if (!document)
        error_raise(ERROR_XML, "%.*s is missing, or is not XML", TEXT_ARG(path));
    return tree_find(document->children, NULL);
}

Text tree_attribute(const XmlTree *element, const char *name) {
    for (const XmlTree *attribute = element->attributes; attribute; attribute = attribute->next)
        if (tree_is(attribute, name))
            return attribute->value.size ? attribute->value : TEXT("");
    return (Text){0};
}

const XmlTree *tree_find(const XmlTree *node, const char *name) {
    while (node && (node->kind != NODE_ELEMENT || (name && !tree_is(node, name))))
        node = node->next;
    return node;
}

Text tree_file(Arena *arena, const XmlTree *element) {
    return arena_printf(arena, "%.*s%.*s", (int)element->folder.size, element->folder.bytes,
                        TEXT_ARG(tree_attribute(element, "file")));
}

Text tree_text(Arena *arena, const XmlTree *element) {
    Text text;
    if (tree_attribute(element, "file").size) {
        if (!file_read(arena, tree_file(arena, element), &text))
            error_raise(ERROR_NOT_FOUND, "%.*s is missing", TEXT_ARG(tree_file(arena, element)));
        return text;
    }
    Writer writer = writer_in_arena(arena);
    for (const XmlTree *child = element->children; child; child = child->next)
        if (child->kind == NODE_TEXT)
            writer_put(&writer, child->value);
    return writer_text(&writer);
}

static bool has_attributes_of(const XmlTree *a, const XmlTree *b, bool ignores_prefixes) {
    for (const XmlTree *wanted = b->attributes; wanted; wanted = wanted->next) {
        const XmlTree *attribute = a->attributes;
        while (attribute && !tree_equal(attribute, wanted, ignores_prefixes))
            attribute = attribute->next;
        if (!attribute)
            return false;
    }
    return true;
}

bool tree_equal(const XmlTree *a, const XmlTree *b, bool ignores_prefixes) {
    if (a->kind != b->kind || !qname_equal(&a->name, &b->name) || !text_equal(a->value, b->value) ||
        (!ignores_prefixes && !text_equal(a->name.prefix, b->name.prefix)) ||
        !has_attributes_of(a, b, ignores_prefixes) || !has_attributes_of(b, a, ignores_prefixes))
        return false;
    for (a = a->children, b = b->children; a && b; a = a->next, b = b->next)
        if (!tree_equal(a, b, ignores_prefixes))
            return false;
    return !a && !b;
}
