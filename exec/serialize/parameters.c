// fn:serialize's second argument: a map, or an output:serialization-parameters element.
#include "exec/nodes/node.h"
#include "exec/runtime/call.h"
#include "exec/serialize/options.h"

static _Noreturn void refuse_value(const char *code, const Parameter *parameter, Text value) {
    error_raise(code, "the parameter %s cannot be \"%.*s\"", parameter->name, TEXT_ARG(value));
}

static const SequenceType *type_of_parameter(const Parameter *parameter) {
    static const SequenceType string = {.kind = TEST_ATOMIC, .atomic = TYPE_STRING};
    static const SequenceType types[] = {
        [PARAMETER_CHOICE] = {.kind = TEST_ATOMIC, .allows_none = true, .atomic = TYPE_BOOLEAN},
        [PARAMETER_STANDALONE] = {.kind = TEST_ATOMIC, .allows_none = true, .atomic = TYPE_BOOLEAN},
        [PARAMETER_METHOD] = {.kind = TEST_ATOMIC, .allows_none = true, .atomic = TYPE_STRING},
        [PARAMETER_STRING] = {.kind = TEST_ATOMIC, .allows_none = true, .atomic = TYPE_STRING},
        [PARAMETER_TOKEN] = {.kind = TEST_ATOMIC, .allows_none = true, .atomic = TYPE_STRING},
        [PARAMETER_DECIMAL] = {.kind = TEST_ATOMIC, .allows_none = true, .atomic = TYPE_DECIMAL},
        [PARAMETER_NAMES] = {.kind = TEST_ATOMIC,
                             .allows_none = true,
                             .allows_many = true,
                             .atomic = TYPE_QNAME},
        [PARAMETER_CHARACTER_MAP] = {.kind = TEST_MAP,
                                     .allows_none = true,
                                     .atomic = TYPE_STRING,
                                     .member = &string},
    };
    return &types[parameter->kind < COUNT_OF(types) ? parameter->kind : PARAMETER_STRING];
}

static void set_from_value(Run *run, SerializeOptions *options, const Parameter *parameter,
                           Sequence value) {
    if (parameter->kind == PARAMETER_OPTIONS) {
        *(Pairs *)parameter_field(options, parameter) =
            options_of_item(run, value.count ? value.items : NULL, parameter->choices);
        return;
    }
    // Programs for BaseX write "yes" and "no", and outside fn:serialize any value as a string.
    if (value.count == 1 &&
        (parameter->kind == PARAMETER_FIXED || parameter->kind == PARAMETER_COUNT))
        value = sequence_of(run->arena, item_string(item_as_string(run, value.items)));
    bool is_word = value.count == 1 && type_is_textual(value.items->type) &&
                   (text_is(value.items->text, "yes") || text_is(value.items->text, "no") ||
                    !options->gives_string);
    if (is_word && parameter->kind != PARAMETER_CHARACTER_MAP) {
        if (!parameter_set(run->arena, options, parameter, value.items->text, NULL))
            refuse_value("SEPM0016", parameter, value.items->text);
        return;
    }
    // A method may be a name, but only those in no namespace are known.
    if (parameter->kind == PARAMETER_METHOD && value.count == 1 && value.items->type == TYPE_QNAME)
        value =
            sequence_of(run->arena, item_string(arena_printf(run->arena, "Q{%.*s}%.*s",
                                                             TEXT_ARG(value.items->qname->uri),
                                                             TEXT_ARG(value.items->qname->local))));
    value = sequence_convert(run, value, type_of_parameter(parameter), parameter->name);
    if (!value.count)
        return;
    if (parameter->kind == PARAMETER_NAMES) {
        *(Sequence *)parameter_field(options, parameter) = value;
    } else if (parameter->kind == PARAMETER_CHARACTER_MAP) {
        options->character_map = value.items->map;
        const MapEntry *const *entries = map_entries(run->arena, options->character_map);
        for (size_t i = 0; i < map_size(options->character_map); i++)
            if (utf8_length(entries[i]->key.text) != 1)
                refuse_value("SEPM0016", parameter, entries[i]->key.text);
    } else {
        Text text = atomic_string(run->arena, value.items);
        if (!parameter_set(run->arena, options, parameter, text, NULL))
            refuse_value("SEPM0016", parameter, text);
    }
}

static void read_map(Run *run, SerializeOptions *options, const Map *map) {
    const MapEntry *const *entries = map_entries(run->arena, map);
    for (size_t i = 0; i < map_size(map); i++) {
        const Item *key = &entries[i]->key;
        const Parameter *parameter = type_is_textual(key->type) ? parameter_named(key->text) : NULL;
        if (parameter)
            set_from_value(run, options, parameter, entries[i]->value);
    }
}

static _Noreturn void refuse_node(Run *run, const Item *node) {
    error_raise("SEPM0017",
                "%s%.*s is out of place among the serialization parameters, or incomplete",
                node->kind == NODE_ATTRIBUTE ? "@" : "", TEXT_ARG(node_name(run, node)->local));
}

