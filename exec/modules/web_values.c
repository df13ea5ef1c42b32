// A value's bytes never leave the process, so nothing checks them and they have no fixed format.
#include "exec/modules/web_values.h"

#include "base/stack.h"
#include "base/varint.h"
#include "xquery/array.h"

typedef struct {
    Run *run;
    Writer writer;
    const char *code;
} Packing;

static void put_number(Packing *packing, uint64_t number) {
    enum { LONGEST_NUMBER = 10 };
    packing->writer.at = varint_write(writer_reserve(&packing->writer, LONGEST_NUMBER), number);
}

static void put_text(Packing *packing, Text text) {
    put_number(packing, text.size);
    writer_put(&packing->writer, text);
}

static void put_name(Packing *packing, const QName *name) {
    put_text(packing, name ? name->uri : TEXT(""));
    put_text(packing, name ? name->prefix : TEXT(""));
    put_text(packing, name ? name->local : TEXT(""));
}

static void put_node(Packing *packing, const Item *node) {
    Run *run = packing->run;
    Writer xml = writer_in_arena(run->arena);
    if (kind_has_children(node->kind))
        node_write(run, node, &xml);
    put_number(packing, node->kind);
    put_name(packing, node_name(run, node));
    put_text(packing, kind_has_children(node->kind) ? writer_text(&xml) : node_string(run, node));
}

static void put_value(Packing *packing, Sequence value);

static void put_item(Packing *packing, const Item *item) {
    Arena *arena = packing->run->arena;
    put_number(packing, item->type);
    if (item->type == TYPE_FUNCTION) {
        error_raise(packing->code, "a function cannot be kept beyond its query");
    } else if (item->type == TYPE_MAP) {
        const MapEntry *const *entries = map_entries(arena, item->map);
        put_number(packing, map_size(item->map));
        for (size_t i = 0; i < map_size(item->map); i++) {
            put_item(packing, &entries[i]->key);
            put_value(packing, entries[i]->value);
        }
    } else if (item->type == TYPE_ARRAY) {
        put_number(packing, item->array->count);
        for (size_t i = 0; i < item->array->count; i++)
            put_value(packing, array_member(item->array, i));
    } else if (type_is_node(item->type)) {
        put_node(packing, item);
    } else if (item->type == TYPE_QNAME) {
        put_name(packing, item->qname);
    } else {
        put_text(packing, type_is_binary(item->type) ? item->text : atomic_string(arena, item));
    }
}

static void put_value(Packing *packing, Sequence value) {
    stack_check();
    put_number(packing, value.count);
    for (size_t i = 0; i < value.count; i++) {
        run_tick(packing->run);
        put_item(packing, &value.items[i]);
    }
}

Text value_as_bytes(Run *run, Sequence value, const char *code) {
    Packing packing = {.run = run, .writer = writer_in_arena(run->arena), .code = code};
    put_value(&packing, value);
    return writer_text(&packing.writer);
}

static const QName *take_name(Arena *arena, Decoder *decoder) {
    QName *name = ARENA_NEW(arena, QName);
    name->uri = decoder_text(decoder);
    name->prefix = decoder_text(decoder);
    name->local = decoder_text(decoder);
    return name;
}

static Item take_node(Run *run, Decoder *decoder) {
    NodeKind kind = (NodeKind)decoder_number(decoder);
    const QName *name = take_name(run->arena, decoder);
    Text text = decoder_text(decoder);
    Content top = content_of_tree(run, TEXT(""));
    if (kind_has_children(kind)) {
        Item document = node_parse(run, text, true, TEXT(""));
        if (kind == NODE_DOCUMENT)
            return document;
        top.sink.put(&top.sink, child_elements_of(run, &document).items);
    } else if (kind == NODE_ATTRIBUTE) {
        content_attribute(&top, name, text);
    } else if (kind == NODE_NAMESPACE) {
        content_namespace(&top, name->local, text);
    } else if (kind == NODE_INSTRUCTION) {
        content_instruction(&top, name->local, text);
    } else {
        (kind == NODE_TEXT ? content_text : content_comment)(&top, text);
    }
    return content_result(&top);
}

static Sequence take_value(Run *run, Decoder *decoder);

static Item take_item(Run *run, Decoder *decoder) {
    ItemType type = (ItemType)decoder_number(decoder);
    if (type == TYPE_MAP) {
        MapBuilder *map = map_builder(run->arena);
        for (uint64_t left = decoder_number(decoder); left; left--) {
            Item key = take_item(run, decoder);
            Sequence value = take_value(run, decoder);
            map_builder_entry(map, &key, &(bool){false})->value = value;
        }
        return item_map(map_builder_finish(map));
    }
    if (type == TYPE_ARRAY) {
        size_t count = decoder_number(decoder);
        Sequence *members = ARENA_ARRAY(run->arena, Sequence, count);
        for (size_t i = 0; i < count; i++)
            members[i] = take_value(run, decoder);
        return item_array(array_of(run->arena, members, count));
    }
    if (type_is_node(type))
        return take_node(run, decoder);
    if (type == TYPE_QNAME)
        return item_qname(take_name(run->arena, decoder));
    Item string = item_string(decoder_text(decoder));
    return type_is_binary(type) ? item_text(type, string.text)
                                : atomic_cast(run->arena, &string, type, NULL);
}

static Sequence take_value(Run *run, Decoder *decoder) {
    stack_check();
    size_t count = decoder_number(decoder);
    Item *items = ARENA_ARRAY(run->arena, Item, count);
    for (size_t i = 0; i < count; i++) {
        run_tick(run);
        items[i] = take_item(run, decoder);
    }
    return (Sequence){items, count};
}

Sequence value_of_bytes(Run *run, Text bytes) {
    Decoder decoder = decoder_of(bytes);
    Sequence value = take_value(run, &decoder);
    ASSERT(!decoder.failed && !decoder_left(&decoder));
    return value;
}

const WebValue *web_value_find(WebValues values, Text name) {
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i].bytes.size && text_equal(values.items[i].name, name))
            return &values.items[i];
    return NULL;
}

WebValues web_values_with(Arena *arena, WebValues values, Text name, Text bytes) {
    WebValue *items = ARENA_ARRAY(arena, WebValue, values.count + 1);
    size_t place = values.count;
    for (size_t i = 0; i < values.count; i++) {
        items[i] = values.items[i];
        place = text_equal(items[i].name, name) ? i : place;
    }
    items[place] = (WebValue){
        .name = arena_text(arena, name), .bytes = arena_text(arena, bytes), .is_changed = true};
    return (WebValues){items, MAX(values.count, place + 1)};
}

Sequence web_value_names(Arena *arena, WebValues values) {
    ItemList names = item_list(arena);
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i].bytes.size)
            item_list_add(&names, item_string(values.items[i].name));
    return item_list_sequence(&names);
}

Sequence web_value_or_default(const Call *call, WebValues values) {
    const WebValue *value = web_value_find(values, text_argument(call, 0));
    return value             ? value_of_bytes(call->run, value->bytes)
           : call->count > 1 ? call->arguments[1]
                             : EMPTY_SEQUENCE;
}
