// Which indexes a segment has, and their pages in the cache.
#include "base/clock.h"
#include "storage/index/state.h"
#include "xquery/words.h"

// Raise this with any change to the keys or the pages.
enum { LAYOUT_VERSION = 1 };

// Scanning fewer rows takes about as long as a look-up in a page that is cached: for words, unless
// the rows fill a block.
enum { FEWEST_VALUES = 1024, FEWEST_TEXTS = 16, LARGE_BLOCK = 2 << 10 };

// On a replica, an index may arrive at any time.
static const uint64_t REPLICA_LOOKS_AFTER = 1000000000;

static const char record_kinds[INDEX_KINDS] = {
    [INDEX_VALUES] = KEY_VALUES, [INDEX_NUMBERS] = KEY_NUMBERS, [INDEX_WORDS] = KEY_WORDS};

uint64_t index_version(IndexKind kind) {
    return (kind == INDEX_WORDS ? words_version() << 8 : 0) | LAYOUT_VERSION;
}

static bool has_own_large_block(const Directory *directory, uint32_t path) {
    uint32_t first = directory->first_extents[path];
    const Extent *extent = &directory->extents[first];
    return directory->first_extents[path + 1] > first + 1 ||
           (extent->slot == 0 && directory->block_sizes[extent->block] >= LARGE_BLOCK);
}

bool index_is_worth_storing(const Segment *segment, uint32_t path, IndexKind kind) {
    const Summary *summary = segment->directory.summary;
    const SummaryPath *own = &summary->paths[path];
    uint64_t rows = summary->counts[path].nodes;
    if (kind_has_children(own->kind) || own->kind == NODE_NAMESPACE || rows > MOST_INDEXED_ROWS)
        return false;
    if (kind == INDEX_WORDS)
        return rows >= FEWEST_TEXTS || has_own_large_block(&segment->directory, path);
    return rows >= FEWEST_VALUES && (kind == INDEX_VALUES || own->flags & PATH_NUMERIC);
}

static StoredIndex *add_index(Segment *segment, uint32_t path, IndexKind kind) {
    if (!segment->stored)
        segment->stored = memory_zeroed((size_t)segment->directory.summary->count * INDEX_KINDS,
                                        sizeof *segment->stored);
    if (!segment->stored)
        return NULL;
    _Atomic(StoredIndex *) *place = &segment->stored[(size_t)path * INDEX_KINDS + kind];
    StoredIndex *index = *place;
    if (!index && (index = memory_allocate(sizeof *index))) {
        *index = (StoredIndex){
            .segment = segment, .path = path, .kind = kind, .next = segment->first_stored};
        *place = segment->first_stored = index;
    }
    return index;
}

StoredIndex *stored_index(Segment *segment, uint32_t path, IndexKind kind) {
    ASSERT(segment->is_open && !segment->base && path < segment->directory.summary->count);
    StoredIndex *index =
        segment->stored ? segment->stored[(size_t)path * INDEX_KINDS + kind] : NULL;
    if (index)
        return index;
    pthread_mutex_lock(&segment->opening);
    index = add_index(segment, path, kind);
    pthread_mutex_unlock(&segment->opening);
    if (!index)
        error_raise_no_memory();
    return index;
}

SegmentKey stored_page_key(const StoredIndex *index, uint32_t number) {
    return segment_key(index->segment->id, record_kinds[index->kind],
                       (uint64_t)index->path << 32 | number);
}

// An index has the same pages whenever it is built, so their slots are made once.
static bool adopt_root(StoredIndex *index, const PageHeader *root, Error *error) {
    pthread_mutex_lock(&index->segment->opening);
    if (!index->pages && root->pages) {
        index->pages = memory_zeroed(root->pages, sizeof *index->pages);
        index->page_count = index->pages ? root->pages : 0;
    }
    bool has_slots = index->pages || !root->pages, agrees = index->page_count == root->pages;
    pthread_mutex_unlock(&index->segment->opening);
    if (!has_slots)
        return error_no_memory(error);
    return (agrees && root->leaves <= root->pages) ||
           error_set(error, ERROR_STORAGE, "the root of an index is damaged");
}

