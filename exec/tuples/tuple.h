// Keys and values in one block, with their items and texts. These functions raise.
#ifndef EXEC_TUPLES_TUPLE_H
#define EXEC_TUPLES_TUPLE_H

#include "exec/runtime/run.h"

typedef struct TupleParts {
    const Item *keys; // each is atomic, or NO_ITEM
    const Sequence *values;
    uint32_t key_count, value_count;
} TupleParts;

typedef struct Tuple {
    uintptr_t origin; // the address at which its pointers are right
    size_t size;
    uint32_t key_count, value_count;
    Item keys[]; // the values, their items and all texts follow
} Tuple;

static inline TupleParts tuple_parts(const Tuple *tuple) {
    ASSERT(tuple->origin == (uintptr_t)tuple);
    return (TupleParts){.keys = tuple->keys,
                        .values = (const Sequence *)(tuple->keys + tuple->key_count),
                        .key_count = tuple->key_count,
                        .value_count = tuple->value_count};
}

// A value with more items is likely shared between tuples, so copying it would cost far more.
enum { MOST_PACKED_ITEMS = 256 };

// Sets `points_outside` if it needs other memory: a longer value, or an item that is not portable.
Tuple *tuple_pack(Arena *arena, const TupleParts *parts, size_t most_items, bool *points_outside);

static inline Text tuple_bytes(const Tuple *tuple) {
    return (Text){(const char *)tuple, tuple->size};
}

// For bytes that were copied to aligned memory.
Tuple *tuple_settle(void *bytes);

static inline Tuple *tuple_copy(Arena *arena, Text bytes) {
    return tuple_settle(arena_copy(arena, bytes.bytes, bytes.size));
}

#endif
