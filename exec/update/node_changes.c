// Gives the store the edits of its nodes. The store keeps namespaces as declarations, which hold
// for all nodes below, so this works out which declarations the new names and nodes need.
#include "exec/nodes/stored.h"
#include "exec/update/fragments.h"
#include "exec/update/lowering.h"

// A prefix that the statement declares on an element, which ends with the node `end`.
typedef struct {
    Text prefix, uri;
    uint64_t end;
} AddedPrefix;

typedef struct {
    Sink sink; // takes the children of an element whose default namespace changes
    Run *run;
    const UpdateList *list;
    Changes *changes;
    Item document;
    EditedDocument *edited;
    LIST(AddedPrefix) added; // on the ancestors of the current target, outermost first
    Text old_default, new_default;
} Lowering;

static void add_edit(Lowering *lowering, uint64_t pre, NodeEditKind kind, Text content) {
    changes_add_edit(lowering->changes, lowering->edited,
                     (NodeEdit){.kind = kind,
                                .target = pre - lowering->document.stored.pre,
                                .content = content});
}

static void enter_document(Lowering *lowering, const Item *node) {
    Run *run = lowering->run;
    if (lowering->edited && stored_contains(&lowering->document, node))
        return;
    Text database = node_database(run, node);
    update_require_right(run, database, false);
    lowering->document = node_root(run, node);
    lowering->edited =
        changes_edit_document(lowering->changes, database, node_document_path(run, node));
    lowering->added.count = 0;
}

// The statement's new default namespace for the element, if it has one.
static bool find_new_default(const Lowering *lowering, const Item *element, Text *uri) {
    Primitives primitives = update_list_find(lowering->list, element);
    EACH_PRIMITIVE (primitive, primitives) {
        if (primitive->kind == EDIT_DECLARE && !primitive_part(primitive).name.local.size) {
            *uri = primitive_part(primitive).value;
            return true;
        }
    }
    return false;
}

// What is in scope for the children of a node after the statement. It may lack added prefixes,
// which at worst are then declared twice.
static const Namespaces *scope_inside(const Lowering *lowering, const Item *node) {
    Run *run = lowering->run;
    if (node->kind != NODE_ELEMENT)
        return NULL;
    Namespaces scope = {.prefix = TEXT(""), .outer = node_namespaces(run, node)};
    return find_new_default(lowering, node, &scope.uri)
               ? arena_copy(run->arena, &scope, sizeof scope)
               : scope.outer;
}

// The number of the element's own declaration of a default namespace, or 0.
static uint64_t default_declaration(Run *run, const Item *element) {
    Reader *reader = run_reader(run, element->segment);
    for (uint64_t pre = element->stored.pre + 1; pre <= element->stored.end; pre++) {
        uint32_t path = reader_path_at(reader, pre);
        if (reader->summary->paths[path].kind != NODE_NAMESPACE)
            break;
        if (!summary_name(reader->summary, path)->qname.local.size)
            return pre;
    }
    return 0;
}

static void declare_default(Lowering *lowering, const Item *element, Text uri) {
    add_edit(lowering, element->stored.pre, EDIT_DECLARE,
             fragment_of_leaf(lowering->run, NODE_NAMESPACE, NULL, uri));
}

static bool keep_old_default(Sink *sink, const Item *child) {
    Lowering *lowering = (Lowering *)sink;
    ArenaScope scope = arena_open(lowering->run->arena);
    if (!find_new_default(lowering, child, &(Text){0})) {
        Text own;
        namespaces_resolve(stored_declarations(lowering->run, child, NULL), TEXT(""), &own);
        uint64_t declaration = default_declaration(lowering->run, child);
        if (!declaration)
            declare_default(lowering, child, lowering->old_default);
        else if (text_equal(own, lowering->new_default))
            add_edit(lowering, declaration, EDIT_DELETE, TEXT(""));
    }
    arena_close(lowering->run->arena, &scope);
    return true;
}

