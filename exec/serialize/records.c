// Turns records into the rows of a table, as CSV or as an array of JSON objects. JSON streams. CSV
// holds its cells until the last row, since any row may add a column to the header.
#include "base/stack.h"
#include "base/table.h"
#include "base/varint.h"
#include "exec/serialize/printer.h"
#include "xquery/array.h"

#include <math.h>

typedef struct {
    Text name;
    ItemList values;
} Field;

// Fields in the order of their first appearance.
typedef struct {
    Sink sink;
    Run *run;
    Table names;
    LIST(Field) fields;
} Row;

struct Tabulator {
    const Printer *printer;
    size_t rows;
    Scratch scratch;
    Row header;
    Writer cells; // for each row its number of cells, and each one's column and text
};

static size_t field_index(Row *row, Text name) {
    Arena *arena = row->names.arena;
    uint64_t hash = text_hash(name);
    TableProbe probe = table_probe(&row->names, hash);
    for (uint32_t index; table_next(&row->names, &probe, &index);)
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the table only indexes the list
        if (text_equal(row->fields.items[index].name, name))
            return index;
    table_add(&row->names, hash, row->fields.count);
    LIST_PUSH(arena, &row->fields,
              (Field){.name = arena_text(arena, name),
                      .values = {.arena = arena, .depth = row->names.depth}});
    arena_keep(arena, row->names.depth);
    return row->fields.count - 1;
}

static void add_field(Row *row, Text name, Sequence values) {
    size_t index = field_index(row, name);
    item_list_add_all(&row->fields.items[index].values, values);
}

static bool add_node(Sink *sink, const Item *node) {
    Row *row = (Row *)sink;
    Run *run = row->run;
    run_tick(run);
    if (node->kind == NODE_ELEMENT || node->kind == NODE_ATTRIBUTE)
        add_field(row, qname_lexical(run->arena, node_name(run, node)), (Sequence){node, 1});
    else if (node->kind == NODE_TEXT && text_trim(node_string(run, node)).size)
        add_field(row, TEXT("value"), (Sequence){node, 1});
    return true;
}

static void read_record(Row *row, const Item *record) {
    Run *run = row->run;
    if (record->type == TYPE_MAP) {
        const MapEntry *const *entries = map_entries(run->arena, record->map);
        for (size_t i = 0; i < map_size(record->map); i++)
            add_field(row, atomic_string(run->arena, &entries[i]->key), entries[i]->value);
    } else if (record->type == TYPE_ARRAY) {
        for (size_t i = 0; i < record->array->count; i++)
            add_field(row, arena_printf(run->arena, "%zu", i + 1), array_member(record->array, i));
    } else {
        if (type_is_node(record->type)) {
            node_each(run, record, AXIS_ATTRIBUTE, &any_node, &row->sink);
            node_each(run, record, AXIS_CHILD, &any_node, &row->sink);
        }
        if (!row->fields.count)
            add_field(row, TEXT("value"), (Sequence){record, 1});
    }
}

static Row row_of(Run *run, const Item *record) {
    Row row = {.sink = {add_node}, .run = run, .names = table_in_arena(run->arena)};
    Sequence roots = type_is_node(record->type) && record->kind == NODE_DOCUMENT
                         ? node_axis(run, record, AXIS_CHILD, &(NodeTest){KIND_BIT(NODE_ELEMENT)})
                         : EMPTY_SEQUENCE;
    read_record(&row, roots.count == 1 ? roots.items : record);
    return row;
}

static Text string_of(Run *run, const Item *item) {
    if (item->type == TYPE_FUNCTION)
        error_raise("SERE0021", "a function cannot be a cell of a table");
    return type_is_node(item->type) ? node_string(run, item) : atomic_string(run->arena, item);
}

static void write_json_item(Run *run, Writer *writer, const Item *item);

static void write_json_value(Run *run, Writer *writer, Sequence value) {
    writer_put_string(writer, value.count > 1 ? "[" : value.count ? "" : "null");
    for (size_t i = 0; i < value.count; i++) {
        writer_put_string(writer, i ? "," : "");
        write_json_item(run, writer, &value.items[i]);
    }
    writer_put_string(writer, value.count > 1 ? "]" : "");
}

static void write_json_row(Run *run, Writer *writer, const Item *record) {
    Row row = row_of(run, record);
    writer_put_byte(writer, '{');
    for (size_t i = 0; i < row.fields.count; i++) {
        writer_put_string(writer, i ? "," : "");
        writer_put_json_string(writer, row.fields.items[i].name);
        writer_put_byte(writer, ':');
        write_json_value(run, writer, item_list_sequence(&row.fields.items[i].values));
    }
    writer_put_byte(writer, '}');
}

