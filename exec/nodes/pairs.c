#include "exec/nodes/pairs.h"

#include "base/stack.h"
#include "xquery/map.h"

Text item_as_string(Run *run, const Item *item) {
    if (type_is_function(item->type))
        error_raise("FOTY0014", "%s has no string value", type_name(item->type));
    return type_is_node(item->type) ? node_string(run, item) : atomic_string(run->arena, item);
}

Text attribute_of(Run *run, const Item *element, const char *local) {
    NodeTest test = {.kinds = KIND_BIT(NODE_ATTRIBUTE),
                     .has_uri = true,
                     .has_local = true,
                     .local = text_of(local)};
    Sequence found = node_axis(run, element, AXIS_ATTRIBUTE, &test);
    Text value = found.count ? node_string(run, found.items) : (Text){0};
    return found.count && !value.size ? TEXT("") : value;
}

Sequence child_elements_of(Run *run, const Item *node) {
    return node_axis(run, node, AXIS_CHILD, &(NodeTest){.kinds = KIND_BIT(NODE_ELEMENT)});
}

static bool find_word(const char *words, Text wanted, size_t *place) {
    Text rest = text_of(words), word;
    for (*place = 0; text_next_word(&rest, &word); ++*place)
        if (text_equal(word, wanted))
            return true;
    return false;
}

void options_add(Arena *arena, Pairs *options, Pair option, const char *known) {
    if (known && !find_word(known, option.name, &(size_t){0}))
        error_raise("basex:options", "the option \"%.*s\" is not supported; these are: %s",
                    TEXT_ARG(option.name), known);
    option.value = option.value.size ? option.value : TEXT("");
    LIST_PUSH(arena, options, option);
}

static Text joined(Run *run, Sequence value) {
    Writer writer = writer_in_arena(run->arena);
    // Options within options become "name=value,…".
    Pairs inner = options_of_item(run, value.items->type == TYPE_MAP ? value.items : NULL, NULL);
    for (size_t i = 0; i < inner.count; i++) {
        writer_put(&writer, inner.items[i].name);
        writer_put_byte(&writer, '=');
        for (size_t at = 0; at < inner.items[i].value.size; at++) {
            writer_put_byte(&writer, inner.items[i].value.bytes[at]);
            writer_put_string(&writer, inner.items[i].value.bytes[at] == ',' ? "," : "");
        }
        writer_put_string(&writer, ", ");
    }
    for (size_t i = 0; i < value.count && value.items->type != TYPE_MAP; i++) {
        writer_put_string(&writer, i ? " " : "");
        writer_put(&writer, item_as_string(run, &value.items[i]));
    }
    return writer_text(&writer);
}

Pairs options_of_item(Run *run, const Item *options, const char *known) {
    Pairs pairs = {0};
    stack_check();
    if (options && options->type == TYPE_MAP) {
        const MapEntry *const *entries = map_entries(run->arena, options->map);
        for (size_t i = 0; i < map_size(options->map); i++)
            if (entries[i]->value.count)
                options_add(
                    run->arena, &pairs,
                    (Pair){item_as_string(run, &entries[i]->key), joined(run, entries[i]->value)},
                    known);
    } else if (options && type_is_node(options->type)) {
        Sequence children = child_elements_of(run, options);
        for (size_t i = 0; i < children.count; i++)
            options_add(run->arena, &pairs,
                        (Pair){node_name(run, &children.items[i])->local,
                               attribute_of(run, &children.items[i], "value")},
                        known);
    } else if (options && type_is_textual(options->type)) {
        pairs = options_of_text(run->arena, options->text, known);
    } else if (options) {
        error_raise("XPTY0004", "options are a map, and not %s", type_name(options->type));
    }
    return pairs;
}

// A comma in a value is doubled.
Pairs options_of_text(Arena *arena, Text text, const char *known) {
    Pairs pairs = {0};
    for (size_t at = 0; text_trim(text_from(text, MIN(at, text.size))).size; at++) {
        Writer writer = writer_in_arena(arena);
        for (; at < text.size &&
               (text.bytes[at] != ',' || text_starts_with(text_from(text, at), TEXT(",,")));
             at++)
            writer_put_byte(&writer, text.bytes[at += text.bytes[at] == ',']);
        Text pair = writer_text(&writer);
        size_t sign = MIN(text_find_byte(pair, '='), pair.size);
        options_add(
            arena, &pairs,
            (Pair){text_trim(text_slice(pair, 0, sign)), text_from(pair, MIN(sign + 1, pair.size))},
            known);
    }
    return pairs;
}

Text option_text(const Pairs *options, const char *name) {
    for (size_t i = options->count; i-- > 0;)
        if (text_is(options->items[i].name, name))
            return options->items[i].value;
    return (Text){0};
}

size_t option_choice_of(const Pairs *options, const char *name, const char *choices) {
    Text value = option_text(options, name);
    size_t place = 0;
    if (value.bytes && !find_word(choices, text_trim(value), &place))
        error_raise("basex:options", "the option \"%s\" cannot be \"%.*s\"; it takes one of: %s",
                    name, TEXT_ARG(value), choices);
    return place;
}

bool option_flag(const Pairs *options, const char *name, bool usual) {
    return option_text(options, name).bytes
               ? option_choice_of(options, name, "false true no yes off on 0 1") % 2
               : usual;
}

int64_t option_count(const Pairs *options, const char *name) {
    Text value = option_text(options, name);
    uint64_t count = 0;
    if (value.bytes && !text_to_count(text_trim(value), &count))
        error_raise("basex:options", "the option \"%s\" takes a whole number, not \"%.*s\"", name,
                    TEXT_ARG(value));
    return (int64_t)count;
}
