// fn:xml-to-json.
#include "base/stack.h"
#include "exec/functions/json_reader.h"
#include "exec/functions/library.h"
#include "exec/serialize/json_escape.h"
#include "xquery/map.h"

#include <math.h>

typedef struct {
    Run *run;
    Writer writer;
    bool indents;
    size_t depth;
} JsonWriter;

typedef struct {
    bool has_key, key_is_escaped, is_escaped;
    Text key;
} Marks;

static _Noreturn void refuse(const char *problem, Text what) {
    error_raise("FOJS0006", "this XML does not represent JSON: %s \"%.*s\"", problem,
                TEXT_ARG(what));
}

static Item cast_text(Run *run, Text text, ItemType type) {
    Item string = item_string(text), result;
    if (!atomic_try_cast(run->arena, &string, type, NULL, &result) ||
        (type == TYPE_DOUBLE && !isfinite(result.number)))
        refuse(type == TYPE_DOUBLE ? "JSON has no number" : "JSON has no boolean", text);
    return result;
}

static Marks read_marks(Run *run, const Item *element) {
    Sequence attributes = node_axis(run, element, AXIS_ATTRIBUTE, &any_node);
    Marks marks = {0};
    for (size_t i = 0; i < attributes.count; i++) {
        const QName *name = node_name(run, &attributes.items[i]);
        Text value = node_string(run, &attributes.items[i]);
        Text local = name->uri.size ? TEXT("") : name->local;
        if (text_is(local, "key")) {
            marks.has_key = true;
            marks.key = value;
        } else if (text_is(local, "escaped-key")) {
            marks.key_is_escaped = cast_text(run, value, TYPE_BOOLEAN).boolean;
        } else if (text_is(local, "escaped")) {
            marks.is_escaped = cast_text(run, value, TYPE_BOOLEAN).boolean;
        } else if (local.size || text_is(name->uri, NAMESPACE_FN)) {
            refuse("there is an attribute", name->local);
        }
    }
    return marks;
}

static uint32_t next_character(Text text, size_t *at, bool is_escaped) {
    uint32_t c;
    if (!is_escaped || text.bytes[*at] != '\\')
        return utf8_next(text, at);
    if (!json_read_escape(text, at, &c))
        error_raise("FOJS0007", "\"%.*s\" has a bad escape sequence", TEXT_ARG(text));
    return c;
}

static void write_string(Writer *writer, Text text, bool is_escaped) {
    writer_put_byte(writer, '"');
    for (size_t at = 0; at < text.size;) {
        size_t start = at;
        uint32_t c = next_character(text, &at, is_escaped);
        if (json_needs_escape(c) && !(is_escaped && text.bytes[start] == '\\'))
            json_write_escape(writer, c);
        else
            writer_put(writer, text_slice(text, start, at));
    }
    writer_put_byte(writer, '"');
}

static void admit_key(Run *run, MapBuilder *keys, const Marks *marks) {
    Writer plain = writer_in_arena(run->arena);
    for (size_t at = 0; at < marks->key.size;)
        writer_put_character(&plain, next_character(marks->key, &at, marks->key_is_escaped));
    Item key = item_string(writer_text(&plain));
    bool is_new;
    map_builder_entry(keys, &key, &is_new);
    if (!is_new)
        refuse("two entries have the key", marks->key);
}

static void start_line(JsonWriter *json) {
    if (!json->indents)
        return;
    writer_put_byte(&json->writer, '\n');
    for (size_t i = 0; i < json->depth; i++)
        writer_put(&json->writer, TEXT("  "));
}

static Sequence child_elements(Run *run, const Item *parent, bool allows_text) {
    static const NodeTest elements = {KIND_BIT(NODE_ELEMENT)}, text_nodes = {KIND_BIT(NODE_TEXT)};
    Sequence texts = allows_text ? EMPTY_SEQUENCE : node_axis(run, parent, AXIS_CHILD, &text_nodes);
    for (size_t i = 0; i < texts.count; i++) {
        Text text = text_trim(node_string(run, &texts.items[i]));
        if (text.size)
            refuse("there is stray text", text);
    }
    return node_axis(run, parent, AXIS_CHILD, &elements);
}

static void write_element(JsonWriter *json, const Item *element, const Marks *marks);

static void write_container(JsonWriter *json, const Item *element, bool is_map) {
    Run *run = json->run;
    Sequence children = child_elements(run, element, false);
    MapBuilder *keys = is_map ? map_builder(run->arena) : NULL;
    writer_put_byte(&json->writer, is_map ? '{' : '[');
    json->depth++;
    for (size_t i = 0; i < children.count; i++) {
        Marks marks = read_marks(run, &children.items[i]);
        if (is_map && !marks.has_key)
            refuse("there is no key on", node_name(run, &children.items[i])->local);
        writer_put_string(&json->writer, i ? "," : "");
        start_line(json);
        if (is_map) {
            admit_key(run, keys, &marks);
            write_string(&json->writer, marks.key, marks.key_is_escaped);
            writer_put_string(&json->writer, json->indents ? ": " : ":");
        }
        ArenaScope scope = arena_open(run->arena);
        write_element(json, &children.items[i], &marks);
        arena_close(run->arena, &scope);
    }
    json->depth--;
    if (children.count)
        start_line(json);
    writer_put_byte(&json->writer, is_map ? '}' : ']');
}

static void write_element(JsonWriter *json, const Item *element, const Marks *marks) {
    Run *run = json->run;
    const QName *name = node_name(run, element);
    Text kind = name->local;
    stack_check();
    run_tick(run);
    if (!text_is(name->uri, NAMESPACE_FN))
        refuse("it needs the namespace " NAMESPACE_FN " on", kind);
    if (text_is(kind, "map") || text_is(kind, "array")) {
        write_container(json, element, text_is(kind, "map"));
    } else if (child_elements(run, element, !text_is(kind, "null")).count) {
        refuse("there is an element inside", kind);
    } else if (text_is(kind, "string")) {
        write_string(&json->writer, node_string(run, element), marks->is_escaped);
    } else if (text_is(kind, "number") || text_is(kind, "boolean")) {
        Item value = cast_text(run, node_string(run, element),
                               text_is(kind, "number") ? TYPE_DOUBLE : TYPE_BOOLEAN);
        atomic_write(&json->writer, &value);
    } else if (text_is(kind, "null")) {
        writer_put(&json->writer, kind);
    } else {
        refuse("there is an element", kind);
    }
}

static Sequence fn_xml_to_json(const Call *call) {
    JsonWriter json = {.run = call->run,
                       .writer = writer_in_arena(call->arena),
                       .indents = flag_option(call, 1, "indent")};
    Sequence top = call->arguments[0];
    if (!top.count)
        return EMPTY_SEQUENCE;
    if (top.items->kind == NODE_DOCUMENT)
        top = child_elements(call->run, top.items, false);
    if (top.count != 1 || top.items->kind != NODE_ELEMENT)
        error_raise("FOJS0006", "fn:xml-to-json takes an element, or a document with exactly one");
    Marks marks = read_marks(call->run, top.items);
    write_element(&json, top.items, &marks);
    return give_string(call, writer_text(&json.writer));
}

const Builtin xml_to_json_functions[] = {
    {"fn:xml-to-json", 1, "node()?, map(*)", "xs:string?", 0, fn_xml_to_json},
    {0},
};
