// A row as the cells of a CSV. With --deep, each element below the row adds cells of its own.
#include "base/stack.h"
#include "exec/serialize/row.h"

static void add_values(RowStyle *style, Cells *cells, Text column, Sequence values,
                       bool is_in_repeat);

static Text column_below(Arena *arena, Text column, const Field *field) {
    Writer name = writer_in_arena(arena);
    writer_put(&name, column);
    writer_put_string(&name, field->is_attribute ? "/@" : "/");
    writer_put(&name, field->name);
    return writer_text(&name);
}

static void add_element(RowStyle *style, Cells *cells, Text column, const Item *element,
                        bool is_in_repeat) {
    Arena *arena = style->run->arena;
    Row row = row_read(style, element, column);
    if (row.has_text)
        LIST_PUSH(arena, cells,
                  (Cell){.column = column,
                         .text = row.fields.items[--row.fields.count].values.items->text});
    for (size_t i = 0; i < row.fields.count; i++)
        add_values(style, cells, column_below(arena, column, &row.fields.items[i]),
                   item_list_sequence(&row.fields.items[i].values), is_in_repeat);
}

static void add_item(RowStyle *style, Cells *cells, Text column, const Item *item,
                     bool is_in_repeat) {
    Arena *arena = style->run->arena;
    stack_check();
    run_tick(style->run);
    if (style->is_deep && item_can_nest(item)) {
        add_element(style, cells, column, item, is_in_repeat);
    } else if (item->type == TYPE_MAP || item->type == TYPE_ARRAY) {
        Writer json = writer_in_arena(arena);
        json_write_cell(style, &json, item, column);
        LIST_PUSH(arena, cells, (Cell){.column = column, .text = writer_text(&json)});
    } else {
        LIST_PUSH(arena, cells, (Cell){.column = column, .text = cell_text(style, item, column)});
    }
}

// One column of a repeated child. Its nth place belongs to the nth repeat.
typedef struct {
    Text column;
    Writer text;
    size_t place;
    bool has_text;
} Joined;

typedef struct {
    Table by_column;
    LIST(Joined) columns;
    Text separator;
} Repeats;

static Joined *joined_column(Repeats *repeats, Text column) {
    Arena *arena = repeats->by_column.arena;
    TableProbe probe = table_probe(&repeats->by_column, text_hash(column));
    for (uint32_t index; table_next(&repeats->by_column, &probe, &index);)
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the table only indexes the list
        if (text_equal(repeats->columns.items[index].column, column))
            return &repeats->columns.items[index];
    table_add(&repeats->by_column, probe.hash, repeats->columns.count);
    LIST_PUSH(arena, &repeats->columns, (Joined){.column = column, .text = writer_in_arena(arena)});
    return &repeats->columns.items[repeats->columns.count - 1];
}

static void move_to_place(const Repeats *repeats, Joined *joined, size_t place) {
    for (; joined->place < place; joined->place++)
        writer_put(&joined->text, repeats->separator);
}

static void add_values(RowStyle *style, Cells *cells, Text column, Sequence values,
                       bool is_in_repeat) {
    Arena *arena = style->run->arena;
    if (values.count == 0)
        LIST_PUSH(arena, cells, (Cell){.column = column});
    if (values.count == 1)
        add_item(style, cells, column, values.items, is_in_repeat);
    if (values.count < 2)
        return;
    Repeats repeats = {.by_column = table_in_arena(arena),
                       .separator = is_in_repeat ? TEXT(", ") : TEXT("; ")};
    Cells own = {0};
    for (size_t place = 0; place < values.count; place++) {
        own.count = 0;
        add_item(style, &own, column, &values.items[place], true);
        for (size_t i = 0; i < own.count; i++) {
            Joined *joined = joined_column(&repeats, own.items[i].column);
            move_to_place(&repeats, joined, place);
            writer_put(&joined->text, own.items[i].text);
            joined->has_text |= own.items[i].text.size > 0;
        }
    }
    for (size_t i = 0; i < repeats.columns.count; i++) {
        Joined *joined = &repeats.columns.items[i];
        // An empty element among repeats that have parts shows in their columns.
        if (!joined->has_text && repeats.columns.count > 1 && text_equal(joined->column, column))
            continue;
        move_to_place(&repeats, joined, values.count - 1);
        LIST_PUSH(arena, cells,
                  (Cell){.column = joined->column, .text = writer_text(&joined->text)});
    }
}

Cells csv_row_cells(RowStyle *style, const Item *item) {
    Arena *arena = style->run->arena;
    Row row = row_read(style, item, TEXT(""));
    Cells cells = {0};
    for (size_t i = 0; i < row.fields.count; i++) {
        const Field *field = &row.fields.items[i];
        size_t first = cells.count;
        add_values(style, &cells, field->name, item_list_sequence(&field->values), false);
        ASSERT(cells.count > first);
        Owner owner = field->is_attribute   ? OWNER_ATTRIBUTE
                      : item_can_nest(item) ? OWNER_CHILD
                                            : OWNER_KEY;
        cells.items[first].owner = owner;
        if (style->is_deep && owner == OWNER_CHILD)
            LIST_PUSH(arena, &cells,
                      (Cell){.column = field->name, .owner = owner, .is_absent = true});
    }
    return cells;
}
