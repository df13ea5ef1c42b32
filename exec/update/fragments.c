#include "exec/update/fragments.h"

#include "base/stack.h"
#include "exec/nodes/built.h"
#include "exec/nodes/stored.h"

static void add_declaration(Writer *writer, Text prefix, Text uri) {
    fragment_leaf(writer, NODE_NAMESPACE, &(QName){.local = prefix}, ID_NONE, uri);
}

// Outermost first, which is the order in which they were written.
static void add_declarations(Writer *writer, const Namespaces *binding) {
    if (!binding)
        return;
    stack_check();
    add_declarations(writer, binding->outer);
    add_declaration(writer, binding->prefix, binding->uri);
}

static void start_element(Run *run, FragmentWriter *fragment, const Item *element, bool declares) {
    fragment_start_element(&fragment->writer, node_name(run, element));
    if (declares && fragment->preserves_namespaces)
        add_declarations(&fragment->writer, node_namespaces(run, element));
}

static void add_leaf(Run *run, FragmentWriter *fragment, const Item *node) {
    const QName *name = node->kind == NODE_TEXT ? NULL : node_name(run, node);
    IdType id_type = node->kind != NODE_ATTRIBUTE    ? ID_NONE
                     : node->type == TYPE_BUILT_NODE ? node->built->id_type
                                                     : stored_name(run, node)->id_type;
    fragment_leaf(&fragment->writer, node->kind, name, id_type, node_string_briefly(run, node));
}

static void add_built(Run *run, FragmentWriter *fragment, const BuiltNode *node, bool is_top) {
    Item item = item_of_built(node);
    stack_check();
    run_tick(run);
    if (!built_has_links(node)) {
        (is_graft(node) ? fragment_add_node : add_leaf)(run, fragment, &item);
        return;
    }
    if (node->kind == NODE_ELEMENT)
        start_element(run, fragment, &item, is_top || node->namespaces != node->parent->namespaces);
    for (const BuiltNode *attribute = node->first_attribute; attribute; attribute = attribute->next)
        add_built(run, fragment, attribute, false);
    for (const BuiltNode *child = node->first_child; child; child = child->next)
        add_built(run, fragment, child, false);
    if (node->kind == NODE_ELEMENT)
        fragment_end_element(&fragment->writer);
}

// As in Reconstruct, the open elements are the ancestors of `open` in the summary.
static void add_stored_inside(Run *run, FragmentWriter *fragment, const Item *top) {
    Reader *reader = run_reader(run, top->segment);
    const SummaryPath *paths = reader->summary->paths;
    uint32_t open = top->path;
    for (uint64_t pre = top->stored.pre + 1; pre <= top->stored.end; pre++) {
        uint32_t path = reader_path_at(reader, pre);
        for (; open != paths[path].parent; open = paths[open].parent) {
            if (open == top->path)
                segment_raise_damaged(reader->use.segment);
            fragment_end_element(&fragment->writer);
        }
        Item node = item_at_cursor(reader, top->segment, reader_find(reader, path, pre));
        run_tick(run);
        if (node.kind == NODE_ELEMENT) {
            start_element(run, fragment, &node, false);
            open = path;
        } else if (node.kind != NODE_NAMESPACE ||
                   (fragment->preserves_namespaces && open != top->path)) {
            add_leaf(run, fragment, &node);
        }
        if (fragment->drain)
            fragment->drain(fragment);
    }
    for (; open != top->path; open = paths[open].parent)
        fragment_end_element(&fragment->writer);
}

void fragment_add_node(Run *run, FragmentWriter *fragment, const Item *node) {
    Item substance = node_substance(node);
    node = &substance;
    if (node->type == TYPE_BUILT_NODE) {
        add_built(run, fragment, node->built, true);
    } else if (node->kind == NODE_DOCUMENT) {
        add_stored_inside(run, fragment, node);
    } else if (node->kind == NODE_ELEMENT) {
        start_element(run, fragment, node, true);
        add_stored_inside(run, fragment, node);
        fragment_end_element(&fragment->writer);
    } else {
        add_leaf(run, fragment, node);
    }
}

