// Immutable arrays. Appending, putting and slicing share the members that they leave alone.
#ifndef XQUERY_ARRAY_H
#define XQUERY_ARRAY_H

#include "xquery/type_set.h"

// Only `count` and `types` are for others to read.
typedef struct Array {
    size_t count;
    TypeSet types;
    const Sequence *members;
    struct ArrayRoom *room;           // lets a chain of appends share one allocation
    const struct ArrayPatch *patches; // members that were put over those; may be NULL
    size_t origin;                    // the first member's index in `patches`
} Array;

// Refers to `members`, and does not copy them.
const Array *array_of(Arena *arena, const Sequence *members, size_t count);
const Array *array_append(Arena *arena, const Array *array, Sequence member);
const Array *array_put(Arena *arena, const Array *array, size_t index, Sequence member);
const Array *array_slice(Arena *arena, const Array *array, size_t start, size_t count);
// Shares nothing with `array` but the members' items. `*members` may be filled in with equal ones.
const Array *array_copy(Arena *arena, const Array *array, Sequence **members);

Sequence array_patched_member(const Array *array, size_t index);

static inline Sequence array_member(const Array *array, size_t index) {
    ASSERT(index < array->count);
    return LIKELY(!array->patches) ? array->members[index] : array_patched_member(array, index);
}

// `position` is an integer item that counts from 1. FOAY0001 if it is out of bounds.
size_t array_index(const Array *array, const Item *position);

static inline Item item_array(const Array *array) {
    return (Item){.type = TYPE_ARRAY, .array = array};
}

#endif
