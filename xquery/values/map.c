// A map is a flat base, as a builder makes it, under a hash trie of later changes. Both are shared
// between versions: a change copies one path of the trie.
#include "xquery/map.h"

#include "base/table.h"
#include "xquery/atomic.h"

// A base of up to this many entries is searched without an index.
enum { SMALL_BASE = 8 };
// Each level of the trie takes this many bits of the hash, for the 16 slots of a Trie.
enum { TRIE_BITS = 4 };
// Removals leave gaps. A map with more positions than this for each entry is made anew, so that
// listing the entries costs in proportion to their number.
enum { MOST_POSITIONS_EACH = 4 };
#define NOWHERE SIZE_MAX

struct MapBuilder {
    LIST(MapEntry *) entries;
    Table index; // holds the arena and its scope too
};

typedef struct Change {
    MapEntry entry;
    uint64_t hash;
    size_t position;           // in the order of entries; NOWHERE for a removal
    size_t hidden;             // the base entry with this key, or NOWHERE
    const struct Change *next; // with the same hash
} Change;

// Of the slots that are `present`, those in `changes` hold a Change, and the others a Trie.
typedef struct Trie {
    uint16_t present, changes;
    const void *slots[];
} Trie;

struct Map {
    const MapBuilder *base;
    const Trie *trie;
    size_t size;
    size_t positions; // handed out so far; removals leave gaps
    MapTypes types;
};

static const MapBuilder empty_base = {0};
static const Map empty_map = {.base = &empty_base};

size_t map_size(const Map *map) {
    return map ? map->size : 0;
}

MapTypes map_types(const Map *map) {
    return map ? map->types : (MapTypes){0};
}

// A small base does not look at `hash`.
static size_t find_in_base(const MapBuilder *base, const Item *key, uint64_t hash) {
    if (base->entries.count <= SMALL_BASE) {
        for (size_t i = 0; i < base->entries.count; i++)
            if (atomic_same_key(&base->entries.items[i]->key, key))
                return i;
        return NOWHERE;
    }
    TableProbe probe = table_probe(&base->index, hash);
    for (uint32_t i; table_next(&base->index, &probe, &i);)
        if (atomic_same_key(&base->entries.items[i]->key, key))
            return i;
    return NOWHERE;
}

static unsigned slot_bit(uint64_t hash, unsigned shift) {
    return 1U << (hash >> shift & ((1U << TRIE_BITS) - 1));
}

// Without the instruction, which not every x86-64 has, the builtin is a slow call.
static size_t count_slots(unsigned bits) {
    bits -= bits >> 1 & 0x5555;
    bits = (bits & 0x3333) + (bits >> 2 & 0x3333);
    bits = (bits + (bits >> 4)) & 0x0F0F;
    return (bits + (bits >> 8)) & 0x1F;
}

// Only the slots that are present are stored, so this is the index of the one for `bit`.
static size_t slots_before(const Trie *trie, unsigned bit) {
    return count_slots(trie->present & (bit - 1));
}

static const Change *find_change(const Trie *trie, const Item *key, uint64_t hash) {
    for (unsigned shift = 0; trie && trie->present & slot_bit(hash, shift); shift += TRIE_BITS) {
        unsigned bit = slot_bit(hash, shift);
        const void *slot = trie->slots[slots_before(trie, bit)];
        if (trie->changes & bit) {
            const Change *change = slot;
            while (change && !(change->hash == hash && atomic_same_key(&change->entry.key, key)))
                change = change->next;
            return change;
        }
        trie = slot;
    }
    return NULL;
}

const MapEntry *map_find(const Map *map, const Item *key) {
    if (!map)
        return NULL;
    uint64_t hash = map->trie || map->size > SMALL_BASE ? atomic_key_hash(key) : 0;
    const Change *change = find_change(map->trie, key, hash);
    if (change)
        return change->position == NOWHERE ? NULL : &change->entry;
    size_t index = find_in_base(map->base, key, hash);
    return index == NOWHERE ? NULL : map->base->entries.items[index];
}

