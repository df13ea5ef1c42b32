// fn:parse-json and fn:json-to-xml.
#include "exec/functions/json_reader.h"
#include "exec/functions/library.h"
#include "exec/nodes/content.h"
#include "xquery/array.h"
#include "xquery/map.h"

// fn:parse-json's way to take every duplicate is "use-last", and fn:json-to-xml's is "retain".
typedef enum { USE_FIRST, REJECT, TAKE_ALL } Duplicates;

typedef struct {
    JsonReader reader;
    Run *run;
    Duplicates duplicates;
    Item fallback;
} Conversion;

static const SequenceType one_string = {.kind = TEST_ATOMIC, .atomic = TYPE_STRING};

static Text call_fallback(const void *context, Text escape) {
    const Conversion *conversion = context;
    Sequence argument = sequence_of(conversion->run->arena, item_string(escape));
    return function_call(conversion->run, &conversion->fallback, &argument, 1).items->text;
}

static Duplicates duplicates_option(const Call *call, const char *take_all, Duplicates usual) {
    Item option = option_argument(call, 1, "duplicates", &one_string);
    const char *names[] = {"use-first", "reject", take_all};
    for (size_t i = 0; option.type && i < COUNT_OF(names); i++)
        if (text_is(option.text, names[i]))
            return (Duplicates)i;
    if (option.type)
        error_raise("FOJS0005", "the option \"duplicates\" takes use-first, reject or %s",
                    take_all);
    return usual;
}

static void start_conversion(const Call *call, Text text, Conversion *conversion,
                             Duplicates duplicates) {
    static const SequenceType *parameters[] = {&one_string};
    static const Signature signature = {
        .arity = 1, .parameters = parameters, .result = &one_string};
    static const SequenceType fallback = {.kind = TEST_FUNCTION, .signature = &signature};
    *conversion = (Conversion){.reader = json_reader(call->arena, text),
                               .run = call->run,
                               .duplicates = duplicates,
                               .fallback = option_argument(call, 1, "fallback", &fallback)};
    JsonReader *reader = &conversion->reader;
    reader->is_liberal = flag_option(call, 1, "liberal");
    reader->escapes = flag_option(call, 1, "escape");
    reader->fallback = conversion->fallback.type ? call_fallback : NULL;
    reader->context = conversion;
    if (reader->escapes && reader->fallback)
        error_raise("FOJS0005", "the options \"escape\" and \"fallback\" exclude each other");
}

// The entry for the key, or NULL if its value is to be left out, and has been skipped.
static MapEntry *admit_key(Conversion *conversion, MapBuilder *keys, Text key) {
    Item item = item_string(key);
    bool is_new;
    MapEntry *entry = map_builder_entry(keys, &item, &is_new);
    if (is_new || conversion->duplicates == TAKE_ALL)
        return entry;
    if (conversion->duplicates == REJECT)
        error_raise("FOJS0003", "an object has the key \"%.*s\" twice", TEXT_ARG(key));
    json_skip_value(&conversion->reader);
    return NULL;
}

static Sequence read_value(Conversion *conversion);

static Item read_array(Conversion *conversion) {
    Arena *arena = conversion->run->arena;
    LIST(Sequence) members = {0};
    while (json_next_member(&conversion->reader))
        LIST_PUSH(arena, &members, read_value(conversion));
    return item_array(array_of(arena, members.items, members.count));
}

static Item read_object(Conversion *conversion) {
    MapBuilder *builder = map_builder(conversion->run->arena);
    for (Text key; json_next_entry(&conversion->reader, &key);) {
        MapEntry *entry = admit_key(conversion, builder, key);
        if (entry)
            entry->value = read_value(conversion);
    }
    return item_map(map_builder_finish(builder));
}

