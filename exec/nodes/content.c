// Adds nodes to a constructor's content, as a tree or as XML, and keeps its namespaces consistent.
#include "exec/nodes/built.h"

#include "base/stack.h"
#include "exec/nodes/node.h"
#include "xquery/array.h"

static bool put_item(Sink *sink, const Item *item) {
    Content *content = (Content *)sink;
    if (type_is_node(item->type)) {
        content_copy(content, item);
    } else if (item->type == TYPE_ARRAY) {
        stack_check();
        for (size_t i = 0; i < item->array->count; i++)
            sink_put_all(sink, array_member(item->array, i));
    } else if (type_is_function(item->type)) {
        error_raise("XQTY0105", "a %s cannot be the content of a node",
                    item->type == TYPE_MAP ? "map" : "function");
    } else {
        if (content->follows_atomic)
            content_text(content, TEXT(" "));
        content_text(content, atomic_string(content->run->arena, item));
        content->follows_atomic = true;
    }
    return true;
}

Content content_of_tree(Run *run, Text base_uri) {
    return (Content){.sink = {put_item},
                     .run = run,
                     .preserves_namespaces = true,
                     .inherits_namespaces = true,
                     .depth = run->arena->depth,
                     .base_uri = base_uri};
}

Content content_of_writer(Run *run, Writer *writer) {
    Content top = content_of_tree(run, TEXT(""));
    top.writer = writer;
    return top;
}

Item content_result(const Content *top) {
    ASSERT(!top->outer && !top->writer);
    return top->last ? item_of_built(top->last) : NO_ITEM;
}

// A tree belongs to the scope that its top was made in.
static void *allocate(Content *content, size_t size) {
    ASSERT(content->depth <= content->run->arena->depth);
    void *memory = arena_allocate(content->run->arena, size);
    arena_keep(content->run->arena, content->depth);
    return memory;
}

static BuiltNode *add_node(Content *content, NodeKind kind, const QName *name) {
    ASSERT(!content->writer);
    ASSERT(kind != NODE_ATTRIBUTE || !content->node || !content->node->first_child);
    BuiltNode *parent = content->node, *node = allocate(content, sizeof *node);
    BuiltTree *tree = parent ? parent->tree : allocate(content, sizeof *tree);
    if (!parent)
        *tree = (BuiltTree){
            .stamp = ++content->run->stamp, .size = 0, .base_uri = content->base_uri, .root = node};
    *node = (BuiltNode){
        .kind = kind, .order = tree->size++, .tree = tree, .name = name, .parent = parent};
    if (parent && content->last &&
        (content->last->kind == NODE_ATTRIBUTE) == (kind == NODE_ATTRIBUTE)) {
        node->previous = content->last;
        content->last->next = node;
    } else if (parent) {
        *(kind == NODE_ATTRIBUTE ? &parent->first_attribute : &parent->first_child) = node;
    }
    return content->last = node;
}

static void add_leaf(Content *content, NodeKind kind, const QName *name, Text value) {
    value = arena_text(content->run->arena, value);
    add_node(content, kind, name)->value = value;
}

static void flush_text(Content *content) {
    if (content->text.start) {
        add_node(content, NODE_TEXT, NULL)->value = writer_text(&content->text);
        content->text.start = NULL;
    }
}

void content_start_child(Content *content) {
    if (!content->writer)
        flush_text(content);
    else if (content->before_node)
        content->before_node(content);
    else if (!content->has_children && content->kind == NODE_ELEMENT)
        writer_put_byte(content->writer, '>');
    content->has_children = true;
    content->follows_atomic = false;
}

