#include "exec/serialize/row.h"

#include "base/stack.h"
#include "exec/nodes/stored.h"
#include "xquery/array.h"
#include "xquery/map.h"

typedef enum Loss { LOSS_OF_NESTING, LOSS_OF_ATTRIBUTES, LOSS_OF_MARKUP } Loss;

static void note_loss(RowStyle *style, Loss loss, Text column) {
    static const char *const texts[] = {
        [LOSS_OF_NESTING] = "has nested elements, whose texts share one cell; ",
        [LOSS_OF_ATTRIBUTES] = "has attributes, which are left out; ",
        [LOSS_OF_MARKUP] = "has mixed content, which is one cell without its inner markup"};
    uint64_t hash = hash_combine(text_hash(column), loss);
    for (size_t i = 0; i < style->note_count; i++)
        if (style->noted[i] == hash)
            return;
    if (style->note_count == MOST_TABLE_NOTES)
        return;
    style->noted[style->note_count++] = hash;
    const char *advice = loss != LOSS_OF_MARKUP ? "--deep (in HTTP, ?deep=true) gives each a column"
                         : style->is_deep       ? ""
                                                : ", with --deep too";
    Text note =
        arena_printf(style->run->arena, "`%.*s` %s%s", TEXT_ARG(column), texts[loss], advice);
    for (char *at = (char *)note.bytes; *at; at++)
        *at = (uint8_t)*at < ' ' ? ' ' : *at;
    run_note(style->run, note);
}

// A row with no more fields is searched faster than it is hashed.
enum { MOST_UNINDEXED = 12 };

static inline bool is_field(const Field *field, Text name, bool is_attribute) {
    return field->is_attribute == is_attribute && text_equal(field->name, name);
}

static inline Field *find_field(const Row *row, Text name, bool is_attribute) {
    Field *fields = row->fields.items;
    if (row->fields.count <= MOST_UNINDEXED) {
        for (size_t i = 0; i < row->fields.count; i++)
            if (is_field(&fields[i], name, is_attribute))
                return &fields[i];
        return NULL;
    }
    TableProbe probe = table_probe(&row->by_name, text_hash(name));
    for (uint32_t index; table_next(&row->by_name, &probe, &index);)
        if (is_field(&fields[index], name, is_attribute))
            return &fields[index];
    return NULL;
}

bool row_is_taken(const Row *row, Text name) {
    return find_field(row, name, false);
}

static void add_field(Row *row, Text name, bool is_attribute, Sequence values) {
    Arena *arena = row->by_name.arena;
    Field *field = find_field(row, name, is_attribute);
    if (!field) {
        LIST_PUSH(arena, &row->fields,
                  (Field){.name = name, .is_attribute = is_attribute, .values = item_list(arena)});
        for (size_t i = row->by_name.count;
             row->fields.count > MOST_UNINDEXED && i < row->fields.count; i++)
            table_add(&row->by_name, text_hash(row->fields.items[i].name), i);
        field = &row->fields.items[row->fields.count - 1];
    }
    item_list_add_all(&field->values, values);
}

static void add_node(Run *run, Row *row, const Item *node) {
    run_tick(run);
    add_field(row, qname_lexical(run->arena, node_name(run, node)), node->kind == NODE_ATTRIBUTE,
              (Sequence){node, 1});
}

// The summary shows this for most cells, without a look at the node.
static bool has_only_text(Run *run, const Item *node) {
    if (node->type != TYPE_STORED_NODE)
        return false;
    const Summary *summary = run_reader(run, node->segment)->summary;
    uint32_t below = summary->paths[node->path].after - node->path - 1;
    return below == (summary_text_child(summary, node->path) != NO_PATH);
}

typedef struct {
    Sequence attributes, children;
    bool has_elements, has_text; // white space alone is no text
} Parts;

