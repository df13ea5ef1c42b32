#include "storage/value_index.h"

#include "base/sort.h"
#include "storage/segment/revised.h"
#include "xquery/atomic.h"

// An index may take this share of the cache.
enum { CACHE_SHARE = 4, BYTES_FOR_A_ROW = 12 };

typedef struct {
    uint32_t hash, row;
} TextEntry;

// The entries, in buckets by hash and within one by row, follow the buckets' starts.
typedef struct {
    uint32_t mask;
    uint32_t starts[];
} TextIndex;

// The rows follow the keys, in the same order.
typedef struct {
    size_t count;
    uint64_t keys[];
} NumberIndex;

typedef struct {
    Reader *reader;
    uint32_t path, rows;
    void *scratch, *index;
    size_t size;
} Build;

static TextEntry *entries_of(const TextIndex *index) {
    return (TextEntry *)(index->starts + index->mask + 2);
}

static uint32_t *rows_of(const NumberIndex *index) {
    return (uint32_t *)(index->keys + index->count);
}

static void allocate(Build *build, size_t size, size_t scratch_size) {
    build->index = memory_zeroed(build->size = size, 1);
    build->scratch = memory_allocate(scratch_size);
    if (!build->index || !build->scratch)
        error_raise_no_memory();
}

static void build_text(void *argument) {
    Build *build = argument;
    size_t buckets = 1, rows = build->rows;
    while (buckets * 4 < rows)
        buckets *= 2;
    allocate(build, sizeof(TextIndex) + (buckets + 1) * sizeof(uint32_t) + rows * sizeof(TextEntry),
             rows * sizeof(uint32_t));
    TextIndex *index = build->index;
    uint32_t *hashes = build->scratch;
    index->mask = (uint32_t)buckets - 1;
    for (uint32_t row = 0; row < rows; row++) {
        hashes[row] =
            (uint32_t)text_hash(cursor_value(reader_find_row(build->reader, build->path, row)));
        index->starts[hashes[row] & index->mask]++;
    }
    for (size_t bucket = 1; bucket <= buckets; bucket++)
        index->starts[bucket] += index->starts[bucket - 1];
    for (uint32_t row = build->rows; row-- > 0;)
        entries_of(index)[--index->starts[hashes[row] & index->mask]] =
            (TextEntry){hashes[row], row};
}

static void build_numbers(void *argument) {
    Build *build = argument;
    size_t rows = build->rows;
    allocate(build, sizeof(NumberIndex) + rows * BYTES_FOR_A_ROW, 2 * rows * sizeof(SortKey));
    NumberIndex *index = build->index;
    SortKey *keys = build->scratch;
    for (size_t row = 0; row < rows; row++) {
        double number;
        if (!double_parse(cursor_value(reader_find_row(build->reader, build->path, row)), &number))
            segment_raise_damaged(build->reader->use.segment);
        keys[row] = (SortKey){sort_key_of_double(number), row};
    }
    sort_keys(keys, keys + rows, rows);
    index->count = rows;
    for (size_t i = 0; i < rows; i++) {
        index->keys[i] = keys[i].key;
        rows_of(index)[i] = (uint32_t)keys[i].value;
    }
}

static CacheSlot *find_slot(Segment *segment, uint32_t path, IndexKind kind) {
    uint32_t low = 0;
    for (uint32_t high = segment->indexed_count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (segment->indexed_paths[middle] < path)
            low = middle + 1;
        else
            high = middle;
    }
    return low < segment->indexed_count && segment->indexed_paths[low] == path
               ? &segment->indexes[(size_t)low * INDEX_KINDS + kind]
               : NULL;
}

typedef struct Search {
    Reader *reader;
    Arena *arena;
    uint32_t path;
    const void *index;
    Text value;
    double low, high;
    RowSet *found;
} Search;

static const void *pin_index(const Search *search, CacheSlot *slot, IndexKind kind,
                             IndexDemand demand) {
    Cache *cache = &search->reader->use.segment->home->cache;
    const void *index = cache_pin(cache, slot);
    if (index)
        return index;
    uint64_t rows = search->reader->summary->counts[search->path].nodes;
    if (rows > MIN(cache->budget / CACHE_SHARE / BYTES_FOR_A_ROW, INT32_MAX) ||
        (atomic_exchange(&slot->last_use, cache->clock) == 0 && demand != INDEX_AT_ONCE))
        return NULL;
    Build build = {search->reader, search->path, (uint32_t)rows};
    Error error;
    bool ok = error_guard(kind == INDEX_TEXT ? build_text : build_numbers, &build, &error);
    memory_free(build.scratch);
    if (ok)
        return cache_fill(cache, slot, build.index, build.size);
    memory_free(build.index);
    error_raise_again(&error);
}

