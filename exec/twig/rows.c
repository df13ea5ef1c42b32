// Making and combining bit maps of rows.
#include "exec/twig/rows.h"

Rows rows_all(Arena *arena, uint32_t path, uint64_t first, size_t count) {
    Rows rows = {.path = path, .first = first, .count = count};
    size_t words = rows_words(&rows);
    rows.bits = memset(ARENA_ARRAY(arena, uint64_t, words), 0xFF, words * sizeof(uint64_t));
    if (count % 64)
        rows.bits[words - 1] >>= 64 - count % 64;
    return rows;
}

Rows rows_listed(Arena *arena, uint32_t path, uint64_t first, size_t count, RowSet set) {
    Rows rows = rows_none_of(arena, &(Rows){.path = path, .first = first, .count = count});
    set = row_set_between(set, first, first + count);
    for (size_t i = 0; i < set.count; i++)
        rows_set(&rows, set.rows[i] - first);
    return rows;
}

void rows_clear_between(Rows *rows, uint64_t first, uint64_t after) {
    ASSERT(rows->first <= first && after <= rows->first + rows->count);
    for (size_t offset = first - rows->first, end = after - rows->first; offset < end;) {
        if (offset % 64 == 0 && end - offset >= 64) {
            rows->bits[offset / 64] = 0;
            offset += 64;
        } else {
            rows_clear(rows, offset++);
        }
    }
}

size_t rows_total(const Rows *rows) {
    size_t total = 0;
    for (size_t word = 0; word < rows_words(rows); word++)
        if (rows->bits[word])
            total += bit_count(rows->bits[word]);
    return total;
}

Rows rows_copy(Arena *arena, const Rows *rows) {
    Rows copy = *rows;
    copy.bits = arena_copy(arena, rows->bits, rows_words(rows) * sizeof(uint64_t));
    return copy;
}

Rows rows_none_of(Arena *arena, const Rows *rows) {
    Rows none = *rows;
    none.bits = ARENA_ZEROED(arena, uint64_t, rows_words(rows));
    return none;
}

void rows_remove(Rows *rows, const Rows *others) {
    ASSERT(rows->first == others->first && rows->count == others->count);
    for (size_t word = 0, words = rows_words(rows); word < words; word++)
        rows->bits[word] &= ~others->bits[word];
}

void rows_intersect(Rows *rows, const Rows *others) {
    ASSERT(rows->first == others->first && rows->count == others->count);
    for (size_t word = 0, words = rows_words(rows); word < words; word++)
        rows->bits[word] &= others->bits[word];
}

bool rows_are_valid(const Rows *rows, const Summary *summary) {
    return rows->path < summary->count &&
           rows->first + rows->count <= summary->counts[rows->path].nodes &&
           (rows->count % 64 == 0 || rows->bits[rows->count / 64] >> rows->count % 64 == 0);
}
