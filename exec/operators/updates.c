// The basic updating expressions. Each checks its operands, and adds to the pending updates.
#include "exec/nodes/stored.h"
#include "exec/operators/operators.h"
#include "exec/update/fragments.h"
#include "exec/update/update_list.h"
#include "xquery/array.h"

enum { KINDS_WITH_PARENT = KINDS_CHILDREN | KIND_BIT(NODE_ATTRIBUTE) };

// What an expression takes as its target.
typedef struct {
    unsigned kinds;
    const char *code, *description;
} TargetRule;

typedef struct {
    Sink sink;
    ItemList items;
} FirstTwo;

static bool take_two(Sink *sink, const Item *item) {
    ItemList *items = &((FirstTwo *)sink)->items;
    item_list_add(items, *item);
    return items->count < 2;
}

static Item evaluate_target(Env *env, const Expr *expr, size_t operand, TargetRule rule) {
    FirstTwo found = {.sink = {take_two}, .items = item_list(env->run->arena)};
    evaluate_into(env, expr->operands[operand], &found.sink);
    env->run->at = expr;
    if (found.items.count == 0)
        error_raise("XUDY0027", "the target of this update is empty");
    const Item *target = found.items.items;
    if (found.items.count > 1 || !type_is_node(target->type) ||
        !(rule.kinds & KIND_BIT(target->kind)))
        error_raise(rule.code, "the target must be one %s, not %s", rule.description,
                    found.items.count > 1 ? "several items" : item_type_name(target));
    return *target;
}

// Takes new content by the rules of an element constructor.
typedef struct {
    Sink sink;
    Run *run;
    FragmentWriter attributes, children;
    bool follows_atomic, has_late_attribute;
} NewNodes;

static void add_text(NewNodes *nodes, Text text) {
    if (text.size)
        fragment_leaf(&nodes->children.writer, NODE_TEXT, NULL, ID_NONE, text);
}

static bool put_new_node(Sink *sink, const Item *item) {
    NewNodes *nodes = (NewNodes *)sink;
    if (item->type == TYPE_ARRAY) {
        stack_check();
        for (size_t i = 0; i < item->array->count; i++)
            sink_put_all(sink, array_member(item->array, i));
        return true;
    }
    if (type_is_function(item->type) || (type_is_node(item->type) && item->kind == NODE_NAMESPACE))
        error_raise(type_is_node(item->type) ? "XUTY0004" : "XQTY0105",
                    "an update cannot insert %s", item_type_name(item));
    if (type_is_atomic(item->type)) {
        add_text(nodes, nodes->follows_atomic ? TEXT(" ") : TEXT(""));
        add_text(nodes, atomic_string(nodes->run->arena, item));
    } else if (item->kind == NODE_TEXT) {
        add_text(nodes, node_string_briefly(nodes->run, item));
    } else if (item->kind == NODE_ATTRIBUTE) {
        nodes->has_late_attribute |= writer_text(&nodes->children.writer).size > 0;
        fragment_add_node(nodes->run, &nodes->attributes, item);
    } else {
        fragment_add_node(nodes->run, &nodes->children, item);
    }
    nodes->follows_atomic = type_is_atomic(item->type);
    return true;
}

typedef struct {
    Text attributes, children;
    bool has_late_attribute;
} NewContent;

static NewContent evaluate_content(Env *env, const Expr *expr, size_t operand, Arena *arena) {
    NewNodes nodes = {
        .sink = {put_new_node},
        .run = env->run,
        .attributes = {.writer = writer_in_arena(arena)},
        .children = {.writer = writer_in_arena(arena),
                     .preserves_namespaces = expr->scope->module->preserves_namespaces}};
    evaluate_into(env, expr->operands[operand], &nodes.sink);
    env->run->at = expr;
    return (NewContent){.attributes = writer_text(&nodes.attributes.writer),
                        .children = writer_text(&nodes.children.writer),
                        .has_late_attribute = nodes.has_late_attribute};
}

