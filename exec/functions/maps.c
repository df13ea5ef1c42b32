#include "base/stack.h"
#include "exec/functions/library.h"
#include "xquery/array.h"
#include "xquery/map.h"

static const Map *map_argument(const Call *call) {
    return required_argument(call, 0)->map;
}

typedef enum { USE_FIRST, USE_LAST, USE_ANY, COMBINE, REJECT } Duplicates;

static Duplicates duplicates_option(const Call *call) {
    static const SequenceType string = {TEST_ATOMIC, .atomic = TYPE_STRING};
    static const char *const names[] = {"use-first", "use-last", "use-any", "combine", "reject"};
    Item option = option_argument(call, 1, "duplicates", &string);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (!option.type || text_is(option.text, names[i]))
            return (Duplicates)i;
    error_raise("FOJS0005", "\"%.*s\" is no way to deal with duplicates", TEXT_ARG(option.text));
}

// An entry's value has room for the next power of two of items, so that combining is linear.
static void combine(Arena *arena, Sequence *value, Sequence more) {
    for (size_t i = 0; i < more.count; i++) {
        Item *items = (Item *)value->items;
        size_t count = value->count;
        if ((count & (count - 1)) == 0)
            items =
                arena_grow(arena, items, count * sizeof *items, MAX(2 * count, 1) * sizeof *items);
        items[count] = more.items[i];
        *value = (Sequence){items, count + 1};
    }
}

static void merge_into(const Call *call, MapBuilder *builder, const Map *map,
                       Duplicates duplicates) {
    const MapEntry *const *entries = map_entries(call->arena, map);
    for (size_t i = 0; i < map_size(map); i++) {
        bool is_new;
        MapEntry *entry = map_builder_entry(builder, &entries[i]->key, &is_new);
        run_tick(call->run);
        if (duplicates == COMBINE)
            combine(call->arena, &entry->value, entries[i]->value);
        else if (is_new || duplicates == USE_LAST)
            *entry = *entries[i];
        else if (duplicates == REJECT)
            error_raise("FOJS0003", "two of the maps have the key \"%.*s\"",
                        TEXT_ARG(atomic_string(call->arena, &entry->key)));
    }
}

// A loop that merges a few entries into a large map must not copy it each time.
static const Map *merge_few(const Call *call, Sequence maps, Duplicates duplicates) {
    const Map *merged = maps.items->map;
    for (size_t i = 1; i < maps.count; i++) {
        const MapEntry *const *entries = map_entries(call->arena, maps.items[i].map);
        for (size_t j = 0; j < map_size(maps.items[i].map); j++)
            if (duplicates == USE_LAST || !map_find(merged, &entries[j]->key))
                merged = map_put(call->arena, merged, &entries[j]->key, entries[j]->value);
    }
    return merged;
}

static Sequence merge(const Call *call) {
    Duplicates duplicates = duplicates_option(call);
    Sequence maps = call->arguments[0];
    size_t added = 0;
    for (size_t i = 1; i < maps.count; i++)
        added += map_size(maps.items[i].map);
    if (maps.count && duplicates < COMBINE && added * 8 <= map_size(maps.items->map))
        return give(call, item_map(merge_few(call, maps, duplicates)));
    MapBuilder *builder = map_builder(call->arena);
    for (size_t i = 0; i < maps.count; i++)
        merge_into(call, builder, maps.items[i].map, duplicates);
    return give(call, item_map(map_builder_finish(builder)));
}

static Sequence size(const Call *call) {
    return give_integer(call, (int64_t)map_size(map_argument(call)));
}

static Sequence keys(const Call *call) {
    size_t count = map_size(map_argument(call));
    const MapEntry *const *entries = map_entries(call->arena, map_argument(call));
    Item *items = ARENA_ARRAY(call->arena, Item, count);
    for (size_t i = 0; i < count; i++)
        items[i] = entries[i]->key;
    return (Sequence){items, count};
}

static Sequence contains(const Call *call) {
    return give_boolean(map_find(map_argument(call), required_argument(call, 1)) != NULL);
}

static Sequence get(const Call *call) {
    const MapEntry *entry = map_find(map_argument(call), required_argument(call, 1));
    return entry ? entry->value : EMPTY_SEQUENCE;
}

typedef LIST(Sequence) Values;

static void find_in(const Call *call, Sequence input, Values *found) {
    stack_check();
    for (size_t i = 0; i < input.count; i++) {
        const Item *item = &input.items[i];
        run_tick(call->run);
        if (item->type == TYPE_ARRAY) {
            for (size_t j = 0; j < item->array->count; j++)
                find_in(call, item->array->members[j], found);
        } else if (item->type == TYPE_MAP) {
            const MapEntry *entry = map_find(item->map, required_argument(call, 1));
            const MapEntry *const *entries = map_entries(call->arena, item->map);
            if (entry)
                LIST_PUSH(call->arena, found, entry->value);
            for (size_t j = 0; j < map_size(item->map); j++)
                find_in(call, entries[j]->value, found);
        }
    }
}

static Sequence find(const Call *call) {
    Values found = {0};
    find_in(call, call->arguments[0], &found);
    return give(call, item_array(array_of(call->arena, found.items, found.count)));
}

static Sequence put(const Call *call) {
    return give(call, item_map(map_put(call->arena, map_argument(call), required_argument(call, 1),
                                       call->arguments[2])));
}

static Sequence entry(const Call *call) {
    return give(
        call, item_map(map_put(call->arena, NULL, required_argument(call, 0), call->arguments[1])));
}

static Sequence remove_keys(const Call *call) {
    const Map *map = map_argument(call);
    for (size_t i = 0; i < call->arguments[1].count; i++) {
        run_tick(call->run);
        map = map_remove(call->arena, map, &call->arguments[1].items[i]);
    }
    return give(call, item_map(map));
}

static Sequence for_each(const Call *call) {
    const Map *map = map_argument(call);
    const MapEntry *const *entries = map_entries(call->arena, map);
    ItemList results = item_list(call->arena);
    for (size_t i = 0; i < map_size(map); i++) {
        ArenaScope scope = arena_open(call->arena);
        Sequence pair[] = {{&entries[i]->key, 1}, entries[i]->value};
        item_list_add_all(&results, function_call(call->run, required_argument(call, 1), pair, 2));
        arena_close(call->arena, &scope);
    }
    return item_list_sequence(&results);
}

const Builtin map_functions[] = {
    {"map:merge", 1, "map(*)*, map(*)", "map(*)", 0, merge},
    {"map:size", 1, "map(*)", "xs:integer", 0, size},
    {"map:keys", 1, "map(*)", "xs:anyAtomicType*", 0, keys},
    {"map:contains", 2, "map(*), xs:anyAtomicType", "xs:boolean", 0, contains},
    {"map:get", 2, "map(*), xs:anyAtomicType", "item()*", 0, get},
    {"map:find", 2, "item()*, xs:anyAtomicType", "array(*)", 0, find},
    {"map:put", 3, "map(*), xs:anyAtomicType, item()*", "map(*)", 0, put},
    {"map:entry", 2, "xs:anyAtomicType, item()*", "map(*)", 0, entry},
    {"map:remove", 2, "map(*), xs:anyAtomicType*", "map(*)", 0, remove_keys},
    {"map:for-each", 2, "map(*), function(xs:anyAtomicType, item()*) as item()*", "item()*",
     BUILTIN_VOLATILE, for_each},
    {0},
};
