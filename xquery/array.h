// Immutable arrays.
#ifndef XQUERY_ARRAY_H
#define XQUERY_ARRAY_H

#include "xquery/item.h"

typedef struct Array {
    const Sequence *members;
    size_t count;
    struct ArrayRoom *room; // lets a chain of appends share one allocation
} Array;

// Refers to `members`, and does not copy them.
const Array *array_of(Arena *arena, const Sequence *members, size_t count);
const Array *array_append(Arena *arena, const Array *array, Sequence member);
// `position` is an integer item that counts from 1. FOAY0001 if it is out of bounds.
size_t array_index(const Array *array, const Item *position);

static inline Item item_array(const Array *array) {
    return (Item){.type = TYPE_ARRAY, .array = array};
}

#endif
