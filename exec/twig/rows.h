// Bit maps over neighbouring rows of one path, on which conditions are decided.
#ifndef EXEC_TWIG_ROWS_H
#define EXEC_TWIG_ROWS_H

#include "base/assert.h"
#include "storage/row_set.h"

// Without the instruction, which not every x86-64 has, the builtin is a slow call.
static inline uint32_t bit_count(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return (uint32_t)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56);
}

// Some of one path's rows: a bit for each from `first` on. The bits past `count` are clear.
typedef struct Rows {
    uint32_t path;
    uint64_t first;
    size_t count;
    uint64_t *bits;
} Rows;

// A bit map of so many rows takes 32 KB, so the few that a condition needs stay in the cache.
enum { MOST_ROWS_AT_ONCE = 1 << 18 };

static inline size_t rows_words(const Rows *rows) {
    return (rows->count + 63) / 64;
}

Rows rows_all(Arena *arena, uint32_t path, uint64_t first, size_t count);
// With the bits of those that are in the set.
Rows rows_listed(Arena *arena, uint32_t path, uint64_t first, size_t count, RowSet set);
size_t rows_total(const Rows *rows);
Rows rows_copy(Arena *arena, const Rows *rows);
// The same rows, with no bit set.
Rows rows_none_of(Arena *arena, const Rows *rows);
// Both have the same `first` and `count`.
void rows_remove(Rows *rows, const Rows *others);
void rows_intersect(Rows *rows, const Rows *others);
// These are rows, and not offsets.
void rows_clear_between(Rows *rows, uint64_t first, uint64_t after);
// For assertions: the path has these rows, and no bit is set past them.
bool rows_are_valid(const Rows *rows, const Summary *summary);

// The first offset from `offset` on whose bit is set, or `count`.
static inline size_t rows_next(const Rows *rows, size_t offset) {
    if (offset >= rows->count)
        return rows->count;
    size_t word = offset / 64;
    uint64_t bits = rows->bits[word] >> offset % 64;
    if (bits)
        return offset + (size_t)__builtin_ctzll(bits);
    while (++word < rows_words(rows))
        if (rows->bits[word])
            return word * 64 + (size_t)__builtin_ctzll(rows->bits[word]);
    return rows->count;
}

static inline bool rows_are_none(const Rows *rows) {
    return rows_next(rows, 0) == rows->count;
}

static inline void rows_set(Rows *rows, size_t offset) {
    ASSERT(offset < rows->count);
    rows->bits[offset / 64] |= 1ULL << offset % 64;
}

static inline void rows_clear(Rows *rows, size_t offset) {
    ASSERT(offset < rows->count);
    rows->bits[offset / 64] &= ~(1ULL << offset % 64);
}

#define EACH_ROW(rows, offset)                                                                     \
    for (size_t offset = rows_next(rows, 0); (offset) < (rows)->count;                             \
         (offset) = rows_next(rows, (offset) + 1))

#endif
