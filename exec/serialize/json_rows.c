// A row as a JSON object.
#include "base/stack.h"
#include "exec/serialize/row.h"
#include "xquery/array.h"

#include <math.h>

static void write_value(RowStyle *style, Writer *writer, Sequence value, Text column) {
    writer_put_string(writer, value.count > 1 ? "[" : value.count ? "" : "null");
    for (size_t i = 0; i < value.count; i++) {
        writer_put_string(writer, i ? "," : "");
        json_write_cell(style, writer, &value.items[i], column);
    }
    writer_put_string(writer, value.count > 1 ? "]" : "");
}

static void write_object(RowStyle *style, Writer *writer, const Row *row) {
    writer_put_byte(writer, '{');
    for (size_t i = 0; i < row->fields.count; i++) {
        const Field *field = &row->fields.items[i];
        Text key = field->name;
        if (field->is_attribute && row_is_taken(row, key))
            key = arena_printf(style->run->arena, "@%.*s", (int)key.size, key.bytes);
        writer_put_string(writer, i ? "," : "");
        writer_put_json_string(writer, key);
        writer_put_byte(writer, ':');
        write_value(style, writer, item_list_sequence(&field->values), key);
    }
    writer_put_byte(writer, '}');
}

void json_write_row(RowStyle *style, Writer *writer, const Item *item) {
    Row row = row_read(style, item, TEXT(""));
    write_object(style, writer, &row);
}

void json_write_cell(RowStyle *style, Writer *writer, const Item *item, Text column) {
    Run *run = style->run;
    ArenaScope scope = arena_open(run->arena);
    stack_check();
    run_tick(run);
    if (item->type == TYPE_MAP || (style->is_deep && item_can_nest(item))) {
        Row row = row_read(style, item, column);
        if (row.has_only_text)
            writer_put_json_string(writer, row.fields.items->values.items->text);
        else
            write_object(style, writer, &row);
    } else if (item->type == TYPE_ARRAY) {
        writer_put_byte(writer, '[');
        for (size_t i = 0; i < item->array->count; i++) {
            writer_put_string(writer, i ? "," : "");
            write_value(style, writer, array_member(item->array, i), column);
        }
        writer_put_byte(writer, ']');
    } else if (item->type == TYPE_BOOLEAN || type_is_decimal(item->type) ||
               (type_is_floating(item->type) && isfinite(item->number))) {
        atomic_write(writer, item);
    } else {
        writer_put_json_string(writer, cell_text(style, item, column));
    }
    arena_close(run->arena, &scope);
}