static const Trie *with_slot(Arena *arena, const Trie *trie, unsigned bit, const void *slot,
                             bool is_change) {
    size_t count = count_slots(trie->present), index = slots_before(trie, bit);
    size_t after = count - index - !!(trie->present & bit);
    Trie *copy = arena_allocate(arena, sizeof *copy + (index + 1 + after) * sizeof slot);
    copy->present = (uint16_t)(trie->present | bit);
    copy->changes = (uint16_t)(is_change ? trie->changes | bit : trie->changes & ~bit);
    memcpy(copy->slots, trie->slots, index * sizeof slot);
    copy->slots[index] = slot;
    memcpy(copy->slots + index + 1, trie->slots + count - after, after * sizeof slot);
    return copy;
}

static const Change *chain_without(Arena *arena, const Change *chain, const Item *key) {
    const Change *found = chain;
    while (found && !atomic_same_key(&found->entry.key, key))
        found = found->next;
    if (!found)
        return chain;
    const Change *rest = found->next;
    for (; chain != found; chain = chain->next) {
        Change *copy = arena_copy(arena, chain, sizeof *chain);
        copy->next = rest;
        rest = copy;
    }
    return rest;
}

// Two different hashes part within 64 bits, which bounds the depth.
static const Trie *with_change(Arena *arena, const Trie *trie, unsigned shift, Change *change) {
    ASSERT(shift < 64);
    static const Trie empty = {0};
    if (!trie)
        trie = &empty;
    unsigned bit = slot_bit(change->hash, shift);
    if (!(trie->present & bit))
        return with_slot(arena, trie, bit, change, true);
    const void *slot = trie->slots[slots_before(trie, bit)];
    if (trie->changes & bit) {
        const Change *other = slot;
        if (other->hash == change->hash) {
            change->next = chain_without(arena, other, &change->entry.key);
            return with_slot(arena, trie, bit, change, true);
        }
        slot = with_slot(arena, &empty, slot_bit(other->hash, shift + TRIE_BITS), other, true);
    }
    return with_slot(arena, trie, bit, with_change(arena, slot, shift + TRIE_BITS, change), false);
}

// A change that leaves the key where it is, if it is anywhere.
static Change change_of(const Map *map, const Item *key, Sequence value) {
    uint64_t hash = atomic_key_hash(key);
    const Change *earlier = find_change(map->trie, key, hash);
    size_t hidden = earlier ? earlier->hidden : find_in_base(map->base, key, hash);
    return (Change){.entry = {.key = *key, .value = value},
                    .hash = hash,
                    .position = earlier ? earlier->position : hidden,
                    .hidden = hidden,
                    .next = NULL};
}

static Map *changed(Arena *arena, const Map *map, const Change *change) {
    Map *copy = arena_copy(arena, map, sizeof *map);
    copy->trie = with_change(arena, map->trie, 0, arena_copy(arena, change, sizeof *change));
    return copy;
}

const Map *map_put(Arena *arena, const Map *map, const Item *key, Sequence value) {
    if (!map)
        map = &empty_map;
    Change change = change_of(map, key, value);
    bool is_new = change.position == NOWHERE;
    if (is_new)
        change.position = map->positions;
    Map *result = changed(arena, map, &change);
    result->size += is_new;
    result->positions += is_new;
    result->types.keys |= type_set_of_item(key);
    result->types.values |= type_set_of_value(value);
    return result;
}

const Map *map_copy(Arena *arena, const Map *map, const MapEntry *const *order,
                    MapEntry **entries) {
    ASSERT(map && map->size > 0);
    MapBuilder *base = map_builder(arena);
    *entries = ARENA_ARRAY(arena, MapEntry, map->size);
    base->entries.items = ARENA_ARRAY(arena, MapEntry *, map->size);
    base->entries.count = base->entries.capacity = map->size;
    if (map->size > SMALL_BASE)
        table_reserve(&base->index, map->size);
    for (size_t i = 0; i < map->size; i++) {
        (*entries)[i] = *order[i];
        base->entries.items[i] = &(*entries)[i];
        if (map->size > SMALL_BASE)
            table_add(&base->index, atomic_key_hash(&order[i]->key), i);
    }
    Map copy = {.base = base, .size = map->size, .positions = map->size, .types = map->types};
    return arena_copy(arena, &copy, sizeof copy);
}

