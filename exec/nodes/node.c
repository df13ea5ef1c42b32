// What a node is: its name, value, parent, namespaces and URIs.
#include "exec/nodes/built.h"
#include "exec/nodes/stored.h"
#include "exec/runtime/nested.h"
#include "xquery/uri.h"

const NodeTest any_node = {.kinds = KINDS_ALL};

const Name *stored_name(Run *run, const Item *node) {
    ASSERT(node->type == TYPE_STORED_NODE);
    Reader *reader = run_reader(run, node->segment);
    const Names *names = reader->summary->names;
    if (names_are_uniform(names))
        return summary_name(reader->summary, node->path);
    return &names->entries[cursor_name(reader_find_row(reader, node->path, node->stored.row))];
}

const QName *node_name(Run *run, const Item *node) {
    ASSERT(type_is_node(node->type));
    if (node->type == TYPE_BUILT_NODE && !is_graft(node->built))
        return node->built->name;
    Item stored = node_substance(node);
    const QName *name = &stored_name(run, &stored)->qname;
    return name->local.size ? name : NULL;
}

static Text built_string(Run *run, const BuiltNode *top) {
    if (!kind_has_children(top->kind))
        return top->value;
    const BuiltNode *node = top->first_child;
    if (node && !node->next && node->kind == NODE_TEXT)
        return node->value;
    Writer writer = writer_in_arena(run->arena);
    for (; node; node = built_next(node, top)) {
        Item item = item_of_built(node);
        if (node->kind == NODE_TEXT || is_graft(node))
            writer_put(&writer, node_string_briefly(run, &item));
    }
    return writer_text(&writer);
}

Text node_string_briefly(Run *run, const Item *node) {
    bool is_in_block;
    if (UNLIKELY(is_grafted(node))) {
        Item original = original_of(node);
        return node_string_briefly(run, &original);
    }
    return node->type == TYPE_BUILT_NODE ? built_string(run, node->built)
                                         : reader_string(run_reader(run, node->segment), run->arena,
                                                         node->path, &node->stored, &is_in_block);
}

static void write_text(Run *run, const Item *node, uint64_t first, uint64_t last, Writer *writer) {
    run_spend(run, last - first);
    reader_write_text(run_reader(run, node->segment), first, last, SIZE_MAX, writer);
}

Text node_string(Run *run, const Item *node) {
    ASSERT(type_is_node(node->type));
    if (node->type == TYPE_BUILT_NODE) {
        Item substance = node_substance(node);
        return is_grafted(node) ? node_string(run, &substance) : built_string(run, node->built);
    }
    if (run_shares_writing(run, node) && kind_has_children(node->kind)) {
        Writer writer = writer_in_arena(run->arena);
        run_write_parts(run, node, node->stored.pre + 1, write_text, &writer);
        return writer_text(&writer);
    }
    bool is_in_block;
    Text text = reader_string(run_reader(run, node->segment), run->arena, node->path, &node->stored,
                              &is_in_block);
    return is_in_block ? arena_text(run->arena, text) : text;
}

Item node_atomize(Run *run, const Item *node) {
    return item_text(kind_is_typed_as_string(node->kind) ? TYPE_STRING : TYPE_UNTYPED,
                     node_string(run, node));
}

Item node_parent(Run *run, const Item *node) {
    ASSERT(type_is_node(node->type));
    if (node->type == TYPE_BUILT_NODE && node->inner.offset) {
        Item original = original_of(node), parent = node_parent(run, &original);
        return grafted_twin(node->built, &parent);
    }
    if (node->type == TYPE_BUILT_NODE)
        return node->built->parent ? item_of_built(node->built->parent) : NO_ITEM;
    Reader *reader = run_reader(run, node->segment);
    return node->path == ROOT_PATH
               ? NO_ITEM
               : stored_ancestor(reader, node, reader->summary->paths[node->path].parent);
}

Item node_root(Run *run, const Item *node) {
    ASSERT(type_is_node(node->type));
    return node->type == TYPE_BUILT_NODE
               ? item_of_built(node->built->tree->root)
               : stored_ancestor(run_reader(run, node->segment), node, ROOT_PATH);
}

static const Namespaces *with_binding(Run *run, Text prefix, Text uri, const Namespaces *outer) {
    return arena_copy(run->arena, &(Namespaces){.prefix = prefix, .uri = uri, .outer = outer},
                      sizeof(Namespaces));
}

// They are stored as namespace nodes, with the numbers just after their element.
const Namespaces *stored_declarations(Run *run, const Item *element, const Namespaces *outer) {
    Reader *reader = run_reader(run, element->segment);
    const Summary *summary = reader->summary;
    if (!(summary->paths[element->path].flags & PATH_DECLARES))
        return outer;
    for (uint64_t pre = element->stored.pre + 1; pre <= element->stored.end; pre++) {
        uint32_t path = reader_path_at(reader, pre);
        if (summary->paths[path].kind != NODE_NAMESPACE)
            break;
        outer = with_binding(run, summary_name(summary, path)->qname.local,
                             arena_text(run->arena, cursor_value(reader_find(reader, path, pre))),
                             outer);
    }
    return outer;
}