bool content_graft(Content *content, const Item *element) {
    // A smaller one is copied in about the time that it takes to read it once more.
    enum { SMALLEST_GRAFT = 8 };
    uint64_t size = element->stored.end - element->stored.pre;
    ASSERT(element->type == TYPE_STORED_NODE && element->kind == NODE_ELEMENT && !content->writer);
    if (size + 1 < SMALLEST_GRAFT || size >= UINT32_MAX || !content->preserves_namespaces)
        return false;
    const Namespaces *inherited = content->inherits_namespaces ? content->namespaces : NULL;
    const Namespaces *own = inherited ? node_namespaces(content->run, element) : NULL;
    for (Text uri; inherited; inherited = inherited->outer) {
        namespaces_resolve(own, inherited->prefix, &uri);
        if (!text_equal(uri, inherited->uri))
            return false;
    }
    content_start_child(content);
    BuiltNode *graft = add_node(content, NODE_ELEMENT, NULL);
    graft->segment = element->segment;
    graft->path = element->path;
    graft->original = element->stored;
    return true;
}

void content_text(Content *content, Text text) {
    content->follows_atomic = false;
    if (!content->outer && !content->writer) {
        add_leaf(content, NODE_TEXT, NULL, text);
    } else if (text.size && content->writer) {
        content_start_child(content);
        xml_write_text(content->writer, text);
    } else if (text.size && content->text.start) {
        writer_put(&content->text, text);
    } else if (text.size) {
        char *copy = memcpy(allocate(content, text.size), text.bytes, text.size);
        content->text = writer_in_arena(content->run->arena);
        content->text.depth = content->depth;
        content->text.start = copy;
        content->text.at = content->text.end = copy + text.size;
        content->has_children = true;
    }
}

void content_comment(Content *content, Text text) {
    content_start_child(content);
    if (!content->writer) {
        add_leaf(content, NODE_COMMENT, NULL, text);
        return;
    }
    writer_put(content->writer, TEXT("<!--"));
    writer_put(content->writer, text);
    writer_put(content->writer, TEXT("-->"));
}

static const QName *local_name(Content *content, Text local) {
    Arena *arena = content->run->arena;
    return arena_copy(arena, &(QName){.local = arena_text(arena, local)}, sizeof(QName));
}

void content_instruction(Content *content, Text target, Text text) {
    content_start_child(content);
    if (!content->writer) {
        add_leaf(content, NODE_INSTRUCTION, local_name(content, target), text);
        return;
    }
    writer_put(content->writer, TEXT("<?"));
    writer_put(content->writer, target);
    if (text.size)
        writer_put_byte(content->writer, ' ');
    writer_put(content->writer, text);
    writer_put(content->writer, TEXT("?>"));
}

static bool is_bound(const Content *element, Text prefix, Text uri) {
    Text current;
    namespaces_resolve(element->namespaces, prefix, &current);
    return text_equal(current, uri);
}

static void add_binding(Content *element, Text prefix, Text uri) {
    if (element->writer && !is_bound(element, prefix, uri) && (uri.size || !prefix.size))
        xml_write_declaration(element->writer, prefix, uri);
    Namespaces *binding = allocate(element, sizeof *binding);
    *binding = (Namespaces){.prefix = prefix, .uri = uri, .outer = element->namespaces};
    element->namespaces = binding;
}

// Outermost first, which is the order in which they were written.
static void declare(Content *element, const Namespaces *binding, const Namespaces *known) {
    if (!binding || binding == known)
        return;
    stack_check();
    declare(element, binding->outer, known);
    for (const Namespaces *inner = element->declared; inner != binding; inner = inner->outer)
        if (text_equal(inner->prefix, binding->prefix))
            return;
    if (!text_equal(binding->prefix, element->name->prefix) ||
        text_equal(binding->uri, element->name->uri))
        add_binding(element, binding->prefix, binding->uri);
}

