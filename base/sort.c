#include "base/sort.h"

#include "base/watch.h"

// With fewer keys, clearing and summing a pass's counts would outweigh the keys themselves.
enum { FEWEST_FOR_RADIX = 48 };

typedef struct {
    size_t size;
    SortOrder order;
    void *context;
    char *spare;
} Sorter;

// A pointer and an Item are the usual elements, and a copy of a constant size needs no call.
static inline void move_element(char *to, const char *from, size_t size) {
    if (size == 8)
        memcpy(to, from, 8);
    else if (size == 32)
        memcpy(to, from, 32);
    else
        memcpy(to, from, size);
}

// Only the left half is set aside. The merge writes no further than it has read on the right, and
// what is left over there is in its place already.
static void merge_sort(const Sorter *sorter, char *elements, size_t count) {
    if (count < 2)
        return;
    size_t size = sorter->size, half = count / 2;
    char *right = elements + half * size, *right_end = elements + count * size;
    merge_sort(sorter, elements, half);
    merge_sort(sorter, right, count - half);
    watch_tick();
    if (sorter->order(right - size, right, sorter->context) <= 0)
        return;
    char *left = memcpy(sorter->spare, elements, half * size), *left_end = left + half * size;
    for (; left < left_end && right < right_end; elements += size) {
        char **smaller = sorter->order(left, right, sorter->context) <= 0 ? &left : &right;
        move_element(elements, *smaller, size);
        *smaller += size;
    }
    memcpy(elements, left, (size_t)(left_end - left));
}

void sort_stable(Arena *arena, void *elements, size_t count, size_t size, SortOrder order,
                 void *context) {
    if (count < 2)
        return;
    ArenaScope scope = arena_open(arena);
    Sorter sorter = {.size = size,
                     .order = order,
                     .context = context,
                     .spare = arena_array(arena, count / 2, size)};
    merge_sort(&sorter, elements, count);
    arena_close(arena, &scope);
}

static void insertion_sort(SortKey *keys, size_t count) {
    for (size_t i = 1; i < count; i++) {
        SortKey moved = keys[i];
        size_t at = i;
        for (; at && keys[at - 1].key > moved.key; at--)
            keys[at] = keys[at - 1];
        keys[at] = moved;
    }
}

static void sort_by_byte(const SortKey *from, SortKey *to, size_t count, unsigned shift) {
    size_t starts[257] = {0};
    for (size_t i = 0; i < count; i++)
        starts[(from[i].key >> shift & 0xFF) + 1]++;
    for (size_t digit = 1; digit < 256; digit++)
        starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[from[i].key >> shift & 0xFF]++] = from[i];
}

// One stable pass for each byte, lowest first, so a later pass keeps the earlier order among its
// ties. A byte in which all keys agree needs no pass.
void sort_keys(SortKey *keys, SortKey *spare, size_t count) {
    if (count < FEWEST_FOR_RADIX) {
        insertion_sort(keys, count);
        return;
    }
    uint64_t varying = 0;
    for (size_t i = 1; i < count; i++)
        varying |= keys[i].key ^ keys[0].key;
    SortKey *from = keys, *to = spare;
    for (unsigned shift = 0; shift < 64; shift += 8) {
        if (!(varying >> shift & 0xFF))
            continue;
        sort_by_byte(from, to, count, shift);
        SortKey *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != keys)
        memcpy(keys, from, count * sizeof *keys);
}