static Parts parts_of(Run *run, const Item *node) {
    static const NodeTest content = {.kinds = KIND_BIT(NODE_ELEMENT) | KIND_BIT(NODE_TEXT)};
    Parts parts = {.attributes = node_axis(run, node, AXIS_ATTRIBUTE, &any_node),
                   .children = node_axis(run, node, AXIS_CHILD, &content)};
    for (size_t i = 0; i < parts.children.count; i++) {
        const Item *child = &parts.children.items[i];
        parts.has_elements |= child->kind == NODE_ELEMENT;
        if (child->kind == NODE_TEXT && !parts.has_text)
            parts.has_text = text_trim(node_string_briefly(run, child)).size;
    }
    return parts;
}

// A document stands for its root.
static const Item *unwrapped(Run *run, const Item *node) {
    if (node->kind != NODE_DOCUMENT)
        return node;
    Sequence roots = node_axis(run, node, AXIS_CHILD, &(NodeTest){.kinds = KIND_BIT(NODE_ELEMENT)});
    return roots.count == 1 && !parts_of(run, node).has_text ? roots.items : node;
}

static void read_node(RowStyle *style, Row *row, const Item *node, Text column) {
    Run *run = style->run;
    Parts parts = has_only_text(run, node) ? (Parts){0} : parts_of(run, node);
    for (size_t i = 0; i < parts.attributes.count; i++)
        add_node(run, row, &parts.attributes.items[i]);
    for (size_t i = 0; !parts.has_text && i < parts.children.count; i++)
        if (parts.children.items[i].kind == NODE_ELEMENT)
            add_node(run, row, &parts.children.items[i]);
    if (parts.has_text && parts.has_elements)
        note_loss(style, LOSS_OF_MARKUP, column.size ? column : TEXT("value"));
    row->has_only_text = !row->fields.count;
    row->has_text = parts.has_text || row->has_only_text;
    if (row->has_text)
        add_field(row, TEXT("value"), false,
                  (Sequence){(Item[]){item_string(node_string(run, node))}, 1});
}

Row row_read(RowStyle *style, const Item *item, Text column) {
    Run *run = style->run;
    Row row = {.by_name = table_in_arena(run->arena)};
    if (item->type == TYPE_MAP) {
        const MapEntry *const *entries = map_entries(run->arena, item->map);
        for (size_t i = 0; i < map_size(item->map); i++)
            add_field(&row, atomic_string(run->arena, &entries[i]->key), false, entries[i]->value);
    } else if (item->type == TYPE_ARRAY) {
        for (size_t i = 0; i < item->array->count; i++)
            add_field(&row, arena_printf(run->arena, "%zu", i + 1), false,
                      array_member(item->array, i));
    } else if (item_can_nest(item)) {
        read_node(style, &row, unwrapped(run, item), column);
    } else {
        add_field(&row, TEXT("value"), false, (Sequence){item, 1});
    }
    return row;
}

static void write_spaced(RowStyle *style, Writer *cell, const Item *node, Text column) {
    Run *run = style->run;
    stack_check();
    run_tick(run);
    Parts parts = has_only_text(run, node) ? (Parts){0} : parts_of(run, node);
    if (parts.attributes.count)
        note_loss(style, LOSS_OF_ATTRIBUTES, column);
    if (parts.has_elements)
        note_loss(style, parts.has_text ? LOSS_OF_MARKUP : LOSS_OF_NESTING, column);
    if (parts.has_elements && !parts.has_text) {
        for (size_t i = 0; i < parts.children.count; i++)
            if (parts.children.items[i].kind == NODE_ELEMENT)
                write_spaced(style, cell, &parts.children.items[i], column);
        return;
    }
    Text text = node_string_briefly(run, node);
    if (text.size && writer_text(cell).size)
        writer_put_byte(cell, ' ');
    writer_put(cell, text);
}

Text cell_text(RowStyle *style, const Item *item, Text column) {
    Run *run = style->run;
    if (item->type == TYPE_FUNCTION)
        error_raise("SERE0021", "a function cannot be a cell of a table");
    if (!type_is_node(item->type))
        return atomic_string(run->arena, item);
    if (!item_can_nest(item) || has_only_text(run, item))
        return node_string(run, item);
    Writer cell = writer_in_arena(run->arena);
    write_spaced(style, &cell, unwrapped(run, item), column);
    return writer_text(&cell);
}
