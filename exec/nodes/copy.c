// Copies nodes into a constructor's content.
#include "base/stack.h"
#include "exec/nodes/built.h"
#include "exec/nodes/stored.h"

static void copy_leaf(Content *content, const Item *node) {
    Run *run = content->run;
    const QName *name = node->kind == NODE_TEXT ? NULL : node_name(run, node);
    Text local = name ? name->local : TEXT("");
    IdType id_type =
        node->kind == NODE_ATTRIBUTE && !content->writer ? node_id_type(run, node) : ID_NONE;
    Text value = node_string_briefly(run, node);
    switch (node->kind) {
    case NODE_ATTRIBUTE:
        content_attribute(content, name, value);
        if (id_type)
            content->last->id_type = id_type;
        break;
    case NODE_TEXT:
        content_text(content, value);
        break;
    case NODE_COMMENT:
        content_comment(content, value);
        break;
    case NODE_INSTRUCTION:
        content_instruction(content, local, value);
        break;
    default:
        content_namespace(content, local, value);
    }
}

static void copy_stored(Content *outer, const Item *element, const Namespaces *declared) {
    Run *run = outer->run;
    Reader *reader = run_reader(run, element->segment);
    Content inner;
    stack_check();
    content_open_below(outer, &inner, node_name(run, element), declared, NULL);
    inner.inherits_namespaces |= inner.preserves_namespaces;
    for (uint64_t pre = element->stored.pre + 1; pre <= element->stored.end; pre++) {
        Item child = item_at_cursor(reader, element->segment,
                                    reader_find(reader, reader_path_at(reader, pre), pre));
        run_tick(run);
        if (child.kind == NODE_ELEMENT)
            copy_stored(&inner, &child,
                        inner.preserves_namespaces ? stored_declarations(run, &child, NULL) : NULL);
        else if (child.kind != NODE_NAMESPACE)
            copy_leaf(&inner, &child);
        pre = child.stored.end;
    }
    content_close(&inner);
}

static void copy_built(Content *outer, const BuiltNode *node, const Namespaces *known) {
    Content inner;
    stack_check();
    run_tick(outer->run);
    if (!built_has_links(node)) {
        Item item = item_of_built(node);
        (is_graft(node) ? content_copy : copy_leaf)(outer, &item);
        return;
    }
    content_open_below(outer, &inner, node->name,
                       outer->preserves_namespaces ? node->namespaces : NULL, known);
    for (const BuiltNode *attribute = node->first_attribute; attribute; attribute = attribute->next)
        copy_built(&inner, attribute, NULL);
    for (const BuiltNode *child = node->first_child; child; child = child->next)
        copy_built(&inner, child, node->namespaces);
    content_close(&inner);
}

// A copy whose name has a prefix inherits the default namespace, and its stored text would not.
static bool may_inherit_default(const Content *content, const Item *node) {
    Text uri;
    namespaces_resolve(content->namespaces, TEXT(""), &uri);
    return uri.size && node->kind == NODE_ELEMENT && node_name(content->run, node)->prefix.size;
}

void content_copy(Content *content, const Item *node) {
    if (node->kind == NODE_DOCUMENT) {
        content->follows_atomic = false;
        node_each(content->run, node, AXIS_CHILD, &any_node, &content->sink);
    } else if (is_grafted(node)) {
        Item original = original_of(node);
        content_copy(content, &original);
    } else if (node->type == TYPE_BUILT_NODE) {
        copy_built(content, node->built, NULL);
    } else if (node->kind != NODE_ELEMENT && !(node->kind == NODE_TEXT && content->writer)) {
        copy_leaf(content, node);
    } else if (content->writer && !may_inherit_default(content, node)) {
        content_start_child(content);
        reconstruct(content->run, node, content->writer, content->namespaces);
    } else if (content->writer || !content_graft(content, node)) {
        copy_stored(content, node,
                    content->preserves_namespaces ? node_namespaces(content->run, node) : NULL);
    }
}
