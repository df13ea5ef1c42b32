#include "exec/update/rebuild.h"

#include "base/stack.h"
#include "exec/nodes/built.h"
#include "exec/nodes/stored.h"
#include "exec/update/fragments.h"

// Takes the attributes and children of one old node.
typedef struct {
    Sink sink;
    const UpdateList *list;
    Content *content;
    const Namespaces *old_scope;
    const Namespaces *added; // the prefixes that updates have declared here or above
} Parent;

static void add_contents(Content *content, Primitives primitives, NodeEditKind kind) {
    EACH_PRIMITIVE (primitive, primitives) {
        if (primitive->kind != kind)
            continue;
        content->inherits_namespaces = primitive->origin->scope->module->inherits_namespaces;
        fragment_build(content, primitive->content);
    }
}

static const QName *new_name(Run *run, const Item *node, Primitives primitives) {
    const Primitive *rename = primitives_find(primitives, EDIT_RENAME);
    if (!rename)
        return node_name(run, node);
    FragmentPart part = primitive_part(rename);
    return qname_copy(run->arena, &part.name);
}

static const Namespaces *with_binding(Run *run, const Namespaces *outer, Text prefix, Text uri) {
    Namespaces binding = {.prefix = arena_text(run->arena, prefix),
                          .uri = arena_text(run->arena, uri),
                          .outer = outer};
    return arena_copy(run->arena, &binding, sizeof binding);
}

// Fills in what `own` hands down, and returns the element's new scope.
static const Namespaces *declare(Run *run, const Item *element, Primitives primitives,
                                 const Parent *parent, Parent *own) {
    own->old_scope = is_grafted(element)                ? node_namespaces(run, element)
                     : element->type == TYPE_BUILT_NODE ? element->built->namespaces
                     : parent->content->outer ? stored_declarations(run, element, parent->old_scope)
                                              : node_namespaces(run, element);
    const Namespaces *scope = own->old_scope;
    Text uri;
    for (const Namespaces *added = parent->added; added; added = added->outer)
        if (!namespaces_resolve(scope, added->prefix, &uri))
            scope = with_binding(run, scope, added->prefix, added->uri);
    own->added = parent->added;
    EACH_PRIMITIVE (primitive, primitives) {
        if (primitive->kind != EDIT_DECLARE)
            continue;
        FragmentPart part = primitive_part(primitive);
        scope = with_binding(run, scope, part.name.local, part.value);
        if (part.name.local.size && primitive->origin->scope->module->inherits_namespaces)
            own->added = with_binding(run, own->added, part.name.local, part.value);
    }
    return scope;
}

static bool put_child(Sink *sink, const Item *node);

static void rebuild_parent(const Parent *parent, const Item *node, Primitives primitives) {
    Run *run = parent->content->run;
    Content content;
    Parent own = {.sink = {put_child}, .list = parent->list, .content = &content};
    stack_check();
    if (node->kind == NODE_DOCUMENT) {
        content_open_document(parent->content, &content);
    } else {
        content_open_checked_element(parent->content, &content, new_name(run, node, primitives),
                                     declare(run, node, primitives, parent, &own));
        node_each(run, node, AXIS_ATTRIBUTE, &any_node, &own.sink);
        add_contents(&content, primitives, EDIT_ATTRIBUTES);
    }
    if (primitives_find(primitives, EDIT_CHILDREN)) {
        add_contents(&content, primitives, EDIT_CHILDREN);
    } else {
        add_contents(&content, primitives, EDIT_FIRST);
        node_each(run, node, AXIS_CHILD, &any_node, &own.sink);
        add_contents(&content, primitives, EDIT_LAST);
    }
    content_close(&content);
}

static void rebuild_leaf(Content *content, const Item *node, Primitives primitives) {
    Run *run = content->run;
    const QName *name = new_name(run, node, primitives);
    const Primitive *new_value = primitives_find(primitives, EDIT_VALUE);
    IdType id_type = node->kind == NODE_ATTRIBUTE && !primitives_find(primitives, EDIT_RENAME)
                         ? node_id_type(run, node)
                         : ID_NONE;
    Text value = new_value ? new_value->content : node_string_briefly(run, node);
    if (node->kind == NODE_ATTRIBUTE) {
        content_checked_attribute(content, name, value);
        content->last->id_type = id_type;
    } else if (node->kind == NODE_TEXT) {
        content_text(content, value);
    } else if (node->kind == NODE_COMMENT) {
        content_comment(content, value);
    } else if (node->kind == NODE_INSTRUCTION) {
        content_instruction(content, name->local, value);
    } else {
        content_copy(content, node);
    }
}

static void rebuild(const Parent *parent, const Item *node, Primitives primitives) {
    if (kind_has_children(node->kind))
        rebuild_parent(parent, node, primitives);
    else
        rebuild_leaf(parent->content, node, primitives);
}

// An element that nothing changes can still share its original.
static bool graft_unchanged(const Parent *parent, const Item *node) {
    Item original = node_substance(node);
    return original.type == TYPE_STORED_NODE && node->kind == NODE_ELEMENT && !parent->added &&
           !update_list_changes(parent->list, node) && content_graft(parent->content, &original);
}

static bool put_child(Sink *sink, const Item *node) {
    const Parent *parent = (Parent *)sink;
    if (graft_unchanged(parent, node))
        return true;
    Primitives primitives = update_list_find(parent->list, node);
    add_contents(parent->content, primitives, EDIT_BEFORE);
    if (primitives_find(primitives, EDIT_REPLACE))
        add_contents(parent->content, primitives, EDIT_REPLACE);
    else if (!primitives_find(primitives, EDIT_DELETE))
        rebuild(parent, node, primitives);
    add_contents(parent->content, primitives, EDIT_AFTER);
    return true;
}

Item update_rebuild(Run *run, const UpdateList *list, const Item *node) {
    Content top = content_of_tree(run, node->type == TYPE_BUILT_NODE ? node->built->tree->base_uri
                                                                     : TEXT(""));
    rebuild(&(Parent){.list = list, .content = &top}, node, update_list_find(list, node));
    return content_result(&top);
}

bool children_make_a_file(Run *run, Sequence children) {
    size_t roots = 0;
    for (size_t i = 0; i < children.count; i++) {
        const Item *child = &children.items[i];
        if (child->kind == NODE_TEXT && text_trim(node_string(run, child)).size)
            return false;
        roots += child->kind == NODE_ELEMENT;
    }
    return roots == 1;
}