typedef LIST(const Namespaces *) NamespaceList;

static void add_unless_hidden(Run *run, NamespaceList *bindings, const Namespaces *chain) {
    for (; chain; chain = chain->outer) {
        size_t i = 0;
        while (i < bindings->count && !text_equal(bindings->items[i]->prefix, chain->prefix))
            i++;
        if (i == bindings->count)
            LIST_PUSH(run->arena, bindings, chain);
        run_tick(run);
    }
}

const Namespaces *node_namespaces(Run *run, const Item *element) {
    ASSERT(element->kind == NODE_ELEMENT);
    NamespaceList bindings = {0};
    Item substance = node_substance(element);
    element = &substance;
    if (element->type == TYPE_BUILT_NODE) {
        add_unless_hidden(run, &bindings, element->built->namespaces);
    } else {
        Reader *reader = run_reader(run, element->segment);
        const SummaryPath *paths = reader->summary->paths;
        for (uint32_t path = element->path; paths[path].flags & (PATH_DECLARES | PATH_INHERITS);
             path = paths[path].parent) {
            if (paths[path].flags & PATH_DECLARES) {
                Item owner = stored_ancestor(reader, element, path);
                add_unless_hidden(run, &bindings, stored_declarations(run, &owner, NULL));
            }
        }
    }
    const Namespaces *chain = NULL;
    for (size_t i = bindings.count; i-- > 0;)
        if (bindings.items[i]->uri.size && !text_is(bindings.items[i]->prefix, "xml"))
            chain = with_binding(run, bindings.items[i]->prefix, bindings.items[i]->uri, chain);
    return chain;
}

IdType node_id_type(Run *run, const Item *attribute) {
    ASSERT(attribute->kind == NODE_ATTRIBUTE);
    const QName *name = node_name(run, attribute);
    if (text_is(name->local, "id") && text_is(name->uri, NAMESPACE_XML))
        return ID_SINGLE;
    Item substance = node_substance(attribute);
    return substance.type == TYPE_BUILT_NODE ? substance.built->id_type
                                             : stored_name(run, &substance)->id_type;
}

Text node_database(Run *run, const Item *stored) {
    ASSERT(stored->type == TYPE_STORED_NODE);
    return run->segments.items[stored->segment].database->name;
}

Text node_document_path(Run *run, const Item *stored) {
    Item root = node_root(run, stored);
    return arena_text(run->arena, cursor_value(reader_find_row(run_reader(run, root.segment),
                                                               ROOT_PATH, root.stored.row)));
}

bool node_document_uri(Run *run, const Item *node, Text *uri) {
    if (node->kind != NODE_DOCUMENT)
        return false;
    if (node->type == TYPE_BUILT_NODE) {
        *uri = node->built->tree->base_uri;
        return node->built->tree->is_from_file;
    }
    Text database = node_database(run, node), path = node_document_path(run, node);
    *uri = arena_printf(run->arena, "/%.*s/%.*s", (int)database.size, database.bytes,
                        (int)path.size, path.bytes);
    return true;
}

bool node_base_uri(Run *run, const Item *node, Text *uri) {
    static const NodeTest xml_base = {.kinds = KIND_BIT(NODE_ATTRIBUTE),
                                      .has_uri = true,
                                      .has_local = true,
                                      .uri = TEXT_INIT(NAMESPACE_XML),
                                      .local = TEXT_INIT("base")};
    Sequence chain = node_axis(run, node, AXIS_ANCESTOR_OR_SELF, &any_node);
    const Item *root = &chain.items[chain.count - 1];
    if (!node_document_uri(run, root, uri))
        *uri = kind_has_children(root->kind) ? root->built->tree->base_uri : TEXT("");
    bool has_uri = uri->size;
    for (size_t i = chain.count; i-- > 0;) {
        Sequence base = node_axis(run, &chain.items[i], AXIS_ATTRIBUTE, &xml_base);
        if (base.count)
            *uri = uri_resolve(run->arena, node_string(run, base.items), *uri);
        has_uri |= base.count;
    }
    return has_uri;
}

static bool has_only_element(Run *run, const Item *document, const NodeTest *test) {
    Sequence children = node_axis(run, document, AXIS_CHILD, &any_node);
    size_t elements = 0;
    for (size_t i = 0; i < children.count; i++) {
        const Item *child = &children.items[i];
        if (child->kind == NODE_TEXT ||
            (child->kind == NODE_ELEMENT && (elements++ || !node_matches(run, child, test))))
            return false;
    }
    return elements == 1;
}

bool node_matches(Run *run, const Item *node, const NodeTest *test) {
    const QName *name = NULL;
    if (test->has_local || test->has_uri)
        name = node->type == TYPE_BUILT_NODE
                   ? node_name(run, node)
                   : &summary_name(run_reader(run, node->segment)->summary, node->path)->qname;
    return node_test_accepts(test, node->kind, name) &&
           (!test->element || has_only_element(run, node, test->element));
}