static void open_inner(Content *outer, Content *inner, NodeKind kind, const QName *name) {
    content_start_child(outer);
    const Namespaces *inherited = outer->inherits_namespaces ? outer->namespaces : NULL;
    inner->sink = (Sink){.put = put_item, .content = inner};
    inner->run = outer->run;
    inner->outer = outer;
    inner->kind = kind;
    inner->follows_atomic = inner->has_children = false;
    inner->preserves_namespaces = outer->preserves_namespaces;
    inner->inherits_namespaces = outer->inherits_namespaces;
    inner->depth = outer->writer ? outer->run->arena->depth : outer->depth;
    inner->name = name;
    inner->namespaces = inner->inherited = inherited;
    inner->declared = NULL;
    inner->attributes.items = NULL;
    inner->attributes.count = inner->attributes.capacity = 0;
    inner->streamed = 0;
    inner->writer = outer->writer;
    inner->before_node = NULL;
    inner->tells_kinds = false;
    inner->node = outer->writer ? NULL : add_node(outer, kind, name);
    inner->last = NULL;
    inner->text.start = NULL;
}

void content_open_below(Content *outer, Content *inner, const QName *name,
                        const Namespaces *declared, const Namespaces *known) {
    open_inner(outer, inner, NODE_ELEMENT, name);
    inner->declared = declared;
    if (inner->writer) {
        writer_put_byte(inner->writer, '<');
        xml_write_name(inner->writer, name);
    }
    declare(inner, declared, outer->inherits_namespaces ? known : NULL);
    if ((inner->namespaces || name->uri.size) && !is_bound(inner, name->prefix, name->uri))
        add_binding(inner, name->prefix, name->uri);
}

void content_open_element(Content *outer, Content *inner, const QName *name,
                          const Namespaces *declared) {
    content_open_below(outer, inner, name, declared, outer->declared);
}

void content_open_checked_element(Content *outer, Content *inner, const QName *name,
                                  const Namespaces *namespaces) {
    open_inner(outer, inner, NODE_ELEMENT, name);
    inner->namespaces = namespaces;
}

void content_checked_attribute(Content *content, const QName *name, Text value) {
    add_leaf(content, NODE_ATTRIBUTE, name, value);
}

void content_require_binding(Content *element, const QName *name) {
    if (!is_bound(element, name->prefix, name->uri))
        add_binding(element, name->prefix, name->uri);
}

void content_open_document(Content *top, Content *inner) {
    ASSERT(!top->outer);
    open_inner(top, inner, NODE_DOCUMENT, NULL);
}

void content_close(Content *inner) {
    ASSERT(inner->outer && kind_has_children(inner->kind));
    if (!inner->writer) {
        flush_text(inner);
        inner->node->namespaces = inner->namespaces;
    } else if (inner->kind == NODE_ELEMENT && !inner->has_children) {
        writer_put(inner->writer, TEXT("/>"));
    } else if (inner->kind == NODE_ELEMENT) {
        writer_put(inner->writer, TEXT("</"));
        xml_write_name(inner->writer, inner->name);
        writer_put_byte(inner->writer, '>');
    }
}

static void require_start_tag(Content *content, const char *what) {
    if (content->kind == NODE_DOCUMENT)
        error_raise("XPTY0004", "a document node cannot hold %s", what);
    if (content->has_children)
        error_raise("XQTY0024", "%s must come before the element's other content", what);
    content->follows_atomic = false;
}

static bool is_in_chain(const Namespaces *chain, const Namespaces *end, Text prefix) {
    for (; chain != end; chain = chain->outer)
        if (text_equal(chain->prefix, prefix))
            return true;
    return false;
}

// Whether the element itself, and not just an ancestor, needs the prefix to mean what it does.
static bool is_claimed(const Content *element, Text prefix) {
    for (size_t i = 0; i < element->attributes.count; i++)
        if (text_equal(element->attributes.items[i]->prefix, prefix))
            return true;
    return text_equal(element->name->prefix, prefix) ||
           is_in_chain(element->namespaces, element->inherited, prefix) ||
           is_in_chain(element->declared, NULL, prefix);
}