Text fragment_of_leaf(Run *run, NodeKind kind, const QName *name, Text value) {
    Writer writer = writer_in_arena(run->arena);
    fragment_leaf(&writer, kind, name, ID_NONE, value);
    return writer_text(&writer);
}

typedef struct {
    Decoder parts;
    Writer writer;
    Arena *arena;
} Fitting;

static const Namespaces *with_binding(Arena *arena, const Namespaces *outer, Text prefix,
                                      Text uri) {
    return arena_copy(arena, &(Namespaces){.prefix = prefix, .uri = uri, .outer = outer},
                      sizeof *outer);
}

static const Namespaces *declare_if_new(Fitting *fitting, const Namespaces *scope, Text prefix,
                                        Text uri) {
    Text bound;
    namespaces_resolve(scope, prefix, &bound);
    if (text_equal(bound, uri) || (prefix.size && !uri.size))
        return scope;
    add_declaration(&fitting->writer, prefix, uri);
    return with_binding(fitting->arena, scope, prefix, uri);
}

// Writes the declarations of the element that has just started, and returns its scope.
static const Namespaces *fit_tag(Fitting *fitting, const QName *name, const Namespaces *scope) {
    FragmentPart part;
    Decoder ahead = fitting->parts;
    while (fragment_next(&ahead, &part) && part.kind == NODE_NAMESPACE) {
        scope = declare_if_new(fitting, scope, part.name.local, part.value);
        fitting->parts = ahead;
    }
    scope = declare_if_new(fitting, scope, name->prefix, name->uri);
    for (ahead = fitting->parts; fragment_next(&ahead, &part) && part.kind == NODE_ATTRIBUTE;)
        if (part.name.prefix.size)
            scope = declare_if_new(fitting, scope, part.name.prefix, part.name.uri);
    return scope;
}

static void fit_children(Fitting *fitting, const Namespaces *scope) {
    stack_check();
    for (FragmentPart part; fragment_next(&fitting->parts, &part) && !part.is_end;) {
        fragment_leaf(&fitting->writer, part.kind, &part.name, part.id_type, part.value);
        if (part.kind == NODE_ELEMENT) {
            fit_children(fitting, fit_tag(fitting, &part.name, scope));
            fragment_end_element(&fitting->writer);
        }
    }
}

Text fragment_fit(Arena *arena, Text fragment, const Namespaces *scope) {
    Fitting fitting = {
        .parts = decoder_of(fragment), .writer = writer_in_arena(arena), .arena = arena};
    fit_children(&fitting, scope);
    return writer_text(&fitting.writer);
}

static void build_children(Content *content, Decoder *parts);

static void build_element(Content *outer, Decoder *parts, const QName *name) {
    Arena *arena = outer->run->arena;
    const Namespaces *declared = NULL;
    FragmentPart part;
    for (Decoder ahead = *parts; fragment_next(&ahead, &part) && part.kind == NODE_NAMESPACE;
         *parts = ahead)
        declared = with_binding(arena, declared, arena_text(arena, part.name.local),
                                arena_text(arena, part.value));
    Content element;
    content_open_below(outer, &element, qname_copy(arena, name), declared, NULL);
    element.inherits_namespaces = true;
    build_children(&element, parts);
    content_close(&element);
}

static void build_children(Content *content, Decoder *parts) {
    stack_check();
    for (FragmentPart part; fragment_next(parts, &part) && !part.is_end;) {
        run_tick(content->run);
        if (part.kind == NODE_ELEMENT) {
            build_element(content, parts, &part.name);
        } else if (part.kind == NODE_ATTRIBUTE) {
            const QName *name = qname_copy(content->run->arena, &part.name);
            if (content->kind == NODE_ELEMENT && name->prefix.size)
                content_require_binding(content, name);
            content_checked_attribute(content, name, part.value);
            content->last->id_type = part.id_type;
        } else if (part.kind == NODE_TEXT) {
            content_text(content, part.value);
        } else if (part.kind == NODE_COMMENT) {
            content_comment(content, part.value);
        } else {
            content_instruction(content, part.name.local, part.value);
        }
    }
}

void fragment_build(Content *content, Text fragment) {
    Decoder parts = decoder_of(fragment);
    build_children(content, &parts);
}