static const IndexPage *load_page(StoredIndex *index, uint32_t number, CacheSlot *slot) {
    SegmentHome *home = index->segment->home;
    SegmentKey key = stored_page_key(index, number);
    Buffer record = {0};
    Error error = {.code = ERROR_NOT_FOUND};
    size_t size = 0;
    IndexPage *page =
        environment_read(home->environment, TREE_SEGMENTS, segment_key_text(&key), &record, &error)
            ? page_decode(buffer_text(&record), &size, &error)
            : NULL;
    size_t record_size = record.size;
    buffer_free(&record);
    if (page && page->header.version == index_version(index->kind) &&
        page->header.cut <= LONGEST_CUT &&
        (number != ROOT_PAGE || adopt_root(index, &page->header, &error))) {
        if (number == ROOT_PAGE)
            index->bytes = page->header.bytes + record_size;
        return cache_fill(&home->cache, slot, page, size);
    }
    memory_free(page);
    if (error_is(&error, ERROR_MEMORY))
        error_raise_again(&error);
    index->missed_at = clock_nanoseconds();
    return NULL;
}

static bool is_known_missing(const StoredIndex *index) {
    uint64_t missed_at = index->missed_at;
    return missed_at && !(index->segment->home->is_shared &&
                          clock_nanoseconds() - missed_at > REPLICA_LOOKS_AFTER);
}

const IndexPage *stored_page_pin(StoredIndex *index, uint32_t number, CacheSlot **pin) {
    if (number == ROOT_PAGE && is_known_missing(index))
        return NULL;
    ASSERT(number == ROOT_PAGE || number <= index->page_count);
    *pin = number == ROOT_PAGE ? &index->root : &index->pages[number - 1];
    const IndexPage *page = cache_pin(&index->segment->home->cache, *pin);
    if (!page)
        page = load_page(index, number, *pin);
    if (page && number == ROOT_PAGE && index->missed_at && index->segment->home->is_shared)
        index->missed_at = 0;
    return page;
}

bool stored_index_is_there(StoredIndex *index) {
    CacheSlot *pin;
    bool is_there = stored_page_pin(index, ROOT_PAGE, &pin);
    if (is_there)
        cache_unpin(pin);
    return is_there;
}

// The first record of this kind from that of the path's root on. False if there is none.
static bool seek_record(const Segment *segment, IndexKind kind, uint64_t path, uint64_t *number) {
    SegmentKey start = segment_key(segment->id, record_kinds[kind], path << 32);
    Buffer key = {0};
    Error error;
    buffer_put_text(&key, segment_key_text(&start));
    bool ok = environment_seek(segment->home->environment, TREE_SEGMENTS, &key, &error);
    bool is_found = ok && key.size == sizeof start.bytes &&
                    memcmp(key.bytes, start.bytes, KIND_PREFIX_SIZE) == 0;
    if (is_found)
        *number = key_head(text_from(buffer_text(&key), KIND_PREFIX_SIZE));
    buffer_free(&key);
    if (!ok)
        error_raise_again(&error);
    return is_found;
}

void stored_each_index(Segment *segment, void (*visit)(StoredIndex *index, void *context),
                       void *context) {
    Error error;
    for (IndexKind kind = 0; kind < INDEX_KINDS; kind++) {
        for (uint64_t path = 0, number; seek_record(segment, kind, path, &number); path++) {
            if (!segment_open(segment, &error))
                error_raise_again(&error);
            path = number >> 32;
            if (path >= segment->directory.summary->count)
                segment_raise_damaged(segment);
            if ((uint32_t)number == ROOT_PAGE)
                visit(stored_index(segment, (uint32_t)path, kind), context);
        }
    }
}

static void add_to_totals(StoredIndex *index, void *context) {
    IndexTotals *totals = context;
    if (index->bytes ? !is_known_missing(index) : stored_index_is_there(index)) {
        totals->count++;
        totals->bytes += index->bytes;
    }
}

// Counting takes a seek for each, so the totals are kept until an index is built.
void index_add_totals(Segment *version, IndexTotals *totals) {
    Segment *segment = segment_base(version);
    uint64_t builds = segment->index_builds, now = clock_nanoseconds();
    pthread_mutex_lock(&segment->opening);
    IndexCensus census = segment->index_census;
    pthread_mutex_unlock(&segment->opening);
    if (!census.taken_at || census.builds != builds ||
        (segment->home->is_shared && now - census.taken_at > REPLICA_LOOKS_AFTER)) {
        census = (IndexCensus){.builds = builds, .taken_at = now};
        stored_each_index(segment, add_to_totals, &census.totals);
        pthread_mutex_lock(&segment->opening);
        segment->index_census = census;
        pthread_mutex_unlock(&segment->opening);
    }
    totals->count += census.totals.count;
    totals->bytes += census.totals.bytes;
}
