// Takes a sequence an item at a time, normalizes it, and hands each item to its output method.
#include "base/stack.h"
#include "exec/serialize/printer.h"
#include "xquery/array.h"

typedef struct {
    Sink sink;
    Sink top_nodes; // takes the children of the document that normalization makes
    Printer printer;
    ResultOutput *output;
    Encoder *encoder;     // NULL if the output stays UTF-8
    Tabulator *tabulator; // NULL unless it makes a table
    size_t items;
    bool follows_atomic, follows_markup, has_element;
} Serializer;

// A DOCTYPE or `standalone` promises a well-formed document.
static void refuse_if_whole_document(const Serializer *serializer) {
    const SerializeOptions *options = serializer->printer.options;
    if (method_writes_xml(options->method) && (options->doctype_system.size || options->standalone))
        error_raise("SEPM0004",
                    "doctype-system and standalone need one element at the top, and no text");
}

static void put_text(Serializer *serializer, Text text) {
    const Printer *printer = &serializer->printer;
    if (text_trim(text).size)
        refuse_if_whole_document(serializer);
    serializer->follows_markup &= !text.size;
    print_characters(printer, text,
                     method_writes_markup(printer->options->method) ? ESCAPE_TEXT : ESCAPE_NONE);
}

static bool put_top_node(Sink *sink, const Item *node) {
    Serializer *serializer = (Serializer *)((char *)sink - offsetof(Serializer, top_nodes));
    const Printer *printer = &serializer->printer;
    if (node->kind == NODE_DOCUMENT)
        return node_each(printer->run, node, AXIS_CHILD, &any_node, sink);
    if (node->kind == NODE_TEXT && printer->options->method != METHOD_PLAIN) {
        put_text(serializer, node_string(printer->run, node));
        return true;
    }
    if (serializer->follows_markup && node->kind != NODE_TEXT &&
        printer->options->indent == CHOICE_YES)
        print_line_break(printer, 0);
    if (node->kind == NODE_ELEMENT && serializer->has_element)
        refuse_if_whole_document(serializer);
    else if (node->kind == NODE_ELEMENT)
        print_doctype(printer, node);
    serializer->has_element |= node->kind == NODE_ELEMENT;
    serializer->follows_markup = node->kind != NODE_TEXT;
    print_node(printer, node);
    return true;
}

static void put_normalized(Serializer *serializer, const Item *item) {
    const Printer *printer = &serializer->printer;
    Run *run = printer->run;
    bool is_atomic = type_is_atomic(item->type);
    if (!is_atomic &&
        (!type_is_node(item->type) || item->kind == NODE_ATTRIBUTE || item->kind == NODE_NAMESPACE))
        error_raise(
            "SENR0001", "this output method cannot write %s by itself; the adaptive one can",
            type_is_node(item->type) ? "an attribute or a namespace" : type_name(item->type));
    if (serializer->items++ && printer->options->item_separator.bytes)
        put_text(serializer, printer->options->item_separator);
    else if (is_atomic && serializer->follows_atomic)
        put_text(serializer, TEXT(" "));
    serializer->follows_atomic = is_atomic;
    if (is_atomic)
        put_text(serializer, atomic_string(run->arena, item));
    else if (printer->options->method != METHOD_TEXT)
        put_top_node(&serializer->top_nodes, item);
    else if (!kind_is_typed_as_string(item->kind))
        put_text(serializer, node_string(run, item));
}

