// Stable sorts: one for any order, and a faster one for keys of 64 bits.
#ifndef BASE_SORT_H
#define BASE_SORT_H

#include "base/arena.h"

typedef int (*SortOrder)(const void *a, const void *b, void *context);

// A stable merge sort. Unlike qsort it holds no heap memory, so `order` may raise. So may the
// watch.
void sort_stable(Arena *arena, void *elements, size_t count, size_t size, SortOrder order,
                 void *context);

typedef struct SortKey {
    uint64_t key, value;
} SortKey;

// A stable radix sort by `key`. `spare` has room for `count` entries.
void sort_keys(SortKey *keys, SortKey *spare, size_t count);

// A key that orders doubles as numbers. Both zeros get the same key; NaN has none.
static inline uint64_t sort_key_of_double(double number) {
    uint64_t bits;
    number += 0.0;
    memcpy(&bits, &number, sizeof bits);
    return bits >> 63 ? ~bits : bits | 1ULL << 63;
}

#endif