// Has the element declare the name's prefix, unless it is in scope. A name in no namespace ends
// the default one.
static void require_binding(Run *run, const Item *element, const QName *name) {
    Text bound;
    namespaces_resolve(node_namespaces(run, element), name->prefix, &bound);
    if (text_equal(bound, name->uri))
        return;
    if (bound.size && name->uri.size)
        error_raise("XUDY0023", "the element binds the prefix \"%.*s\" to %.*s, not to %.*s",
                    TEXT_ARG(name->prefix), TEXT_ARG(bound), TEXT_ARG(name->uri));
    update_node(run, element, EDIT_DECLARE,
                fragment_of_leaf(run, NODE_NAMESPACE, &(QName){.local = name->prefix}, name->uri));
}

static void require_bindings(Run *run, const Item *element, Text attributes) {
    FragmentPart part;
    for (Decoder parts = decoder_of(attributes); fragment_next(&parts, &part);)
        if (part.name.prefix.size)
            require_binding(run, element, &part.name);
}

static void insert_children(Run *run, Insertion insertion, const Item *target, Text children) {
    static const NodeEditKind kinds[] = {[INSERT_INTO] = EDIT_LAST,
                                         [INSERT_FIRST] = EDIT_FIRST,
                                         [INSERT_BEFORE] = EDIT_BEFORE,
                                         [INSERT_AFTER] = EDIT_AFTER};
    if (insertion == INSERT_LAST)
        update_node_late(run, target, children);
    else
        update_node(run, target, kinds[insertion], children);
}

static void insert(Env *env, const Expr *expr, Arena *arena) {
    Run *run = env->run;
    bool is_beside = expr->insertion == INSERT_BEFORE || expr->insertion == INSERT_AFTER;
    NewContent content = evaluate_content(env, expr, 0, arena);
    if (content.has_late_attribute)
        error_raise("XUTY0004", "new attributes must come before the other new nodes");
    Item target =
        evaluate_target(env, expr, 1,
                        is_beside ? (TargetRule){KINDS_CHILDREN, "XUTY0006",
                                                 "element, text, comment or instruction"}
                                  : (TargetRule){KIND_BIT(NODE_ELEMENT) | KIND_BIT(NODE_DOCUMENT),
                                                 "XUTY0005", "element or document"});
    Item parent = is_beside ? node_parent(run, &target) : target;
    if (!parent.type)
        error_raise("XUDY0029", "nothing can be inserted beside a node that has no parent");
    if (content.attributes.size) {
        if (parent.kind == NODE_DOCUMENT)
            error_raise(is_beside ? "XUDY0030" : "XUTY0022", "a document cannot have attributes");
        require_bindings(run, &parent, content.attributes);
        update_node(run, &parent, EDIT_ATTRIBUTES, content.attributes);
        update_note_tag(run, &parent);
    }
    if (content.children.size)
        insert_children(run, expr->insertion, &target, content.children);
}

typedef struct {
    Sink sink;
    Run *run;
    const Expr *expr;
} Deleting;

static bool delete_node(Sink *sink, const Item *target) {
    const Deleting *deleting = (Deleting *)sink;
    deleting->run->at = deleting->expr;
    if (!type_is_node(target->type))
        error_raise("XUTY0007", "only nodes can be deleted, not %s", item_type_name(target));
    // A node without a parent stays as it is.
    if (target->type == TYPE_BUILT_NODE || target->kind != NODE_DOCUMENT)
        update_node(deleting->run, target, EDIT_DELETE, TEXT(""));
    return true;
}

static const TargetRule replaceable = {KINDS_WITH_PARENT, "XUTY0008",
                                       "element, attribute, text, comment or instruction"};

