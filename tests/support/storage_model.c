#include "tests/support/storage_model.h"

static uint32_t choose(Modeller *modeller, size_t bound) {
    return random_below(&modeller->seed, (uint32_t)bound);
}

static Text random_value(Modeller *modeller) {
    static const char *const values[] = {"1", "2", "30", "x", "y y", ">"};
    return text_of(values[choose(modeller, choose(modeller, 50) ? 3 : COUNT_OF(values))]);
}

static Text random_name(Modeller *modeller) {
    return choose(modeller, 200) ? text_of(choose(modeller, 4) ? "a" : "b")
                                 : arena_printf(&modeller->arena, "rare%u", choose(modeller, 9));
}

static void add_node(Modeller *modeller, Model *model, unsigned depth, NodeKind kind, Text name) {
    Text value = kind_has_children(kind) ? TEXT("") : random_value(modeller);
    LIST_PUSH(&modeller->arena, model, (ModelNode){++modeller->next_id, depth, kind, name, value});
}

static void add_attribute(Modeller *modeller, Model *model, unsigned depth) {
    add_node(modeller, model, depth, NODE_ATTRIBUTE,
             arena_printf(&modeller->arena, "n%u", (unsigned)modeller->next_id));
}

static void add_children(Modeller *modeller, Model *model, unsigned depth, size_t nodes) {
    for (size_t end = model->count + nodes, text_at = SIZE_MAX - 1; model->count < end;) {
        uint32_t what = choose(modeller, 8);
        if (what < 3 && text_at != model->count - 1) {
            text_at = model->count;
            add_node(modeller, model, depth, NODE_TEXT, TEXT(""));
        } else if (what == 3) {
            add_node(modeller, model, depth, NODE_COMMENT, TEXT(""));
        } else {
            add_node(modeller, model, depth, NODE_ELEMENT, random_name(modeller));
            if (choose(modeller, 4))
                add_node(modeller, model, depth + 1, NODE_ATTRIBUTE, TEXT("k"));
            add_children(modeller, model, depth + 1, depth < 4 ? choose(modeller, 4) : 0);
        }
    }
}

Model model_random(Modeller *modeller, size_t nodes) {
    Model model = {0};
    add_node(modeller, &model, 0, NODE_DOCUMENT, TEXT(""));
    add_node(modeller, &model, 1, NODE_ELEMENT, TEXT("r"));
    add_children(modeller, &model, 2, nodes);
    return model;
}

static bool kind_fits(NodeEditKind edit, const ModelNode *node) {
    bool is_child = node->depth > 1 && node->kind != NODE_ATTRIBUTE;
    switch (edit) {
    case EDIT_FIRST:
    case EDIT_LAST:
        return kind_has_children(node->kind);
    case EDIT_AFTER:
    case EDIT_BEFORE:
        return is_child;
    case EDIT_ATTRIBUTES:
        return node->kind == NODE_ELEMENT;
    case EDIT_CHILDREN:
        return node->kind == NODE_ELEMENT && is_child;
    case EDIT_VALUE:
        return !kind_has_children(node->kind);
    case EDIT_RENAME:
        return node->name.size;
    default:
        return node->depth > 1;
    }
}

static bool has_edit(const ModelEdits *edits, uint64_t target, NodeEditKind kind) {
    for (size_t i = 0; i < edits->count; i++)
        if (edits->items[i].target == target && edits->items[i].kind == kind)
            return true;
    return false;
}

static ModelEdit random_edit(Modeller *modeller, NodeEditKind kind, const ModelNode *node) {
    ModelEdit edit = {.kind = kind, .target = node->id};
    if (kind == EDIT_VALUE)
        edit.text = choose(modeller, 5) ? random_value(modeller) : TEXT("");
    else if (kind == EDIT_RENAME && node->kind == NODE_ELEMENT)
        edit.text = random_name(modeller);
    else if (kind == EDIT_RENAME)
        edit.text = arena_printf(&modeller->arena, "m%u", (unsigned)++modeller->next_id);
    else if (kind == EDIT_ATTRIBUTES || (kind == EDIT_REPLACE && node->kind == NODE_ATTRIBUTE))
        add_attribute(modeller, &edit.content, 0);
    else if (kind != EDIT_DELETE)
        add_children(modeller, &edit.content, 0, choose(modeller, choose(modeller, 40) ? 4 : 300));
    return edit;
}