// The element has the attributes that `names` lists, and others only in foreign namespaces.
static void read_attributes(Run *run, const Item *element, const char *const *names, size_t count,
                            Text *values) {
    Sequence attributes = node_axis(run, element, AXIS_ATTRIBUTE, &any_node);
    size_t found = 0;
    for (size_t i = 0; i < attributes.count; i++) {
        const QName *name = node_name(run, &attributes.items[i]);
        size_t place = 0;
        if (name->uri.size && !text_is(name->uri, NAMESPACE_OUTPUT))
            continue;
        while (place < count && (name->uri.size || !text_is(name->local, names[place])))
            place++;
        if (place == count)
            refuse_node(run, &attributes.items[i]);
        values[place] = node_string(run, &attributes.items[i]);
        found++;
    }
    if (found < count)
        refuse_node(run, element);
}

static Sequence child_elements(Run *run, const Item *element) {
    return node_axis(run, element, AXIS_CHILD, &(NodeTest){KIND_BIT(NODE_ELEMENT)});
}

static bool is_output_element(Run *run, const Item *item, Text local) {
    return type_is_node(item->type) && node_matches(run, item,
                                                    &(NodeTest){.kinds = KIND_BIT(NODE_ELEMENT),
                                                                .has_uri = true,
                                                                .has_local = true,
                                                                .uri = TEXT(NAMESPACE_OUTPUT),
                                                                .local = local});
}

static const Map *read_character_map(Run *run, const Item *element) {
    static const char *const names[] = {"character", "map-string"};
    Sequence children = child_elements(run, element);
    MapBuilder *builder = map_builder(run->arena);
    read_attributes(run, element, NULL, 0, NULL);
    for (size_t i = 0; i < children.count; i++) {
        const Item *child = &children.items[i];
        Text values[2] = {0};
        read_attributes(run, child, names, 2, values);
        if (!is_output_element(run, child, TEXT("character-map")) || utf8_length(values[0]) != 1)
            refuse_node(run, child);
        Item key = item_string(values[0]);
        bool is_new;
        map_builder_entry(builder, &key, &is_new)->value =
            sequence_of(run->arena, item_string(values[1]));
        if (!is_new)
            error_raise("SEPM0018", "the character \"%.*s\" is mapped twice", TEXT_ARG(key.text));
    }
    return map_builder_finish(builder);
}

static void read_parameter(Run *run, SerializeOptions *options, const Item *element) {
    static const char *const names[] = {"value"};
    const QName *name = node_name(run, element);
    const Parameter *parameter = parameter_named(name->local);
    if (name->uri.size && !text_is(name->uri, NAMESPACE_OUTPUT))
        return;
    if (!parameter || !name->uri.size)
        refuse_node(run, element);
    if (parameter->kind == PARAMETER_CHARACTER_MAP) {
        options->character_map = read_character_map(run, element);
        return;
    }
    Text value = {0};
    read_attributes(run, element, names, 1, &value);
    if (!parameter_set(run->arena, options, parameter, value, node_namespaces(run, element)))
        refuse_value("SEPM0017", parameter, value);
}

void options_read_element(Run *run, SerializeOptions *options, const Item *element) {
    Sequence children = child_elements(run, element);
    MapBuilder *seen = map_builder(run->arena);
    read_attributes(run, element, NULL, 0, NULL);
    for (size_t i = 0; i < children.count; i++) {
        Item name = item_qname(node_name(run, &children.items[i]));
        bool is_new;
        map_builder_entry(seen, &name, &is_new);
        if (!is_new)
            error_raise("SEPM0019", "the parameter %.*s is given twice",
                        TEXT_ARG(name.qname->local));
        read_parameter(run, options, &children.items[i]);
    }
}

static const SerializeOptions *read_options(Run *run, const Item *parameters, bool gives_string) {
    SerializeOptions *options = ARENA_NEW(run->arena, SerializeOptions);
    options->gives_string = gives_string;
    if (parameters && parameters->type == TYPE_MAP) {
        read_map(run, options, parameters->map);
    } else if (parameters && is_output_element(run, parameters, TEXT("serialization-parameters"))) {
        options_read_element(run, options, parameters);
    } else if (parameters) {
        error_raise(
            "XPTY0004",
            "serialization parameters are a map or an output:serialization-parameters element");
    }
    options_settle(options);
    return options;
}

const SerializeOptions *serialize_options_of_item(Run *run, const Item *parameters) {
    return read_options(run, parameters, true);
}

Text serialize_to_bytes(Run *run, Sequence value, const Item *parameters) {
    Writer writer = writer_in_arena(run->arena);
    ResultOutput output = {.writer = &writer};
    Sink *serializer = serializer_start(run, read_options(run, parameters, false), &output);
    sink_put_all(serializer, value);
    serializer_finish(serializer);
    return writer_text(&writer);
}
