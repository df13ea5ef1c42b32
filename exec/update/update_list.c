#include "exec/update/update_list.h"

#include "base/sort.h"
#include "exec/nodes/built.h"
#include "exec/nodes/node.h"

UpdateList update_list_new(Run *run, Arena *arena) {
    return (UpdateList){
        .arena = arena, .outputs = item_list(run->arena), .tags = item_list(run->arena)};
}

static UpdateList *current_list(const Run *run) {
    if (!run->updates)
        error_raise("XUST0001", "this query cannot update");
    return run->updates;
}

static bool is_copied(const UpdateList *list, const Item *target) {
    for (size_t i = 0; target->type == TYPE_BUILT_NODE && i < list->copies.count; i++)
        if (list->copies.items[i].built->tree->stamp == target->built->tree->stamp)
            return true;
    return false;
}

static Primitive *add_primitive(Run *run, const Item *target, NodeEditKind kind, Text content) {
    UpdateList *list = current_list(run);
    Primitive primitive = {.origin = run->at, .kind = kind, .content = TEXT("")};
    if (list->copies.count && !is_copied(list, target))
        error_raise("XUDY0014", "a `modify` clause can change only the nodes that it copied");
    node_identity(target, primitive.target);
    if (content.size)
        primitive.content = arena_text(list->arena, content);
    LIST_PUSH(list->arena, &list->primitives, primitive);
    return &list->primitives.items[list->primitives.count - 1];
}

void update_node(Run *run, const Item *target, NodeEditKind kind, Text content) {
    add_primitive(run, target, kind, content);
}

void update_node_late(Run *run, const Item *target, Text content) {
    add_primitive(run, target, EDIT_LAST, content)->is_late = true;
}

void update_note_tag(Run *run, const Item *element) {
    if (element->type)
        item_list_add(&current_list(run)->tags, *element);
}

static UpdateList *statement_list(const Run *run) {
    UpdateList *list = current_list(run);
    if (list->copies.count)
        error_raise("XUDY0037", "a `modify` clause can change its copies, and nothing else");
    return list;
}

void update_database(Run *run, DatabaseUpdate update) {
    UpdateList *list = statement_list(run);
    update.database = arena_text(list->arena, update.database);
    update.path = arena_text(list->arena, update.path);
    update.new_path = arena_text(list->arena, update.new_path);
    update.fragment = arena_text(list->arena, update.fragment);
    update.origin = run->at;
    if (item_has_pointer(&update.node))
        arena_keep(run->arena, list->outputs.depth);
    LIST_PUSH(list->arena, &list->databases, update);
}

void update_output(Run *run, Sequence items) {
    item_list_add_all(&statement_list(run)->outputs, items);
}

void update_file(Run *run, FileUpdate update) {
    UpdateList *list = statement_list(run);
    update.origin = run->at;
    arena_keep(run->arena, list->outputs.depth);
    LIST_PUSH(list->arena, &list->files, update);
}

UpdateMark update_list_mark(const UpdateList *list) {
    return list ? (UpdateMark){.primitives = list->primitives.count,
                               .databases = list->databases.count,
                               .files = list->files.count,
                               .outputs = list->outputs.count}
                : (UpdateMark){0};
}

void update_list_rewind(UpdateList *list, UpdateMark mark) {
    if (!list)
        return;
    list->primitives.count = mark.primitives;
    list->databases.count = mark.databases;
    list->files.count = mark.files;
    list->outputs.count = mark.outputs;
}

static int compare_targets(const uint64_t left[static 2], const uint64_t right[static 2]) {
    size_t part = left[0] == right[0];
    return (left[part] > right[part]) - (left[part] < right[part]);
}

static int compare_primitives(const void *a, const void *b, void *context) {
    const Primitive *left = a, *right = b;
    int order = compare_targets(left->target, right->target);
    (void)context;
    if (order)
        return order;
    return left->kind != right->kind ? (int)left->kind - (int)right->kind
                                     : left->is_late - right->is_late;
}

FragmentPart primitive_part(const Primitive *primitive) {
    ASSERT(primitive->kind == EDIT_RENAME || primitive->kind == EDIT_DECLARE);
    Decoder parts = decoder_of(primitive->content);
    FragmentPart part = {0};
    fragment_next(&parts, &part);
    return part;
}

// Whether one of the same element's earlier declarations makes this one needless.
static bool is_declared(const Primitive *first, const Primitive *after, const Primitive *next) {
    FragmentPart wanted = primitive_part(next);
    while (after-- > first && compare_primitives(after, next, NULL) == 0) {
        FragmentPart other = primitive_part(after);
        if (!text_equal(other.name.local, wanted.name.local))
            continue;
        if (!text_equal(other.value, wanted.value))
            error_raise("XUDY0024", "an element would bind the prefix \"%.*s\" to two namespaces",
                        TEXT_ARG(wanted.name.local));
        return true;
    }
    return false;
}

static void refuse_repetition(NodeEditKind kind) {
    if (kind == EDIT_RENAME)
        error_raise("XUDY0015", "this renames a node that is renamed already");
    if (kind == EDIT_REPLACE)
        error_raise("XUDY0016", "this replaces a node that is replaced already");
    if (kind == EDIT_VALUE || kind == EDIT_CHILDREN)
        error_raise("XUDY0017", "this replaces a value that is replaced already");
}

void update_list_settle(Run *run, UpdateList *list) {
    Primitive *all = list->primitives.items;
    size_t count = list->primitives.count, in_order = 1, kept = 0;
    while (in_order < count && compare_primitives(&all[in_order - 1], &all[in_order], NULL) <= 0)
        in_order++;
    if (in_order < count)
        sort_stable(list->arena, all, count, sizeof *all, compare_primitives, NULL);
    for (size_t i = 0; i < count; i++) {
        run->at = all[i].origin;
        run_tick(run);
        if (kept && compare_primitives(&all[kept - 1], &all[i], NULL) == 0) {
            refuse_repetition(all[i].kind);
            if (all[i].kind == EDIT_DECLARE && is_declared(all, all + kept, &all[i]))
                continue;
        }
        all[kept++] = all[i];
    }
    list->primitives.count = kept;
    update_list_check_tags(run, list);
}

static size_t count_before(const UpdateList *list, const uint64_t target[static 2]) {
    const Primitive *all = list->primitives.items;
    size_t low = 0, high = list->primitives.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_targets(all[middle].target, target) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool update_list_changes(const UpdateList *list, const Item *node) {
    uint64_t target[2];
    node_identity(node, target);
    size_t place = count_before(list, target);
    const uint64_t *next =
        place < list->primitives.count ? list->primitives.items[place].target : NULL;
    return next && next[0] == target[0] && next[1] <= node_last_number(node);
}

Primitives update_list_find(const UpdateList *list, const Item *node) {
    const Primitive *all = list->primitives.items;
    uint64_t target[2];
    node_identity(node, target);
    size_t low = count_before(list, target), high = low;
    while (high < list->primitives.count && compare_targets(all[high].target, target) == 0)
        high++;
    return low < high ? (Primitives){all + low, all + high} : (Primitives){0};
}

const Primitive *primitives_find(Primitives primitives, NodeEditKind kind) {
    EACH_PRIMITIVE (primitive, primitives)
        if (primitive->kind == kind)
            return primitive;
    return NULL;
}
