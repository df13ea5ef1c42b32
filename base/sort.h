// Stable sorts: one for any order, and a faster one for keys of 64 bits.
#ifndef BASE_SORT_H
#define BASE_SORT_H

#include "base/arena.h"

#include <endian.h>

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

// How many of these ascending numbers are below `bound`.
static inline uint32_t sorted_count_below(const uint32_t *numbers, uint32_t count, uint32_t bound) {
    uint32_t low = 0;
    while (count) {
        uint32_t half = count / 2;
        bool is_short = numbers[low + half] < bound;
        low = is_short ? low + half + 1 : low;
        count = is_short ? count - half - 1 : half;
    }
    return low;
}

// A key that orders doubles as numbers. Both zeros get the same key; NaN has none.
static inline uint64_t sort_key_of_double(double number) {
    uint64_t bits;
    number += 0.0;
    memcpy(&bits, &number, sizeof bits);
    return bits >> 63 ? ~bits : bits | 1ULL << 63;
}

// A key's first 8 bytes, padded with zeros. A lesser key never has a greater head.
static inline uint64_t key_head(Text key) {
    uint64_t head = 0;
    if (key.size >= sizeof head) {
        memcpy(&head, key.bytes, sizeof head);
        return be64toh(head);
    }
    for (size_t i = 0; i < key.size; i++)
        head |= (uint64_t)(uint8_t)key.bytes[i] << (56 - 8 * i);
    return head;
}

#endif