static void search_text(void *argument) {
    const Search *search = argument;
    const TextIndex *index = search->index;
    uint32_t hash = (uint32_t)text_hash(search->value);
    const uint32_t *start = &index->starts[hash & index->mask];
    uint32_t *rows = NULL;
    size_t count = 0;
    for (uint32_t i = start[0]; i < start[1]; i++) {
        TextEntry entry = entries_of(index)[i];
        if (entry.hash != hash ||
            !text_equal(cursor_value(reader_find_row(search->reader, search->path, entry.row)),
                        search->value))
            continue;
        if (!rows)
            rows = ARENA_ARRAY(search->arena, uint32_t, start[1] - i);
        rows[count++] = entry.row;
    }
    *search->found = (RowSet){rows, count};
}

static size_t count_below(const NumberIndex *index, uint64_t key) {
    size_t low = 0;
    for (size_t high = index->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (index->keys[middle] < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void search_numbers(void *argument) {
    const Search *search = argument;
    const NumberIndex *index = search->index;
    size_t first = count_below(index, sort_key_of_double(search->low));
    size_t count = MAX(count_below(index, sort_key_of_double(search->high) + 1), first) - first;
    const uint32_t *unsorted = rows_of(index) + first;
    uint32_t *rows = ARENA_ARRAY(search->arena, uint32_t, count);
    size_t words = index->count / 64 + 1;
    *search->found = (RowSet){rows, count};
    ArenaScope scope = arena_open(search->arena);
    if (count * 16 < words) {
        SortKey *keys = ARENA_ARRAY(search->arena, SortKey, 2 * count);
        for (size_t i = 0; i < count; i++)
            keys[i].key = unsorted[i];
        sort_keys(keys, keys + count, count);
        for (size_t i = 0; i < count; i++)
            rows[i] = (uint32_t)keys[i].key;
    } else {
        uint64_t *bits = ARENA_ZEROED(search->arena, uint64_t, words);
        for (size_t i = 0; i < count; i++)
            bits[unsorted[i] / 64] |= 1ULL << unsorted[i] % 64;
        for (size_t word = 0; word < words; word++)
            for (uint64_t rest = bits[word]; rest; rest &= rest - 1)
                *rows++ = (uint32_t)(word * 64 + (size_t)__builtin_ctzll(rest));
    }
    arena_close(search->arena, &scope);
}

static bool run_search(Search *search, IndexKind kind, IndexDemand demand) {
    CacheSlot *slot = find_slot(search->reader->use.segment, search->path, kind);
    search->index = slot ? pin_index(search, slot, kind, demand) : NULL;
    if (!search->index)
        return false;
    Error error;
    bool ok = error_guard(kind == INDEX_TEXT ? search_text : search_numbers, search, &error);
    cache_unpin(slot);
    if (!ok)
        error_raise_again(&error);
    return true;
}

static bool row_matches(const Search *search, IndexKind kind, const AddedRow *row) {
    double number;
    if (kind == INDEX_TEXT)
        return text_equal(row->value, search->value);
    return double_parse(row->value, &number) && number >= search->low && number <= search->high;
}

// Gives the base's rows their numbers in a revised segment, and tests the rows that were added.
static void revise_rows(const Search *search, IndexKind kind, RowPieces pieces) {
    RowSet base = *search->found;
    LIST(uint32_t) rows = {0};
    size_t next = 0;
    for (const Piece *piece = pieces.items; piece < pieces.items + pieces.count; piece++) {
        for (uint64_t i = 0; piece->added && i < piece->length; i++)
            if (row_matches(search, kind, &piece_rows(piece)[i]))
                LIST_PUSH(search->arena, &rows, (uint32_t)(piece->position + i));
        for (;
             !piece->added && next < base.count && base.rows[next] < piece->origin + piece->length;
             next++)
            if (base.rows[next] >= piece->origin)
                LIST_PUSH(search->arena, &rows,
                          (uint32_t)(piece->position + base.rows[next] - piece->origin));
    }
    *search->found = (RowSet){rows.items, rows.count};
}

static bool search_version(Search *search, IndexKind kind, IndexDemand demand) {
    const Segment *segment = search->reader->use.segment;
    if (!segment->base)
        return run_search(search, kind, demand);
    Piece whole;
    RowPieces pieces = segment_row_pieces(segment, search->path, &whole);
    search->path = segment_stable_path(segment, search->path);
    search->reader = reader_of_base(search->reader);
    if (!run_search(search, kind, demand))
        return false;
    if (pieces.items != &whole)
        revise_rows(search, kind, pieces);
    return true;
}

bool index_find_text(Reader *reader, Arena *arena, uint32_t path, Text value, IndexDemand demand,
                     RowSet *found) {
    Search search = {
        .reader = reader, .arena = arena, .path = path, .value = value, .found = found};
    return search_version(&search, INDEX_TEXT, demand);
}

bool index_find_numbers(Reader *reader, Arena *arena, uint32_t path, double low, double high,
                        RowSet *found) {
    Search search = {
        .reader = reader, .arena = arena, .path = path, .low = low, .high = high, .found = found};
    return search_version(&search, INDEX_NUMBER, INDEX_IF_SEARCHED_BEFORE);
}