static void replace_node(Env *env, const Expr *expr, Arena *arena) {
    Run *run = env->run;
    NewContent content = evaluate_content(env, expr, 1, arena);
    Item target = evaluate_target(env, expr, 0, replaceable), parent = node_parent(run, &target);
    bool is_attribute = target.kind == NODE_ATTRIBUTE;
    if (!parent.type)
        error_raise("XUDY0009", "a node that has no parent cannot be replaced");
    if (is_attribute && content.children.size)
        error_raise("XUTY0011", "only attributes can replace an attribute");
    if (!is_attribute && content.attributes.size)
        error_raise("XUTY0010", "an attribute can replace only an attribute");
    require_bindings(run, &parent, content.attributes);
    update_node(run, &target, EDIT_REPLACE, is_attribute ? content.attributes : content.children);
    if (is_attribute)
        update_note_tag(run, &parent);
}

static void replace_value(Env *env, const Expr *expr) {
    Run *run = env->run;
    Item target = evaluate_target(env, expr, 0, replaceable);
    Item string = join_parts(env, &expr->operands[1], 1);
    Text value = string.type ? string.text : TEXT("");
    run->at = expr;
    if (target.kind == NODE_ELEMENT)
        update_node(run, &target, EDIT_CHILDREN,
                    value.size ? fragment_of_leaf(run, NODE_TEXT, NULL, value) : value);
    else
        update_node(run, &target, EDIT_VALUE,
                    checked_value(run, target.kind, node_name(run, &target), value));
}

// An attribute in a namespace needs a prefix: one that its element has for it, or a new one.
static Text prefix_for(Run *run, const Item *element, Text uri) {
    const Namespaces *scope = element->type ? node_namespaces(run, element) : NULL;
    for (const Namespaces *binding = scope; binding; binding = binding->outer)
        if (binding->prefix.size && text_equal(binding->uri, uri))
            return binding->prefix;
    // Made of the URI, so that two updates of one element cannot choose the same for two.
    return arena_printf(run->arena, "ns%06x", (unsigned)(text_hash(uri) & 0xFFFFFF));
}

static void rename_node(Env *env, const Expr *expr) {
    Run *run = env->run;
    Item target = evaluate_target(
        env, expr, 0,
        (TargetRule){KIND_BIT(NODE_ELEMENT) | KIND_BIT(NODE_ATTRIBUTE) | KIND_BIT(NODE_INSTRUCTION),
                     "XUTY0012", "element, attribute or instruction"});
    QName name = evaluate_name(env, expr, expr->operands[1], target.kind);
    if (target.kind == NODE_ELEMENT)
        require_binding(run, &target, &name);
    if (target.kind == NODE_ATTRIBUTE) {
        Item element = node_parent(run, &target);
        if (name.uri.size && !name.prefix.size)
            name.prefix = prefix_for(run, &element, name.uri);
        if (name.uri.size && element.type)
            require_binding(run, &element, &name);
        update_note_tag(run, &element);
    }
    update_node(run, &target, EDIT_RENAME, fragment_of_leaf(run, target.kind, &name, TEXT("")));
}

// What it needs of the run's arena is dead once the update is in the list.
static Item update_item(Env *env, const Expr *expr) {
    Run *run = env->run;
    ArenaScope scope = arena_open(run->arena);
    Scratch scratch = run_borrow_scratch(run);
    if (expr->kind == EXPR_INSERT)
        insert(env, expr, scratch.arena);
    else if (expr->kind == EXPR_DELETE)
        evaluate_into(env, expr->operands[0],
                      &(Deleting){.sink = {delete_node}, .run = run, .expr = expr}.sink);
    else if (expr->kind == EXPR_REPLACE)
        replace_node(env, expr, scratch.arena);
    else if (expr->kind == EXPR_REPLACE_VALUE)
        replace_value(env, expr);
    else
        rename_node(env, expr);
    run_return_scratch(run, &scratch);
    arena_close(run->arena, &scope);
    return NO_ITEM;
}

const Operator update_operator = {.item = update_item};
