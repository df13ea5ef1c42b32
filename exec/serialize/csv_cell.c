#include "exec/csv_cell.h"

#include "xquery/atomic.h"

#include <math.h>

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

void csv_write_cell(Writer *writer, Text cell, bool quotes_empty) {
    const char *quote = needs_quotes(cell) || (quotes_empty && !cell.size) ? "\"" : "";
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
