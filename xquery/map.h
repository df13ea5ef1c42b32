// Immutable maps, keyed by op:same-key. NULL is the empty map. Entries keep the order in which
// their keys first came.
#ifndef XQUERY_MAP_H
#define XQUERY_MAP_H

#include "xquery/type_set.h"

typedef struct Map Map;

typedef struct MapEntry {
    Item key;
    Sequence value;
} MapEntry;

typedef struct MapTypes {
    TypeSet keys, values;
} MapTypes;

size_t map_size(const Map *map);
MapTypes map_types(const Map *map);
// NULL if the key is absent.
const MapEntry *map_find(const Map *map, const Item *key);
const Map *map_put(Arena *arena, const Map *map, const Item *key, Sequence value);
const Map *map_remove(Arena *arena, const Map *map, const Item *key);
// map_size of them, in order.
const MapEntry *const *map_entries(Arena *arena, const Map *map);
// Shares nothing with `map`, which is not empty, but what keys and values point to. `order` is its
// map_entries. `*entries` may be filled in with equal ones.
const Map *map_copy(Arena *arena, const Map *map, const MapEntry *const *order, MapEntry **entries);

// Builds a map in place, which costs less than a map_put for each key. Entries may be added from
// inside inner arena scopes: their memory is kept.
typedef struct MapBuilder MapBuilder;

MapBuilder *map_builder(Arena *arena);
// The entry for the key, with an empty value if it is new; the caller sets or replaces the value.
MapEntry *map_builder_entry(MapBuilder *builder, const Item *key, bool *is_new);
const Map *map_builder_finish(MapBuilder *builder);

static inline Item item_map(const Map *map) {
    return (Item){.type = TYPE_MAP, .map = map};
}

#endif
