// The map namespace.
#include "base/stack.h"
#include "exec/functions/library.h"
#include "exec/memory/rooms.h"
#include "xquery/array.h"
#include "xquery/map.h"

static const Map *map_argument(const Call *call) {
    return required_argument(call, 0)->map;
}

typedef enum { USE_FIRST, USE_LAST, USE_ANY, COMBINE, REJECT } Duplicates;

static Duplicates duplicates_option(const Call *call) {
    static const SequenceType string = {.kind = TEST_ATOMIC, .atomic = TYPE_STRING};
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

static _Noreturn void raise_duplicate(const Call *call, const Item *key) {
    error_raise("FOJS0003", "two of the maps have the key \"%.*s\"",
                TEXT_ARG(atomic_string(call->arena, key)));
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
            raise_duplicate(call, &entry->key);
    }
}

// `entry` comes after the entries of `map` among the arguments, or else before them.
static const Map *merge_entry(const Call *call, const Map *map, const MapEntry *entry,
                              bool comes_after, Duplicates duplicates) {
    const MapEntry *old = map_find(map, &entry->key);
    if (old && duplicates == REJECT)
        raise_duplicate(call, &entry->key);
    if (old && duplicates == COMBINE) {
        const MapEntry *first = comes_after ? old : entry, *second = comes_after ? entry : old;
        Sequence both = sequence_join(call->run, (Sequence[]){first->value, second->value}, 2);
        return map_put(call->arena, map, &first->key, both);
    }
    bool wins = !old || comes_after == (duplicates == USE_LAST);
    return wins ? map_put(call->arena, map, &entry->key, entry->value) : map;
}

// A loop that merges a few entries into a large map must not copy it each time.
static const Map *merge_few(const Call *call, Sequence maps, size_t large, Duplicates duplicates) {
    const Map *merged = maps.items[large].map;
    for (size_t step = 1; step < maps.count; step++) {
        size_t i = step <= large ? large - step : step;
        const MapEntry *const *entries = map_entries(call->arena, maps.items[i].map);
        for (size_t j = 0; j < map_size(maps.items[i].map); j++)
            merged = merge_entry(call, merged, entries[j], i > large, duplicates);
    }
    return merged;
}

static Sequence merge(const Call *call) {
    // Below this size, a map that is not the first is copied, and so keeps its place in the order.
    enum { LEAST_OUT_OF_ORDER = 256 };
    Duplicates duplicates = duplicates_option(call);
    Sequence maps = call->arguments[0];
    size_t large = 0, largest = 0, total = 0;
    for (size_t i = 0; i < maps.count; i++) {
        size_t entries = map_size(maps.items[i].map);
        total += entries;
        if (entries > largest && (i == 0 || entries >= LEAST_OUT_OF_ORDER)) {
            large = i;
            largest = entries;
        }
    }
    if (maps.count && is_few_beside(total - largest, largest))
        return give(call, item_map(merge_few(call, maps, large, duplicates)));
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
                find_in(call, array_member(item->array, j), found);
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