// The element declares it only if its parent's will differ, and its children keep their own.
static void change_default(Lowering *lowering, const Item *element, Text uri) {
    static const NodeTest elements = {.kinds = KIND_BIT(NODE_ELEMENT)};
    Run *run = lowering->run;
    Item parent = node_parent(run, element);
    uint64_t declaration = default_declaration(run, element);
    Text inherited;
    namespaces_resolve(scope_inside(lowering, &parent), TEXT(""), &inherited);
    if (declaration)
        add_edit(lowering, declaration, text_equal(uri, inherited) ? EDIT_DELETE : EDIT_VALUE, uri);
    else if (!text_equal(uri, inherited))
        declare_default(lowering, element, uri);
    namespaces_resolve(node_namespaces(run, element), TEXT(""), &lowering->old_default);
    lowering->new_default = uri;
    node_each(run, element, AXIS_CHILD, &elements, &lowering->sink);
}

// Whether an ancestor gets the same declaration. If not, it is remembered for the descendants.
static bool is_added_above(Lowering *lowering, const Item *element, Text prefix, Text uri) {
    while (lowering->added.count &&
           lowering->added.items[lowering->added.count - 1].end < element->stored.pre)
        lowering->added.count--;
    size_t nearest = lowering->added.count;
    while (nearest && !text_equal(lowering->added.items[nearest - 1].prefix, prefix))
        nearest--;
    if (nearest && text_equal(lowering->added.items[nearest - 1].uri, uri))
        return true;
    LIST_PUSH(lowering->list->arena, &lowering->added,
              (AddedPrefix){.prefix = prefix, .uri = uri, .end = element->stored.end});
    return false;
}

static void lower_declaration(Lowering *lowering, const Item *element, const Primitive *primitive) {
    FragmentPart part = primitive_part(primitive);
    if (!part.name.local.size)
        change_default(lowering, element, part.value);
    else if (!is_added_above(lowering, element, part.name.local, part.value))
        add_edit(lowering, element->stored.pre, EDIT_DECLARE, primitive->content);
}

static bool has_element(Text fragment) {
    FragmentPart part;
    for (Decoder parts = decoder_of(fragment); fragment_next(&parts, &part);)
        if (part.kind == NODE_ELEMENT)
            return true;
    return false;
}

static Text fitted_content(const Lowering *lowering, const Item *target,
                           const Primitive *primitive) {
    NodeEditKind kind = primitive->kind;
    if (kind == EDIT_VALUE || kind == EDIT_RENAME || !has_element(primitive->content))
        return primitive->content;
    bool is_beside = kind == EDIT_BEFORE || kind == EDIT_AFTER || kind == EDIT_REPLACE;
    Item parent = is_beside ? node_parent(lowering->run, target) : *target;
    return fragment_fit(lowering->run->arena, primitive->content, scope_inside(lowering, &parent));
}

void lower_node_changes(Run *run, const UpdateList *list, Changes *changes) {
    Lowering lowering = {.sink = {keep_old_default}, .run = run, .list = list, .changes = changes};
    for (size_t i = 0; i < list->primitives.count; i++) {
        const Primitive *primitive = &list->primitives.items[i];
        // Constructed targets come last.
        if (primitive->target[0] >= run->segments.count)
            break;
        uint16_t segment = (uint16_t)primitive->target[0];
        uint64_t pre = primitive->target[1];
        Reader *reader = run_reader(run, segment);
        Item target =
            item_at_cursor(reader, segment, reader_find(reader, reader_path_at(reader, pre), pre));
        ArenaScope scope = arena_open(run->arena);
        run->at = primitive->origin;
        run_tick(run);
        enter_document(&lowering, &target);
        if (primitive->kind == EDIT_DECLARE)
            lower_declaration(&lowering, &target, primitive);
        else
            add_edit(&lowering, pre, primitive->kind,
                     fitted_content(&lowering, &target, primitive));
        arena_close(run->arena, &scope);
    }
}
