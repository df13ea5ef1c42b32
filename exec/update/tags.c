// No element may end with two attributes of one name, not even one that the updates remove.
#include "exec/nodes/node.h"
#include "exec/update/update_list.h"

typedef struct {
    Sink sink; // takes the old attributes
    Run *run;
    const UpdateList *list;
    LIST(QName) names;
    Table table;
} Tag;

static void add_name(Tag *tag, const QName *name) {
    TableProbe probe = table_probe(&tag->table, text_hash(name->local));
    for (uint32_t i; table_next(&tag->table, &probe, &i);)
        if (i < tag->names.count && qname_equal(&tag->names.items[i], name))
            error_raise("XUDY0021", "an element would have two attributes named %.*s",
                        TEXT_ARG(name->local));
    table_add(&tag->table, probe.hash, tag->names.count);
    LIST_PUSH(tag->run->arena, &tag->names, *name);
}

static void add_names_of(Tag *tag, const Primitive *primitive) {
    FragmentPart part;
    tag->run->at = primitive->origin;
    for (Decoder parts = decoder_of(primitive->content); fragment_next(&parts, &part);)
        add_name(tag, &part.name);
}

static bool add_attribute(Sink *sink, const Item *attribute) {
    Tag *tag = (Tag *)sink;
    Primitives primitives = update_list_find(tag->list, attribute);
    const Primitive *replace = primitives_find(primitives, EDIT_REPLACE);
    const Primitive *rename = primitives_find(primitives, EDIT_RENAME);
    if (!replace && primitives_find(primitives, EDIT_DELETE))
        return true;
    if (replace || rename)
        add_names_of(tag, replace ? replace : rename);
    else
        add_name(tag, node_name(tag->run, attribute));
    return true;
}

static bool removes_nodes(const UpdateList *list) {
    for (size_t i = 0; i < list->primitives.count; i++) {
        NodeEditKind kind = list->primitives.items[i].kind;
        if (kind == EDIT_DELETE || kind == EDIT_REPLACE || kind == EDIT_CHILDREN)
            return true;
    }
    return false;
}

void update_list_check_tags(Run *run, const UpdateList *list) {
    // The store checks the elements that it keeps.
    bool leaves_to_store = run->request->changes && !removes_nodes(list);
    Sequence elements = nodes_in_order(run, item_list_sequence(&list->tags));
    for (size_t i = 0; i < elements.count; i++) {
        const Item *element = &elements.items[i];
        if (leaves_to_store && element->type == TYPE_STORED_NODE)
            continue;
        ArenaScope scope = arena_open(run->arena);
        Tag tag = {
            .sink = {add_attribute}, .run = run, .list = list, .table = table_in_arena(run->arena)};
        Primitives primitives = update_list_find(list, element);
        node_each(run, element, AXIS_ATTRIBUTE, &any_node, &tag.sink);
        EACH_PRIMITIVE (primitive, primitives) {
            if (primitive->kind == EDIT_ATTRIBUTES)
                add_names_of(&tag, primitive);
        }
        arena_close(run->arena, &scope);
    }
}
