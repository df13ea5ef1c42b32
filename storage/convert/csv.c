// CSV as <csv><record><entry>. As in BaseX, a quote counts only at the start of a cell, and rows
// may differ in their numbers of cells.
#include "storage/convert/separator.h"
#include "storage/convert/state.h"

typedef enum { AT_CELL, IN_CELL, IN_QUOTES, AFTER_QUOTE } Position;

typedef struct {
    uint32_t name;
    Text title;
} Column;

typedef struct {
    Converter *converter;
    const CsvOptions *options;
    char separator[LONGEST_UTF8];
    size_t separator_size;
    bool is_special[UINT8_MAX + 1];
    uint32_t record, entry, name; // names
    LIST(Column) columns;

    Position position;
    bool is_in_header, is_escaped, follows_return;
    uint32_t quote_line;
    size_t width; // of the first row
    Writer row;   // its cells, end to end
    LIST(size_t) ends;
} CsvState;

// Excel's first line "sep=;" is no row.
static uint32_t detect_separator(Converter *converter, Text *head) {
    size_t at = sizeof "sep=" - 1;
    if (head->size > at && text_is_ignoring_case(text_slice(*head, 0, at), "sep=")) {
        uint32_t sign = utf8_next(*head, &at);
        if (!(sign < 0x80 && strchr("\"\r\n", (int)sign)) &&
            (at == head->size || head->bytes[at] == '\r' || head->bytes[at] == '\n')) {
            *head = text_from(*head, at);
            return sign;
        }
    }
    Separator found =
        separator_of_rows(text_slice(*head, 0, MIN(head->size, FIRST_PIECE_SIZE / 4)));
    if (found.sign != ',' || found.has_rival)
        convert_note(converter,
                     found.sign == ';'    ? ASSUMED_SEMICOLONS
                     : found.sign == '\t' ? ASSUMED_TABS
                     : found.sign == '|'  ? ASSUMED_BARS
                                          : ASSUMED_COMMAS,
                     0);
    return (uint8_t)found.sign;
}

static CsvState *start(Converter *converter, Text *head) {
    const CsvOptions *options = &converter->options.csv;
    CsvState *csv = ARENA_NEW(&converter->arena, CsvState);
    *csv = (CsvState){.converter = converter,
                      .options = options,
                      .record = convert_name(converter, TEXT("record")),
                      .entry = convert_name(converter, TEXT("entry")),
                      .is_in_header = options->has_header,
                      .row = writer_in_arena(&converter->arena)};
    if (converter->options.naming == NAMING_ATTRIBUTES)
        csv->name = convert_name(converter, TEXT("name"));
    csv->separator_size =
        utf8_encode(options->separator           ? options->separator
                    : options->detects_separator ? detect_separator(converter, head)
                                                 : ',',
                    csv->separator);
    csv->is_special['\\'] = options->has_backslashes;
    csv->is_special['\n'] = csv->is_special['\r'] = csv->is_special['"'] = true;
    csv->is_special[(uint8_t)*csv->separator] = true;
    convert_open(converter, convert_name(converter, TEXT("csv")));
    return csv;
}

static void end_cell(CsvState *csv) {
    LIST_PUSH(&csv->converter->arena, &csv->ends, writer_text(&csv->row).size);
    csv->position = AT_CELL;
}

static Text cell_at(const CsvState *csv, size_t i) {
    return text_slice(writer_text(&csv->row), i ? csv->ends.items[i - 1] : 0, csv->ends.items[i]);
}

static void take_header(CsvState *csv) {
    Converter *converter = csv->converter;
    bool is_lax = converter->options.naming != NAMING_EXACT;
    for (size_t i = 0; i < csv->ends.count; i++) {
        Text title = arena_text(&converter->arena, cell_at(csv, i));
        LIST_PUSH(&converter->arena, &csv->columns,
                  (Column){.name = csv->name
                                       ? csv->entry
                                       : convert_key(converter, is_lax ? text_trim(title) : title,
                                                     is_lax),
                           .title = title});
    }
    csv->is_in_header = false;
}

