// Rows of one path, as an index gives them. These functions raise.
#ifndef STORAGE_ROW_SET_H
#define STORAGE_ROW_SET_H

#include "storage/reader.h"

// Ascending. Deleted documents' rows are among them.
typedef struct RowSet {
    const uint32_t *rows;
    size_t count;
} RowSet;

// No other row passes some test.
typedef struct Candidates {
    RowSet rows;
    bool is_exact; // and all of these do
} Candidates;

// Those from `first` up to `after`.
RowSet row_set_between(RowSet set, uint64_t first, uint64_t after);
RowSet row_set_intersect(Arena *arena, RowSet a, RowSet b);
RowSet row_set_subtract(Arena *arena, RowSet set, RowSet unwanted);
// The rows of `ancestor` that have these rows of `path` below them.
RowSet row_set_lift(Reader *reader, Arena *arena, RowSet set, uint32_t path, uint32_t ancestor);

// Gathers rows in any order, also more than once.
typedef struct RowUnion {
    Arena *arena;
    RowSet only; // as long as there is one part, it is not copied
    LIST(uint32_t) all;
} RowUnion;

static inline RowUnion row_union(Arena *arena) {
    return (RowUnion){.arena = arena};
}

// The set must last until the union is finished.
void row_union_add(RowUnion *rows, RowSet more);
// Room for so many, which the caller fills in.
uint32_t *row_union_extend(RowUnion *rows, size_t count);
RowSet row_union_finish(RowUnion *rows);

#endif