static const Map *flattened(Arena *arena, const Map *map) {
    MapEntry *entries;
    return map_copy(arena, map, map_entries(arena, map), &entries);
}

const Map *map_remove(Arena *arena, const Map *map, const Item *key) {
    if (!map)
        return NULL;
    Change change = change_of(map, key, EMPTY_SEQUENCE);
    if (change.position == NOWHERE)
        return map;
    if (map->size == 1)
        return NULL;
    change.position = NOWHERE;
    Map *result = changed(arena, map, &change);
    result->size--;
    bool is_sparse = result->positions > MOST_POSITIONS_EACH * result->size + SMALL_BASE;
    return is_sparse ? flattened(arena, result) : result;
}

// Puts each change at its position, over the base's entries. The trie has one change for each key
// and no two keys share a position, so their order does not matter.
static void apply_changes(const Trie *trie, const MapEntry **entries) {
    const void *const *slot = trie->slots;
    for (unsigned rest = trie->present; rest; rest &= rest - 1, slot++) {
        if (!(trie->changes & rest & -rest)) {
            apply_changes(*slot, entries);
            continue;
        }
        for (const Change *change = *slot; change; change = change->next) {
            if (change->hidden != NOWHERE)
                entries[change->hidden] = NULL;
            if (change->position != NOWHERE)
                entries[change->position] = &change->entry;
        }
    }
}

const MapEntry *const *map_entries(Arena *arena, const Map *map) {
    if (!map)
        map = &empty_map;
    if (!map->trie)
        return (const MapEntry *const *)map->base->entries.items;
    const MapEntry **entries = ARENA_ZEROED(arena, const MapEntry *, map->positions);
    for (size_t i = 0; i < map->base->entries.count; i++)
        entries[i] = map->base->entries.items[i];
    apply_changes(map->trie, entries);
    size_t count = 0;
    for (size_t from = 0; from < map->positions; from++)
        if (entries[from])
            entries[count++] = entries[from];
    ASSERT(count == map->size);
    return entries;
}

MapBuilder *map_builder(Arena *arena) {
    return arena_copy(arena, &(MapBuilder){.index = table_in_arena(arena)}, sizeof(MapBuilder));
}

MapEntry *map_builder_entry(MapBuilder *builder, const Item *key, bool *is_new) {
    Arena *arena = builder->index.arena;
    arena_keep(arena, builder->index.depth);
    size_t count = builder->entries.count;
    uint64_t hash = count >= SMALL_BASE ? atomic_key_hash(key) : 0;
    size_t index = find_in_base(builder, key, hash);
    *is_new = index == NOWHERE;
    if (!*is_new)
        return builder->entries.items[index];
    MapEntry *entry = arena_copy(arena, &(MapEntry){.key = *key}, sizeof *entry);
    LIST_PUSH(arena, &builder->entries, entry);
    if (count == SMALL_BASE)
        for (size_t i = 0; i < count; i++)
            table_add(&builder->index, atomic_key_hash(&builder->entries.items[i]->key), i);
    if (count >= SMALL_BASE)
        table_add(&builder->index, hash, count);
    return entry;
}

const Map *map_builder_finish(MapBuilder *builder) {
    size_t count = builder->entries.count;
    if (count == 0)
        return NULL;
    Map map = {.base = builder, .size = count, .positions = count};
    for (size_t i = 0; i < count; i++) {
        map.types.keys |= type_set_of_item(&builder->entries.items[i]->key);
        map.types.values |= type_set_of_value(builder->entries.items[i]->value);
    }
    return arena_copy(builder->index.arena, &map, sizeof map);
}