// The same name, with a prefix that is free or means its namespace already.
static const QName *with_other_prefix(Content *element, const QName *name) {
    QName *renamed = allocate(element, sizeof *renamed);
    Text uri;
    *renamed = *name;
    unsigned number = 0;
    do {
        renamed->prefix =
            arena_printf(element->run->arena, "%.*s_%u",
                         TEXT_ARG(name->prefix.size ? name->prefix : TEXT("ns")), ++number);
    } while (namespaces_resolve(element->namespaces, renamed->prefix, &uri) &&
             !text_equal(uri, name->uri));
    add_binding(element, renamed->prefix, renamed->uri);
    return renamed;
}

static const QName *admit_attribute(Content *element, const QName *name) {
    require_start_tag(element, "an attribute");
    for (size_t i = 0; i < element->attributes.count; i++)
        if (qname_equal(element->attributes.items[i], name))
            error_raise("XQDY0025", "the element has two attributes named %.*s",
                        TEXT_ARG(name->local));
    run_tick(element->run);
    if (name->uri.size && (!name->prefix.size || !is_bound(element, name->prefix, name->uri))) {
        if (!name->prefix.size || is_claimed(element, name->prefix))
            name = with_other_prefix(element, name);
        else
            add_binding(element, name->prefix, name->uri);
    }
    LIST_PUSH(element->run->arena, &element->attributes, name);
    arena_keep(element->run->arena, element->depth);
    return name;
}

void content_attribute(Content *content, const QName *name, Text value) {
    if (content->outer)
        name = admit_attribute(content, name);
    if (!content->writer) {
        add_leaf(content, NODE_ATTRIBUTE, name, value);
        return;
    }
    if (content->outer)
        writer_put_byte(content->writer, ' ');
    xml_write_name(content->writer, name);
    writer_put(content->writer, TEXT("=\""));
    xml_write_attribute_value(content->writer, value);
    writer_put_byte(content->writer, '"');
}

// The element's own binding of the prefix, if only its names need that, gives way.
static bool release_prefix(Content *element, Text prefix) {
    const Namespaces *binding = element->namespaces;
    while (binding != element->inherited && !text_equal(binding->prefix, prefix))
        binding = binding->outer;
    bool is_for_names = false;
    if (element->writer || is_in_chain(element->declared, NULL, prefix))
        return false;
    if (text_equal(element->name->prefix, prefix)) {
        if (!element->name->uri.size)
            return false;
        element->node->name = element->name = with_other_prefix(element, element->name);
        is_for_names = true;
    }
    BuiltNode *attribute = element->node->first_attribute;
    for (size_t i = 0; attribute; attribute = attribute->next, i++) {
        if (prefix.size && text_equal(attribute->name->prefix, prefix)) {
            element->attributes.items[i] = attribute->name =
                with_other_prefix(element, attribute->name);
            is_for_names = true;
        }
    }
    return is_for_names || binding == element->inherited;
}

void content_namespace(Content *content, Text prefix, Text uri) {
    Arena *arena = content->run->arena;
    if (!content->outer && content->writer) {
        writer_put(content->writer, prefix.size ? TEXT("xmlns:") : TEXT("xmlns"));
        content_attribute(content, &(QName){.local = prefix}, uri);
        return;
    }
    if (!content->outer) {
        add_leaf(content, NODE_NAMESPACE, prefix.size ? local_name(content, prefix) : NULL, uri);
        return;
    }
    require_start_tag(content, "a namespace");
    if (!is_bound(content, prefix, uri) && is_claimed(content, prefix) &&
        !release_prefix(content, prefix))
        error_raise("XQDY0102", "the element binds the prefix \"%.*s\" to two namespaces",
                    TEXT_ARG(prefix));
    prefix = arena_text(arena, prefix);
    add_binding(content, prefix, arena_text(arena, uri));
    // It is a declaration now, so no later one can displace it.
    Namespaces *declared = allocate(content, sizeof *declared);
    *declared =
        (Namespaces){.prefix = prefix, .uri = content->namespaces->uri, .outer = content->declared};
    content->declared = declared;
}
