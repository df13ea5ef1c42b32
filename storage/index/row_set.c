#include "storage/row_set.h"

#include "base/sort.h"

// A bit for each row sorts them faster than a radix sort, unless each takes so many words.
enum { MOST_WORDS_FOR_A_ROW = 16 };

// In time that grows with the distance from the start.
static size_t count_below(RowSet set, uint64_t row) {
    size_t low = 0, high = 1;
    for (; high < set.count && set.rows[high] < row; high *= 2)
        low = high;
    for (high = MIN(high, set.count); low < high;) {
        size_t middle = low + (high - low) / 2;
        if (set.rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static RowSet rows_from(RowSet set, uint64_t row) {
    size_t skipped = count_below(set, row);
    return skipped < set.count ? (RowSet){set.rows + skipped, set.count - skipped} : (RowSet){0};
}

RowSet row_set_between(RowSet set, uint64_t first, uint64_t after) {
    set = rows_from(set, first);
    if (set.count && set.rows[set.count - 1] >= after)
        set.count = count_below(set, after);
    return set;
}

static RowSet keep_by_membership(Arena *arena, RowSet set, RowSet others, bool keeps_members) {
    uint32_t *kept = ARENA_ARRAY(arena, uint32_t, set.count);
    size_t count = 0;
    for (size_t i = 0; i < set.count; i++) {
        others = rows_from(others, set.rows[i]);
        if ((others.count && *others.rows == set.rows[i]) == keeps_members)
            kept[count++] = set.rows[i];
    }
    return (RowSet){kept, count};
}

RowSet row_set_intersect(Arena *arena, RowSet a, RowSet b) {
    return a.count <= b.count ? keep_by_membership(arena, a, b, true)
                              : keep_by_membership(arena, b, a, true);
}

RowSet row_set_subtract(Arena *arena, RowSet set, RowSet unwanted) {
    return unwanted.count ? keep_by_membership(arena, set, unwanted, false) : set;
}

RowSet row_set_lift(Reader *reader, Arena *arena, RowSet set, uint32_t path, uint32_t ancestor) {
    ASSERT(summary_contains(reader->summary, ancestor, path));
    ASSERT(reader->summary->counts[ancestor].nodes <= UINT32_MAX);
    if (set.count == 0 || summary_all_one(reader->summary, ancestor, path))
        return set;
    uint32_t *lifted = ARENA_ARRAY(arena, uint32_t, set.count);
    Cursor *below = reader_cursor(reader, path), *above = reader_cursor(reader, ancestor);
    size_t count = 0;
    for (size_t i = 0; i < set.count; i++) {
        cursor_find_row(below, set.rows[i]);
        cursor_find(above, cursor_pre(below));
        lifted[count] = (uint32_t)cursor_row(above);
        count += count == 0 || lifted[count] != lifted[count - 1];
    }
    return (RowSet){lifted, count};
}

uint32_t *row_union_extend(RowUnion *rows, size_t count) {
    size_t needed = rows->all.count + rows->only.count + count;
    if (needed > rows->all.capacity) {
        size_t capacity = MAX(needed, 2 * rows->all.capacity);
        rows->all.items =
            arena_grow(rows->arena, rows->all.items, rows->all.capacity * sizeof(uint32_t),
                       capacity * sizeof(uint32_t));
        rows->all.capacity = capacity;
    }
    if (rows->only.count)
        memcpy(rows->all.items, rows->only.rows, rows->only.count * sizeof(uint32_t));
    rows->only.count = 0;
    rows->all.count = needed;
    return rows->all.items + needed - count;
}

void row_union_add(RowUnion *rows, RowSet more) {
    if (!rows->only.count && !rows->all.count)
        rows->only = more;
    else if (more.count)
        memcpy(row_union_extend(rows, more.count), more.rows, more.count * sizeof(uint32_t));
}

// These two leave each row once, and return how many there are.
static size_t sort_by_bits(Arena *arena, uint32_t *rows, size_t count, size_t words) {
    uint64_t *bits = ARENA_ZEROED(arena, uint64_t, words);
    for (size_t i = 0; i < count; i++)
        bits[rows[i] / 64] |= 1ULL << rows[i] % 64;
    count = 0;
    for (size_t word = 0; word < words; word++)
        for (uint64_t rest = bits[word]; rest; rest &= rest - 1)
            rows[count++] = (uint32_t)(word * 64 + (size_t)__builtin_ctzll(rest));
    return count;
}

static size_t sort_by_radix(Arena *arena, uint32_t *rows, size_t count) {
    SortKey *keys = ARENA_ARRAY(arena, SortKey, 2 * count);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        keys[i] = (SortKey){.key = rows[i]};
    sort_keys(keys, keys + count, count);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || keys[i].key != keys[i - 1].key)
            rows[distinct++] = (uint32_t)keys[i].key;
    return distinct;
}

RowSet row_union_finish(RowUnion *rows) {
    uint32_t *all = rows->all.items, greatest = 0;
    size_t count = rows->all.count;
    bool ascends = true;
    if (count == 0)
        return rows->only;
    for (size_t i = 0; i < count; i++) {
        ascends &= i == 0 || all[i] > greatest;
        greatest = MAX(greatest, all[i]);
    }
    if (ascends)
        return (RowSet){all, count};
    size_t words = greatest / 64 + 1;
    ArenaScope scope = arena_open(rows->arena);
    count = words <= count * MOST_WORDS_FOR_A_ROW ? sort_by_bits(rows->arena, all, count, words)
                                                  : sort_by_radix(rows->arena, all, count);
    arena_close(rows->arena, &scope);
    return (RowSet){all, count};
}