static Sequence read_value(Conversion *conversion) {
    Arena *arena = conversion->run->arena;
    Text text;
    double number = 0;
    run_tick(conversion->run);
    switch (json_read_value(&conversion->reader, &text)) {
    case JSON_KIND_BOOLEAN:
        return give_boolean(text_is(text, "true"));
    case JSON_KIND_NUMBER:
        double_parse(text, &number);
        return sequence_of(arena, item_double(number));
    case JSON_KIND_STRING:
        return sequence_of(arena, item_string(text));
    case JSON_KIND_ARRAY:
        return sequence_of(arena, read_array(conversion));
    case JSON_KIND_OBJECT:
        return sequence_of(arena, read_object(conversion));
    default:
        return EMPTY_SEQUENCE;
    }
}

static Sequence parse_unless_absent(const Call *call, const Text *text) {
    Conversion conversion;
    start_conversion(call, text ? *text : TEXT(""), &conversion,
                     duplicates_option(call, "use-last", USE_FIRST));
    if (!text)
        return EMPTY_SEQUENCE;
    Sequence value = read_value(&conversion);
    json_finish(&conversion.reader);
    return value;
}

Sequence json_parse(const Call *call, Text text) {
    return parse_unless_absent(call, &text);
}

static Sequence fn_parse_json(const Call *call) {
    const Item *text = item_argument(call, 0);
    return parse_unless_absent(call, text ? &text->text : NULL);
}

static void mark_if_escaped(const Conversion *conversion, Content *element, const QName *mark,
                            Text text) {
    if (conversion->reader.escapes && text_find_byte(text, '\\') != TEXT_NOT_FOUND)
        content_attribute(element, mark, TEXT("true"));
}

#define JSON_ELEMENT(name)                                                                         \
    { TEXT_INIT(NAMESPACE_FN), .local = TEXT_INIT(name) }

static void add_element(Conversion *conversion, Content *outer, const Text *key) {
    static const QName names[] = {JSON_ELEMENT("null"),   JSON_ELEMENT("boolean"),
                                  JSON_ELEMENT("number"), JSON_ELEMENT("string"),
                                  JSON_ELEMENT("array"),  JSON_ELEMENT("map")};
    static const QName key_name = {.local = TEXT_INIT("key")},
                       escaped = {.local = TEXT_INIT("escaped")},
                       escaped_key = {.local = TEXT_INIT("escaped-key")};
    JsonReader *reader = &conversion->reader;
    Content element;
    Text text;
    JsonKind kind = json_read_value(reader, &text);
    run_tick(conversion->run);
    content_open_element(outer, &element, &names[kind], NULL);
    if (key) {
        content_attribute(&element, &key_name, *key);
        mark_if_escaped(conversion, &element, &escaped_key, *key);
    }
    if (kind == JSON_KIND_ARRAY) {
        while (json_next_member(reader))
            add_element(conversion, &element, NULL);
    } else if (kind == JSON_KIND_OBJECT) {
        MapBuilder *keys = conversion->duplicates == TAKE_ALL ? NULL : map_builder(reader->arena);
        while (json_next_entry(reader, &text))
            if (!keys || admit_key(conversion, keys, text))
                add_element(conversion, &element, &text);
    } else if (kind != JSON_KIND_NULL) {
        mark_if_escaped(conversion, &element, &escaped, text);
        content_text(&element, text);
    }
    content_close(&element);
}

static Sequence fn_json_to_xml(const Call *call) {
    Conversion conversion;
    start_conversion(call, text_argument(call, 0), &conversion,
                     duplicates_option(call, "retain", TAKE_ALL));
    if (flag_option(call, 1, "validate"))
        error_raise("FOJS0004",
                    "the option \"validate\" needs schema validation, which is not supported");
    if (!item_argument(call, 0))
        return EMPTY_SEQUENCE;
    Content top = content_of_tree(call->run, call->scope->module->base_uri), document;
    content_open_document(&top, &document);
    add_element(&conversion, &document, NULL);
    json_finish(&conversion.reader);
    content_close(&document);
    return give(call, content_result(&top));
}

const Builtin json_functions[] = {
    {"fn:parse-json", 1, "xs:string?, map(*)", "item()?", BUILTIN_VOLATILE, fn_parse_json},
    {"fn:json-to-xml", 1, "xs:string?, map(*)", "document-node()?", BUILTIN_VOLATILE,
     fn_json_to_xml},
    {0},
};
