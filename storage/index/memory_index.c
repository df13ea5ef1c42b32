// Indexes that live only in the cache: a hash table of values, and sorted numbers. They serve small
// paths, documents' names, and paths whose index is not stored yet.
#include "base/sort.h"
#include "storage/index/state.h"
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
               ? &segment->indexes[(size_t)low * MEMORY_INDEX_KINDS + kind]
               : NULL;
}

typedef struct Search {
    IndexSearch *asked;
    uint32_t path;
    const void *index;
    RowSet *found;
    bool has_answer;
} Search;

static const void *pin_index(const Search *search, CacheSlot *slot) {
    Reader *reader = search->asked->reader;
    Cache *cache = &reader->use.segment->home->cache;
    const void *index = cache_pin(cache, slot);
    if (index)
        return index;
    uint64_t rows = reader->summary->counts[search->path].nodes;
    if (rows > MIN(cache->budget / CACHE_SHARE / BYTES_FOR_A_ROW, INT32_MAX))
        return NULL;
    bool is_second = atomic_exchange(&slot->last_use, cache->clock) != 0;
    if (search->asked->demand != INDEX_AT_ONCE && (!is_second || search->asked->effort == 0))
        return NULL;
    Build build = {.reader = reader, .path = search->path, .rows = (uint32_t)rows};
    Error error;
    bool ok = error_guard(search->asked->sought->kind == INDEX_VALUES ? build_text : build_numbers,
                          &build, &error);
    memory_free(build.scratch);
    if (ok)
        return cache_fill(cache, slot, build.index, build.size);
    memory_free(build.index);
    error_raise_again(&error);
}

static void search_text(void *argument) {
    Search *search = argument;
    IndexSearch *asked = search->asked;
    const TextIndex *index = search->index;
    Text value = asked->sought->low;
    uint32_t hash = (uint32_t)text_hash(value);
    const uint32_t *start = &index->starts[hash & index->mask];
    uint32_t *rows = NULL;
    size_t count = 0;
    search->has_answer = index_spend(asked, start[1] - start[0]);
    for (uint32_t i = start[0]; search->has_answer && i < start[1]; i++) {
        TextEntry entry = entries_of(index)[i];
        if (entry.hash != hash ||
            !text_equal(cursor_value(reader_find_row(asked->reader, search->path, entry.row)),
                        value))
            continue;
        if (!rows)
            rows = ARENA_ARRAY(asked->arena, uint32_t, start[1] - i);
        rows[count++] = entry.row;
    }
    *search->found = (RowSet){rows, count};
}

// With `or_equal`, those that equal the key count too. So they do if it is longer than theirs.
static size_t count_below(const NumberIndex *index, Text key, bool or_equal) {
    uint64_t bound = key_head(key) + (or_equal || key.size > NUMBER_KEY_SIZE);
    size_t low = 0;
    for (size_t high = index->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (index->keys[middle] < bound)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void search_numbers(void *argument) {
    Search *search = argument;
    const Sought *sought = search->asked->sought;
    const NumberIndex *index = search->index;
    bool is_equal = sought->form == SEEK_EQUAL;
    size_t first = count_below(index, sought->low, false);
    size_t count =
        MAX(count_below(index, is_equal ? sought->low : sought->high, is_equal), first) - first;
    RowUnion rows = row_union(search->asked->arena);
    search->has_answer = index_spend(search->asked, count);
    if (search->has_answer && count)
        memcpy(row_union_extend(&rows, count), rows_of(index) + first, count * sizeof(uint32_t));
    *search->found = row_union_finish(&rows);
}

bool memory_index_find(IndexSearch *asked, uint32_t path, RowSet *found) {
    const Sought *sought = asked->sought;
    if (sought->kind == INDEX_WORDS || (sought->kind == INDEX_VALUES && sought->form != SEEK_EQUAL))
        return false;
    CacheSlot *slot = find_slot(asked->reader->use.segment, path, sought->kind);
    Search search = {.asked = asked, .path = path, .found = found};
    search.index = slot ? pin_index(&search, slot) : NULL;
    if (!search.index)
        return false;
    Error error;
    bool ok =
        error_guard(sought->kind == INDEX_VALUES ? search_text : search_numbers, &search, &error);
    cache_unpin(slot);
    if (!ok)
        error_raise_again(&error);
    return search.has_answer;
}