static void write_json_item(Run *run, Writer *writer, const Item *item) {
    ArenaScope scope = arena_open(run->arena);
    stack_check();
    run_tick(run);
    if (item->type == TYPE_MAP) {
        write_json_row(run, writer, item);
    } else if (item->type == TYPE_ARRAY) {
        writer_put_byte(writer, '[');
        for (size_t i = 0; i < item->array->count; i++) {
            writer_put_string(writer, i ? "," : "");
            write_json_value(run, writer, array_member(item->array, i));
        }
        writer_put_byte(writer, ']');
    } else if (item->type == TYPE_BOOLEAN || type_is_decimal(item->type) ||
               (type_is_floating(item->type) && isfinite(item->number))) {
        atomic_write(writer, item);
    } else {
        writer_put_json_string(writer, string_of(run, item));
    }
    arena_close(run->arena, &scope);
}

static Text cell_text(Run *run, const ItemList *values) {
    Writer cell = writer_in_arena(run->arena);
    for (size_t i = 0; i < values->count; i++) {
        const Item *item = &values->items[i];
        writer_put_string(&cell, i ? "; " : "");
        if (item->type == TYPE_MAP || item->type == TYPE_ARRAY)
            write_json_item(run, &cell, item);
        else
            writer_put(&cell, string_of(run, item));
    }
    return writer_text(&cell);
}

static void hold_number(Writer *cells, uint64_t number) {
    char *at = writer_reserve(cells, VARINT_LONGEST);
    cells->at = varint_write(at, number);
}

static void hold_row(Tabulator *tabulator, const Item *record) {
    Run *run = tabulator->printer->run;
    Row row = row_of(run, record);
    hold_number(&tabulator->cells, row.fields.count);
    for (size_t i = 0; i < row.fields.count; i++) {
        Text text = cell_text(run, &row.fields.items[i].values);
        hold_number(&tabulator->cells, field_index(&tabulator->header, row.fields.items[i].name));
        hold_number(&tabulator->cells, text.size);
        writer_put(&tabulator->cells, text);
    }
}

static bool is_formula(Text cell) {
    Text trimmed = text_trim(cell);
    double number;
    return trimmed.size && strchr("=+-@", *trimmed.bytes) &&
           !(double_parse(trimmed, &number) && isfinite(number));
}

static bool needs_quotes(Text cell) {
    for (size_t at = 0; at < cell.size; at++)
        if (cell.bytes[at] == ',' || cell.bytes[at] == '"' || cell.bytes[at] == '\n' ||
            cell.bytes[at] == '\r')
            return true;
    return false;
}

static void write_cell(Writer *writer, Text cell, bool is_alone) {
    // A row of one empty cell would be a blank line, which readers skip.
    const char *quote = needs_quotes(cell) || (is_alone && !cell.size) ? "\"" : "";
    writer_put_string(writer, quote);
    if (is_formula(cell))
        writer_put_byte(writer, '\'');
    for (size_t at; (at = text_find_byte(cell, '"')) != TEXT_NOT_FOUND;
         cell = text_from(cell, at + 1)) {
        writer_put(writer, text_slice(cell, 0, at + 1));
        writer_put_byte(writer, '"');
    }
    writer_put(writer, cell);
    writer_put_string(writer, quote);
}

static void write_line(const Printer *printer, Text *cells, size_t count) {
    for (size_t i = 0; i < count; i++) {
        run_tick(printer->run);
        print(printer, i ? "," : "");
        write_cell(printer->writer, cells[i], count == 1);
        cells[i] = TEXT("");
    }
}

static void write_csv(Tabulator *tabulator) {
    size_t columns = tabulator->header.fields.count;
    Text *cells = ARENA_ARRAY(tabulator->scratch.arena, Text, columns);
    for (size_t i = 0; i < columns; i++)
        cells[i] = tabulator->header.fields.items[i].name;
    write_line(tabulator->printer, cells, columns);
    for (Decoder held = decoder_of(writer_text(&tabulator->cells));
         columns && decoder_left(&held);) {
        for (uint64_t count = decoder_number(&held); count; count--) {
            uint64_t column = decoder_number(&held);
            cells[column] = decoder_text(&held);
        }
        print(tabulator->printer, "\n");
        write_line(tabulator->printer, cells, columns);
    }
}

static bool writes_csv(const Tabulator *tabulator) {
    return tabulator->printer->options->method == METHOD_CSV_RECORDS;
}

Tabulator *tabulator_start(const Printer *printer) {
    Tabulator *tabulator = ARENA_NEW(printer->run->arena, Tabulator);
    Scratch scratch = run_borrow_scratch(printer->run);
    *tabulator = (Tabulator){.printer = printer,
                             .rows = 0,
                             .scratch = scratch,
                             .header = {.names = table_in_arena(scratch.arena)},
                             .cells = writer_in_arena(scratch.arena)};
    return tabulator;
}

void tabulator_add(Tabulator *tabulator, const Item *record) {
    const Printer *printer = tabulator->printer;
    if (writes_csv(tabulator)) {
        hold_row(tabulator, record);
    } else {
        print(printer, tabulator->rows ? ",\n" : "[\n");
        write_json_row(printer->run, printer->writer, record);
    }
    tabulator->rows++;
}

void tabulator_finish(Tabulator *tabulator) {
    if (writes_csv(tabulator))
        write_csv(tabulator);
    else
        print(tabulator->printer, tabulator->rows ? "\n]" : "[]");
    run_return_scratch(tabulator->printer->run, &tabulator->scratch);
}