ModelEdits model_random_edits(Modeller *modeller, const Model *model, size_t count) {
    ModelEdits edits = {0};
    size_t place = 0;
    for (size_t tries = 0; edits.count < count && tries < 20 * count; tries++) {
        // Edits that meet are the hard ones.
        place = choose(modeller, 3) && tries ? (place + choose(modeller, 3)) % model->count
                                             : choose(modeller, model->count);
        const ModelNode *node = &model->items[place];
        NodeEditKind kind = EDIT_ATTRIBUTES + choose(modeller, EDIT_RENAME);
        if (kind_fits(kind, node) && !has_edit(&edits, node->id, kind) &&
            !(modeller->spares_text && node->kind == NODE_TEXT))
            LIST_PUSH(&modeller->arena, &edits, random_edit(modeller, kind, node));
    }
    return edits;
}

typedef struct {
    Modeller *modeller;
    const Model *from;
    const ModelEdits *edits;
    Table by_target;
    Model to;
} Applying;

static const ModelEdit *edit_of(const Applying *applying, const ModelNode *node,
                                NodeEditKind kind) {
    TableProbe probe = table_probe(&applying->by_target, hash_number(node->id));
    for (uint32_t i; applying->edits->items && table_next(&applying->by_target, &probe, &i);)
        if (applying->edits->items[i].target == node->id && applying->edits->items[i].kind == kind)
            return &applying->edits->items[i];
    return NULL;
}

static void emit(Applying *applying, ModelNode node) {
    size_t count = applying->to.count;
    ModelNode *last = count ? &applying->to.items[count - 1] : NULL;
    if (node.kind == NODE_TEXT && count && last->kind == NODE_TEXT && last->depth == node.depth)
        last->value = arena_printf(&applying->modeller->arena, "%.*s%.*s", (int)last->value.size,
                                   last->value.bytes, (int)node.value.size, node.value.bytes);
    else if (node.kind != NODE_TEXT || node.value.size)
        LIST_PUSH(&applying->modeller->arena, &applying->to, node);
}

static void emit_content(Applying *applying, const ModelEdit *edit, unsigned depth) {
    for (size_t i = 0; edit && i < edit->content.count; i++) {
        ModelNode node = edit->content.items[i];
        node.depth += depth;
        emit(applying, node);
    }
}

static size_t after_subtree(const Model *model, size_t place) {
    size_t after = place + 1;
    while (after < model->count && model->items[after].depth > model->items[place].depth)
        after++;
    return after;
}

static void emit_edited(Applying *applying, size_t place);

static void emit_kept(Applying *applying, size_t place) {
    const Model *from = applying->from;
    ModelNode node = from->items[place];
    const ModelEdit *name = edit_of(applying, &node, EDIT_RENAME);
    const ModelEdit *value = edit_of(applying, &node, EDIT_VALUE);
    const ModelEdit *children = edit_of(applying, &node, EDIT_CHILDREN);
    node.name = name ? name->text : node.name;
    node.value = value ? value->text : node.value;
    emit(applying, node);
    size_t child = place + 1, after = after_subtree(from, place);
    for (; child < after && from->items[child].kind == NODE_ATTRIBUTE; child++)
        emit_edited(applying, child);
    emit_content(applying, edit_of(applying, &node, EDIT_ATTRIBUTES), node.depth + 1);
    emit_content(applying, children ? children : edit_of(applying, &node, EDIT_FIRST),
                 node.depth + 1);
    if (children)
        return;
    for (; child < after; child = after_subtree(from, child))
        emit_edited(applying, child);
    emit_content(applying, edit_of(applying, &node, EDIT_LAST), node.depth + 1);
}

static void emit_edited(Applying *applying, size_t place) {
    const ModelNode *node = &applying->from->items[place];
    const ModelEdit *replacement = edit_of(applying, node, EDIT_REPLACE);
    emit_content(applying, edit_of(applying, node, EDIT_BEFORE), node->depth);
    emit_content(applying, replacement, node->depth);
    if (!replacement && !edit_of(applying, node, EDIT_DELETE))
        emit_kept(applying, place);
    emit_content(applying, edit_of(applying, node, EDIT_AFTER), node->depth);
}

static size_t place_of(const Model *model, uint64_t id) {
    size_t place = 0;
    while (place < model->count && model->items[place].id != id)
        place++;
    return place;
}

bool model_apply(Modeller *modeller, Model *model, const ModelEdits *edits) {
    if (edits->count == 0)
        return true;
    Applying applying = {modeller, model, edits, table_in_arena(&modeller->arena)};
    for (size_t i = 0; i < edits->count; i++) {
        if (place_of(model, edits->items[i].target) == model->count)
            return false;
        table_add(&applying.by_target, hash_number(edits->items[i].target), i);
    }
    emit_edited(&applying, 0);
    *model = applying.to;
    return true;
}

