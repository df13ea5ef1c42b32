// The adaptive output method, which writes any item much as a query would.
#include "base/stack.h"
#include "exec/runtime/call.h"
#include "exec/serialize/printer.h"
#include "xquery/array.h"
#include "xquery/format.h"

static void print_quoted(const Printer *printer, Text text) {
    print(printer, "\"");
    for (size_t quote; (quote = text_find_byte(text, '"')) != TEXT_NOT_FOUND;
         text = text_from(text, quote + 1)) {
        print_characters(printer, text_slice(text, 0, quote + 1), ESCAPE_NONE);
        print(printer, "\"");
    }
    print_characters(printer, text, ESCAPE_NONE);
    print(printer, "\"");
}

static void print_expanded_name(const Printer *printer, const QName *name) {
    print(printer, "Q{");
    print_verbatim(printer, name->uri);
    print(printer, "}");
    print_verbatim(printer, name->local);
}

static void print_atomic(const Printer *printer, const Item *item) {
    static const DecimalFormat format = {.decimal_separator = '.',
                                         ',',
                                         'e',
                                         '-',
                                         '%',
                                         0x2030,
                                         '0',
                                         '#',
                                         ';',
                                         TEXT_INIT("INF"),
                                         TEXT_INIT("NaN")};
    Arena *arena = printer->run->arena;
    if (type_is_textual(item->type)) {
        print_quoted(printer, item->text);
    } else if (item->type == TYPE_BOOLEAN) {
        print(printer, item->boolean ? "true()" : "false()");
    } else if (type_is_decimal(item->type)) {
        atomic_write(printer->writer, item);
    } else if (item->type == TYPE_DOUBLE) {
        writer_put(printer->writer,
                   format_number(arena, item, TEXT("0.0################e0"), &format));
    } else if (item->type == TYPE_QNAME) {
        print_expanded_name(printer, item->qname);
    } else {
        print(printer, type_name(type_primitive(item->type)));
        print(printer, "(");
        print_quoted(printer, atomic_string(arena, item));
        print(printer, ")");
    }
}

static void print_function(const Printer *printer, const Item *function) {
    static const struct {
        const char *uri, *prefix;
    } known[] = {{NAMESPACE_FN, "fn:"},
                 {NAMESPACE_MATH, "math:"},
                 {NAMESPACE_MAP, "map:"},
                 {NAMESPACE_ARRAY, "array:"},
                 {NAMESPACE_XS, "xs:"}};
    const QName *name = function_name(function);
    size_t i = 0;
    while (name && i < COUNT_OF(known) && !text_is(name->uri, known[i].uri))
        i++;
    if (!name) {
        print(printer, "(anonymous-function)");
    } else if (i == COUNT_OF(known)) {
        print_expanded_name(printer, name);
    } else {
        print(printer, known[i].prefix);
        print_verbatim(printer, name->local);
    }
    writer_printf(printer->writer, "#%zu", function_arity(function));
}

static void print_sequence(const Printer *printer, Sequence value) {
    print(printer, value.count == 1 ? "" : "(");
    for (size_t i = 0; i < value.count; i++) {
        print(printer, i ? "," : "");
        print_adaptively(printer, &value.items[i]);
    }
    print(printer, value.count == 1 ? "" : ")");
}

static void print_map(const Printer *printer, const Map *map) {
    const MapEntry *const *entries = map_entries(printer->run->arena, map);
    print(printer, "map{");
    for (size_t i = 0; i < map_size(map); i++) {
        print(printer, i ? "," : "");
        print_atomic(printer, &entries[i]->key);
        print(printer, ":");
        print_sequence(printer, entries[i]->value);
    }
    print(printer, "}");
}

static void print_array(const Printer *printer, const Array *array) {
    print(printer, "[");
    for (size_t i = 0; i < array->count; i++) {
        print(printer, i ? "," : "");
        print_sequence(printer, array_member(array, i));
    }
    print(printer, "]");
}

void print_adaptively(const Printer *printer, const Item *item) {
    ArenaScope scope = arena_open(printer->run->arena);
    stack_check();
    run_tick(printer->run);
    if (type_is_node(item->type)) {
        if (printer->options->method == METHOD_ADAPTIVE && kind_has_children(item->kind))
            print_declaration(printer);
        print_node(printer, item);
    } else if (item->type == TYPE_MAP) {
        print_map(printer, item->map);
    } else if (item->type == TYPE_ARRAY) {
        print_array(printer, item->array);
    } else if (item->type == TYPE_FUNCTION) {
        print_function(printer, item);
    } else {
        print_atomic(printer, item);
    }
    arena_close(printer->run->arena, &scope);
}
