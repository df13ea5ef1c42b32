#include "exec/tuples/tuple.h"

static size_t text_bytes(const Item *items, size_t count, bool *points_outside) {
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        if (item_has_text(&items[i]))
            size += items[i].text.size;
        else if (item_has_pointer(&items[i]))
            *points_outside = true;
    }
    return size;
}

static void pack_items(Item *to, const Item *from, size_t count, char **texts) {
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
        if (item_has_text(&from[i])) {
            if (from[i].text.size)
                memcpy(*texts, from[i].text.bytes, from[i].text.size);
            to[i].text.bytes = *texts;
            *texts += from[i].text.size;
        }
    }
}

Tuple *tuple_pack(Arena *arena, const TupleParts *parts, size_t most_items, bool *points_outside) {
    size_t items = 0, bytes = text_bytes(parts->keys, parts->key_count, points_outside);
    for (const Sequence *value = parts->values; value < parts->values + parts->value_count;
         value++) {
        if (value->count > most_items) {
            *points_outside = true;
            continue;
        }
        items += value->count;
        bytes += text_bytes(value->items, value->count, points_outside);
    }
    size_t size = sizeof(Tuple) + (parts->key_count + items) * sizeof(Item) +
                  parts->value_count * sizeof(Sequence) + bytes;
    Tuple *tuple = arena_allocate(arena, size);
    *tuple = (Tuple){.origin = (uintptr_t)tuple,
                     .size = size,
                     .key_count = parts->key_count,
                     .value_count = parts->value_count};
    Sequence *values = (Sequence *)(tuple->keys + parts->key_count);
    Item *next = (Item *)(values + parts->value_count);
    char *texts = (char *)(next + items);
    pack_items(tuple->keys, parts->keys, parts->key_count, &texts);
    for (size_t i = 0; i < parts->value_count; i++) {
        values[i] = parts->values[i];
        if (values[i].count <= most_items) {
            pack_items(next, values[i].items, values[i].count, &texts);
            values[i].items = next;
            next += values[i].count;
        }
    }
    return tuple;
}

static void settle_items(Tuple *tuple, Item *items, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (item_has_text(&items[i]))
            items[i].text.bytes = (char *)tuple + ((uintptr_t)items[i].text.bytes - tuple->origin);
}

Tuple *tuple_settle(void *bytes) {
    Tuple *tuple = bytes;
    Sequence *values = (Sequence *)(tuple->keys + tuple->key_count);
    settle_items(tuple, tuple->keys, tuple->key_count);
    for (size_t i = 0; i < tuple->value_count; i++) {
        uintptr_t offset = (uintptr_t)values[i].items - tuple->origin;
        if (offset > tuple->size)
            continue;
        Item *items = (Item *)((char *)tuple + offset);
        settle_items(tuple, items, values[i].count);
        values[i].items = items;
    }
    tuple->origin = (uintptr_t)tuple;
    return tuple;
}