static size_t write_element(Writer *xml, const Model *model, size_t place) {
    const ModelNode *element = &model->items[place];
    size_t after = after_subtree(model, place);
    writer_printf(xml, "<%.*s", TEXT_ARG(element->name));
    for (place++; place < after && model->items[place].kind == NODE_ATTRIBUTE; place++)
        writer_printf(xml, " %.*s='%.*s'", TEXT_ARG(model->items[place].name),
                      TEXT_ARG(model->items[place].value));
    writer_put_byte(xml, '>');
    while (place < after) {
        const ModelNode *node = &model->items[place];
        if (node->kind == NODE_ELEMENT)
            place = write_element(xml, model, place);
        else
            writer_printf(xml, model->items[place++].kind == NODE_TEXT ? "%.*s" : "<!--%.*s-->",
                          TEXT_ARG(node->value));
    }
    writer_printf(xml, "</%.*s>", TEXT_ARG(element->name));
    return after;
}

const char *model_xml(Modeller *modeller, const Model *model) {
    Writer xml = writer_in_arena(&modeller->arena);
    write_element(&xml, model, 1);
    writer_put_byte(&xml, '\0');
    return xml.start;
}

static Text fragment_of(Arena *arena, const Model *content) {
    Writer fragment = writer_in_arena(arena);
    unsigned open = 0;
    for (size_t i = 0; i <= content->count; i++) {
        const ModelNode *node = i < content->count ? &content->items[i] : NULL;
        for (; open > (node ? node->depth : 0); open--)
            fragment_end_element(&fragment);
        if (node && node->kind == NODE_ELEMENT) {
            fragment_start_element(&fragment, &(QName){.local = node->name});
            open++;
        } else if (node) {
            fragment_leaf(&fragment, node->kind, &(QName){.local = node->name}, ID_NONE,
                          node->value);
        }
    }
    return writer_text(&fragment);
}

void model_add_changes(const Model *model, const ModelEdits *edits, const char *path,
                       Changes *changes) {
    EditedDocument *document = changes_edit_document(changes, TEXT("db"), text_of(path));
    Arena arena = {0};
    for (size_t i = 0; i < edits->count; i++) {
        const ModelEdit *edit = &edits->items[i];
        size_t place = place_of(model, edit->target);
        Writer name = writer_in_arena(&arena);
        if (edit->kind == EDIT_RENAME)
            fragment_leaf(&name, model->items[place].kind, &(QName){.local = edit->text}, ID_NONE,
                          TEXT(""));
        changes_add_edit(changes, document,
                         (NodeEdit){edit->kind, place,
                                    edit->kind == EDIT_VALUE ? edit->text
                                    : edit->kind == EDIT_RENAME
                                        ? writer_text(&name)
                                        : fragment_of(&arena, &edit->content)});
    }
    arena_free(&arena);
}

static void assert_same_nodes(Reader *reader, StoredNode document, const Model *model) {
    ck_assert_uint_eq(document.end - document.pre + 1, model->count);
    for (size_t i = 1; i < model->count; i++) {
        const ModelNode *node = &model->items[i];
        uint32_t number = reader_path_at(reader, document.pre + i);
        const SummaryPath *path = &reader->summary->paths[number];
        const Cursor *cursor = reader_find(reader, number, document.pre + i);
        // Check's assertions each write to a file, which would take most of the time.
        if (path->kind != node->kind || path->depth != node->depth ||
            cursor_pre(cursor) != document.pre + i ||
            cursor_end(cursor) + 1 != document.pre + after_subtree(model, i) ||
            !text_equal(reader->summary->names->entries[cursor_name(cursor)].lexical, node->name) ||
            (node->kind != NODE_ELEMENT && !text_equal(cursor_value(cursor), node->value)))
            ck_abort_msg("node %zu of %zu differs", i, model->count);
    }
}

void assert_model_stored(const Snapshot *snapshot, const char *path, const Model *model) {
    const Database *database = snapshot_database(snapshot, TEXT("db"));
    Arena arena = {0};
    size_t found = 0;
    for (size_t i = 0; i < database->count; i++) {
        Reader *reader = reader_open(&arena, database->slices[i]->segment);
        StoredNode document;
        if (slice_find_document(database->slices[i], reader, &arena, text_of(path), &document)) {
            assert_same_nodes(reader, document, model);
            found++;
        }
    }
    ck_assert_uint_eq(found, 1);
    arena_free(&arena);
}
