// BaseX's output method csv. An element's children are records and theirs are fields. In the format
// "xquery", a map has the arrays `names` and `records`.
#include "exec/serialize/printer.h"
#include "storage/converter.h"
#include "xquery/array.h"

typedef LIST(Text) Fields;

typedef struct {
    const Printer *printer;
    Text separator;
    bool has_header, has_quotes, has_backslashes;
} Csv;

uint32_t csv_separator(const Pairs *options) {
    static const char *const names[] = {",comma", ";semicolon", ":colon", "\ttab", " space"};
    Text given = option_text(options, "separator");
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (!given.bytes || text_is(given, names[i] + 1))
            return (uint8_t)*names[i];
    if (utf8_length(given) != 1)
        error_raise("basex:options",
                    "a separator is one character, or comma, semicolon, colon, tab or space");
    return utf8_next(given, &(size_t){0});
}

static void print_escaped(const Csv *csv, Text field) {
    static const char special[] = "\n\r\t\"\\", letters[] = "nrt\"\\";
    for (size_t start = 0, end = 0; start < field.size; start = end) {
        uint32_t c = utf8_next(field, &end);
        Text character = text_slice(field, start, end);
        const char *place = csv->has_backslashes && c < 0x80 ? strchr(special, (int)c) : NULL;
        if (place ||
            (csv->has_backslashes && !csv->has_quotes && text_equal(character, csv->separator)))
            print(csv->printer, "\\");
        else if (c == '"')
            print(csv->printer, "\"");
        print_verbatim(csv->printer, place ? (Text){&letters[place - special], 1} : character);
    }
}

static bool holds_any(Text field, const char *bytes) {
    while (*bytes && text_find_byte(field, *bytes) == TEXT_NOT_FOUND)
        bytes++;
    return *bytes;
}

static void print_field(const Csv *csv, Text field) {
    bool would_split = text_find(field, csv->separator) != TEXT_NOT_FOUND || holds_any(field, "\n");
    bool is_special = would_split || holds_any(field, "\r\t\"");
    if (would_split && !csv->has_quotes && !csv->has_backslashes)
        error_raise("csv:serialize", "\"%.*s\" needs quotes or backslashes", TEXT_ARG(field));
    print(csv->printer, is_special && csv->has_quotes ? "\"" : "");
    if (is_special || csv->has_backslashes)
        print_escaped(csv, field);
    else
        print_verbatim(csv->printer, field);
    print(csv->printer, is_special && csv->has_quotes ? "\"" : "");
}

static void print_record(const Csv *csv, const Fields *fields) {
    run_tick(csv->printer->run);
    for (size_t i = 0; i < fields->count; i++) {
        print_verbatim(csv->printer, i ? csv->separator : TEXT(""));
        print_field(csv, fields->items[i]);
    }
    print(csv->printer, "\n");
}

static void print_arrays(const Csv *csv, const Map *map, const char *key) {
    Run *run = csv->printer->run;
    Item name = item_string(text_of(key));
    const MapEntry *entry = map_find(map, &name);
    if (!entry)
        error_raise("csv:serialize", "the map has no entry \"%s\"", key);
    for (size_t i = 0; i < entry->value.count; i++) {
        const Item *record = &entry->value.items[i];
        Fields fields = {0};
        if (record->type != TYPE_ARRAY)
            error_raise("csv:serialize", "a record is an array, not %s", type_name(record->type));
        for (size_t j = 0; j < record->array->count; j++) {
            Sequence member = array_member(record->array, j);
            if (member.count != 1)
                error_raise("csv:serialize", "a field is one item, not %zu", member.count);
            LIST_PUSH(run->arena, &fields, item_as_string(run, member.items));
        }
        print_record(csv, &fields);
    }
}

static Text column_of(Run *run, const Pairs *options, const Item *field) {
    bool has_attributes = text_is(option_text(options, "format"), "attributes");
    Text name = has_attributes ? attribute_of(run, field, "name") : (Text){0};
    if (name.bytes)
        return name;
    name = qname_lexical(run->arena, node_name(run, field));
    if (!has_attributes && !option_flag(options, "lax", true) &&
        !key_of_name(run->arena, name, &name))
        error_raise("csv:serialize", "the name %.*s stands for no column", TEXT_ARG(name));
    return name;
}

// As in BaseX, the first record gives the header, and a column that comes later has none.
static void put_in_column(Arena *arena, Fields *names, Fields *fields, Text name, Text value) {
    size_t place = 0;
    while (place < names->count && !text_equal(names->items[place], name))
        place++;
    if (place == names->count)
        LIST_PUSH(arena, names, name);
    while (fields->count <= place)
        LIST_PUSH(arena, fields, TEXT(""));
    Text old = fields->items[place];
    fields->items[place] = !old.size     ? value
                           : !value.size ? old
                                         : arena_printf(arena, "%.*s,%.*s", (int)old.size,
                                                        old.bytes, (int)value.size, value.bytes);
}

static void print_element(const Csv *csv, const Item *element) {
    Run *run = csv->printer->run;
    Sequence records = child_elements_of(run, element);
    Fields names = {0};
    for (size_t i = 0; i < records.count; i++) {
        ArenaScope scope = arena_open(run->arena);
        Sequence children = child_elements_of(run, &records.items[i]);
        size_t known = names.count;
        Fields fields = {0};
        while (fields.count < known)
            LIST_PUSH(run->arena, &fields, TEXT(""));
        for (size_t j = 0; j < children.count; j++) {
            Text value = node_string(run, &children.items[j]);
            run_spend(run, names.count);
            run_tick(run);
            if (csv->has_header)
                put_in_column(run->arena, &names, &fields,
                              column_of(run, &csv->printer->options->csv, &children.items[j]),
                              value);
            else
                LIST_PUSH(run->arena, &fields, value);
        }
        if (names.count > known)
            arena_keep(run->arena, scope.depth);
        if (csv->has_header && i == 0)
            print_record(csv, &names);
        print_record(csv, &fields);
        arena_close(run->arena, &scope);
    }
}

void print_csv(const Printer *printer, const Item *item) {
    const Pairs *options = &printer->options->csv;
    char separator[4];
    Csv csv = {.printer = printer,
               .separator = {separator, utf8_encode(csv_separator(options), separator)},
               .has_header = option_flag(options, "header", false),
               .has_quotes = option_flag(options, "quotes", true),
               .has_backslashes = option_flag(options, "backslashes", false)};
    if (item->type == TYPE_MAP) {
        if (csv.has_header)
            print_arrays(&csv, item->map, "names");
        print_arrays(&csv, item->map, "records");
        return;
    }
    if (!type_is_node(item->type))
        error_raise("csv:serialize", "CSV is written from an element or a map, not from %s",
                    type_name(item->type));
    Sequence tables =
        item->kind == NODE_DOCUMENT ? child_elements_of(printer->run, item) : (Sequence){item, 1};
    for (size_t i = 0; i < tables.count; i++)
        print_element(&csv, &tables.items[i]);
}
