// The json output method.
#include "base/stack.h"
#include "exec/serialize/printer.h"
#include "xquery/array.h"

#include <math.h>

static void print_value(const Printer *printer, Sequence value, size_t depth);

void print_json_string(const Printer *printer, Text text) {
    print(printer, "\"");
    print_characters(printer, text, ESCAPE_JSON);
    print(printer, "\"");
}

static Text serialize_node(const Printer *printer, const Item *node) {
    SerializeOptions options = {.method = printer->options->json_node_output_method,
                                .gives_string = true};
    options_settle(&options);
    Writer writer = writer_in_arena(printer->run->arena);
    ResultOutput output = {&writer};
    Sink *serializer = serializer_start(printer->run, &options, &output);
    serializer->put(serializer, node);
    serializer_finish(serializer);
    return writer_text(&writer);
}

void start_json_member(const Printer *printer, size_t index, size_t depth) {
    print(printer, index ? "," : "");
    if (printer->options->indent == CHOICE_YES)
        print_line_break(printer, depth);
}

static void print_map(const Printer *printer, const Map *map, size_t depth) {
    Arena *arena = printer->run->arena;
    const MapEntry *const *entries = map_entries(arena, map);
    MapBuilder *names = printer->options->allow_duplicate_names == CHOICE_YES || map_size(map) < 2
                            ? NULL
                            : map_builder(arena);
    print(printer, "{");
    for (size_t i = 0; i < map_size(map); i++) {
        Item name = item_string(atomic_string(arena, &entries[i]->key));
        bool is_new = true;
        if (names)
            map_builder_entry(names, &name, &is_new);
        if (!is_new)
            error_raise("SERE0022", "two keys of a map are both \"%.*s\" in JSON",
                        TEXT_ARG(name.text));
        start_json_member(printer, i, depth + 1);
        print_json_string(printer, name.text);
        print(printer, printer->options->indent == CHOICE_YES ? ": " : ":");
        print_value(printer, entries[i]->value, depth + 1);
    }
    if (map_size(map))
        start_json_member(printer, 0, depth);
    print(printer, "}");
}

static void print_array(const Printer *printer, const Array *array, size_t depth) {
    print(printer, "[");
    for (size_t i = 0; i < array->count; i++) {
        start_json_member(printer, i, depth + 1);
        print_value(printer, array_member(array, i), depth + 1);
    }
    if (array->count)
        start_json_member(printer, 0, depth);
    print(printer, "]");
}

static void print_value(const Printer *printer, Sequence value, size_t depth) {
    Arena *arena = printer->run->arena;
    const Item *item = value.items;
    ArenaScope scope = arena_open(arena);
    stack_check();
    run_tick(printer->run);
    if (!value.count)
        print(printer, "null");
    else if (value.count > 1)
        error_raise("SERE0023", "JSON has no sequences; put the items in an array");
    else if (item->type == TYPE_MAP)
        print_map(printer, item->map, depth);
    else if (item->type == TYPE_ARRAY)
        print_array(printer, item->array, depth);
    else if (item->type == TYPE_FUNCTION)
        error_raise("SERE0021", "JSON has no functions");
    else if (type_is_node(item->type))
        print_json_string(printer, serialize_node(printer, item));
    else if (type_is_floating(item->type) && !isfinite(item->number))
        error_raise("SERE0020", "JSON has no number %.*s", TEXT_ARG(atomic_string(arena, item)));
    else if (type_is_numeric(item->type) || item->type == TYPE_BOOLEAN)
        atomic_write(printer->writer, item);
    else
        print_json_string(printer, atomic_string(arena, item));
    arena_close(arena, &scope);
}

void print_json(const Printer *printer, Sequence value) {
    if (value.count != 1 || !type_is_node(value.items->type) ||
        !print_json_elements(printer, value.items))
        print_value(printer, value, 0);
}