static void send_record(CsvState *csv) {
    Converter *converter = csv->converter;
    convert_open(converter, csv->record);
    for (size_t i = 0; i < csv->ends.count; i++) {
        const Column *column = i < csv->columns.count ? &csv->columns.items[i] : NULL;
        convert_open(converter, column ? column->name : csv->entry);
        if (column && csv->name)
            convert_leaf(converter, NODE_ATTRIBUTE, csv->name, column->title);
        convert_text(converter, cell_at(csv, i));
        convert_close(converter);
    }
    convert_close(converter);
}

// Uneven rows are a sign of a title, a stray quote or the wrong separator.
static void take_row(CsvState *csv) {
    if (!csv->width)
        csv->width = csv->ends.count;
    if (csv->ends.count != csv->width)
        convert_note(csv->converter, FOUND_UNEVEN_ROW, csv->converter->place.line);
    (csv->is_in_header ? take_header : send_record)(csv);
}

static void end_row(CsvState *csv) {
    end_cell(csv);
    Text all = writer_text(&csv->row);
    bool is_empty_line = csv->ends.count == 1 && !all.size;
    if (!is_empty_line && csv->options->skips_empty_rows && !text_trim(all).size)
        convert_note(csv->converter, REPAIR_EMPTY_ROW, csv->converter->place.line);
    else if (!is_empty_line)
        take_row(csv);
    csv->row.at = csv->row.start;
    csv->ends.count = 0;
}

static void put_text(CsvState *csv, Text text) {
    writer_put(&csv->row, text);
    if (csv->position != IN_QUOTES)
        csv->position = IN_CELL;
}

static void take_line_end(CsvState *csv) {
    if (csv->position == IN_QUOTES)
        put_text(csv, TEXT("\n"));
    else
        end_row(csv);
    csv->converter->place.line += csv->converter->place.line < UINT32_MAX;
}

static void take_quote(CsvState *csv) {
    if (csv->options->ignores_quotes || csv->position == IN_CELL) {
        put_text(csv, TEXT("\""));
        return;
    }
    if (csv->position == AT_CELL)
        csv->quote_line = csv->converter->place.line;
    else if (csv->position == AFTER_QUOTE)
        writer_put_byte(&csv->row, '"');
    csv->position = csv->position == IN_QUOTES ? AFTER_QUOTE : IN_QUOTES;
}

// Takes a little off the front, and says how much.
static size_t take(CsvState *csv, Text rest) {
    char c = *rest.bytes;
    bool ends_line_again = c == '\n' && csv->follows_return;
    size_t size = 1;
    csv->follows_return = c == '\r';
    if (ends_line_again)
        return size;
    if (csv->is_escaped) {
        csv->is_escaped = false;
        put_text(csv, (Text){c == 'n' || c == '\r' ? "\n"
                             : c == 'r'            ? "\r"
                             : c == 't'            ? "\t"
                                                   : &c,
                             1});
    } else if (csv->position != IN_QUOTES && c == *csv->separator &&
               text_starts_with(rest, (Text){csv->separator, csv->separator_size})) {
        end_cell(csv);
        size = csv->separator_size;
    } else if (c == '\n' || c == '\r') {
        take_line_end(csv);
    } else if (c == '"') {
        take_quote(csv);
    } else if (c == '\\' && csv->options->has_backslashes) {
        csv->is_escaped = true;
    } else {
        while (size < rest.size && !csv->is_special[(uint8_t)rest.bytes[size]])
            size++;
        put_text(csv, text_slice(rest, 0, size));
    }
    return size;
}

static void finish(CsvState *csv) {
    Converter *converter = csv->converter;
    if (csv->position == IN_QUOTES && csv->options->needs_closed_quotes) {
        converter->place.line = csv->quote_line;
        error_raise(ERROR_XML, "a quote in this line is never closed%s",
                    converter->options.names_flags
                        ? "; `xylem load --repair` takes the rest of the file as that cell"
                        : "");
    }
    if (csv->position == IN_QUOTES)
        convert_note(converter, REPAIR_OPEN_QUOTE, csv->quote_line);
    if (csv->is_escaped)
        put_text(csv, TEXT("\\"));
    end_row(csv);
    convert_close(converter);
}

void convert_csv(Converter *converter, Text piece, bool is_last) {
    if (!converter->state)
        converter->state = start(converter, &piece);
    while (piece.size)
        piece = text_from(piece, take(converter->state, piece));
    if (is_last)
        finish(converter->state);
}