// For the methods that take any item as it is.
static void put_separately(Serializer *serializer, const Item *item) {
    const Printer *printer = &serializer->printer;
    Method method = printer->options->method;
    Text separator = printer->options->item_separator;
    if (serializer->items++)
        print_verbatim(printer, separator.bytes ? separator : TEXT("\n"));
    serializer->follows_markup = false;
    if (method == METHOD_ADAPTIVE || type_is_function(item->type))
        print_adaptively(printer, item);
    else if (type_is_node(item->type) && method == METHOD_PLAIN)
        put_top_node(&serializer->top_nodes, item);
    else if (type_is_node(item->type))
        print_verbatim(printer, node_string(printer->run, item));
    else if (type_is_binary(item->type) && method == METHOD_PLAIN && !serializer->encoder &&
             !printer->options->gives_string)
        output_put_bytes(serializer->output, item->text);
    else
        print_characters(printer, atomic_string(printer->run->arena, item), ESCAPE_NONE);
}

static bool put_item(Sink *sink, const Item *item) {
    Serializer *serializer = (Serializer *)sink;
    Run *run = serializer->printer.run;
    Method method = serializer->printer.options->method;
    ArenaScope scope = arena_open(run->arena);
    stack_check();
    run_tick(run);
    if (serializer->tabulator) {
        tabulator_add(serializer->tabulator, item);
    } else if (method == METHOD_JSON) {
        if (serializer->items++)
            error_raise("SERE0023", "the json method writes one item; put them in an array");
        print_json(&serializer->printer, (Sequence){item, 1});
    } else if (method == METHOD_CSV) {
        print_csv(&serializer->printer, item);
    } else if (method_writes_items_apart(method)) {
        put_separately(serializer, item);
    } else if (item->type == TYPE_ARRAY) {
        for (size_t i = 0; i < item->array->count; i++)
            sink_put_all(sink, array_member(item->array, i));
    } else {
        put_normalized(serializer, item);
    }
    arena_close(run->arena, &scope);
    return true;
}

static void start_encoding(Serializer *serializer) {
    Printer *printer = &serializer->printer;
    const SerializeOptions *options = printer->options;
    if (!options_are_utf8(options)) {
        Encoder *encoder = encoder_new(printer->run->arena, options->encoding, serializer->output);
        printer->encoder = encoder;
        if (!options->gives_string) {
            serializer->encoder = encoder;
            printer->writer = encoder_writer(encoder);
        }
    }
    // These two start with a mark in any case.
    bool is_marked = text_is_ignoring_case(options->encoding, "utf-16") ||
                     text_is_ignoring_case(options->encoding, "utf-32");
    if (options->byte_order_mark == CHOICE_YES && !options->gives_string && !is_marked &&
        (!printer->encoder || encoder_has(printer->encoder, 0xFEFF)))
        writer_put_character(printer->writer, 0xFEFF);
}

Sink *serializer_start(Run *run, const SerializeOptions *options, ResultOutput *output) {
    Serializer *serializer = ARENA_NEW(run->arena, Serializer);
    *serializer = (Serializer){.sink = {put_item},
                               .top_nodes = {put_top_node},
                               .printer = printer_of(run, options, output->writer),
                               .output = output};
    start_encoding(serializer);
    if (method_writes_records(options->method))
        serializer->tabulator = tabulator_start(&serializer->printer);
    else if (method_writes_markup(options->method) || options->method == METHOD_PLAIN)
        print_declaration(&serializer->printer);
    return &serializer->sink;
}

void serializer_finish(Sink *sink) {
    Serializer *serializer = (Serializer *)sink;
    if (serializer->tabulator)
        tabulator_finish(serializer->tabulator);
    else if (serializer->printer.options->method == METHOD_JSON && !serializer->items)
        print_json(&serializer->printer, EMPTY_SEQUENCE);
    if (serializer->encoder)
        encoder_finish(serializer->encoder);
}

void serialize_plainly(Run *run, const Item *item, ResultOutput *output) {
    static const SerializeOptions plain = {METHOD_PLAIN};
    if (type_is_binary(item->type))
        output_put_bytes(output, item->text);
    else if (type_is_atomic(item->type))
        atomic_write(output->writer, item);
    else
        print_adaptively(
            &(Printer){
                .run = run, .options = &plain, .writer = output->writer, .is_plain_xml = true},
            item);
}
