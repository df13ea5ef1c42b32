// Searches a stored index.
#include "base/watch.h"
#include "storage/index/state.h"

// A place among the leaves' entries, and what has been found.
typedef struct {
    IndexSearch *search;
    StoredIndex *index;
    PageHeader root;
    const IndexPage *page; // NULL past the last entry, or after a failure
    CacheSlot *pin;
    uint32_t number, entry;
    Lookup outcome;
    RowUnion rows;
} Walk;

static void leave_page(Walk *walk) {
    if (walk->page)
        cache_unpin(walk->pin);
    walk->page = NULL;
}

static void fail(Walk *walk, Lookup outcome) {
    leave_page(walk);
    walk->outcome = outcome;
}

static void enter_page(Walk *walk, uint32_t number) {
    leave_page(walk);
    walk->page = stored_page_pin(walk->index, number, &walk->pin);
    walk->number = number;
    walk->entry = 0;
    if (!walk->page)
        fail(walk, LOOKUP_MISSING);
    else if (number == ROOT_PAGE)
        walk->root = walk->page->header;
}

// Goes to the first entry whose key is not less.
static void seek(Walk *walk, Text key) {
    for (enter_page(walk, ROOT_PAGE); walk->page;) {
        uint32_t level = walk->page->header.level, child;
        walk->entry = page_search(walk->page, key);
        if (walk->entry == walk->page->count) {
            leave_page(walk);
            return;
        }
        if (level == 0)
            return;
        bool is_sound = walk->page->row_counts[walk->entry] == 1 &&
                        page_rows(walk->page, walk->entry, walk->root.pages + 1ULL, &child);
        if (is_sound)
            enter_page(walk, child);
        if (!is_sound || (walk->page && walk->page->header.level != level - 1))
            segment_raise_damaged(walk->index->segment);
    }
}

static void advance(Walk *walk) {
    if (!walk->page || ++walk->entry < walk->page->count)
        return;
    watch_tick();
    if (walk->number >= walk->root.leaves)
        leave_page(walk);
    else
        enter_page(walk, walk->number + 1);
    if (walk->page && walk->page->count == 0)
        segment_raise_damaged(walk->index->segment);
}

// With `checks`, only the rows whose whole value is sought.
static void take_rows(Walk *walk, bool checks) {
    Reader *reader = walk->search->reader;
    uint32_t path = walk->index->path, count = walk->page->row_counts[walk->entry], kept = 0;
    if (!index_spend(walk->search, count)) {
        fail(walk, LOOKUP_GAVE_UP);
        return;
    }
    uint32_t *rows = row_union_extend(&walk->rows, count);
    if (!page_rows(walk->page, walk->entry, reader->summary->counts[path].nodes, rows))
        segment_raise_damaged(walk->index->segment);
    if (!checks)
        return;
    for (uint32_t i = 0; i < count; i++)
        if (sought_accepts_value(walk->search->sought,
                                 cursor_value(reader_find_row(reader, path, rows[i]))))
            rows[kept++] = rows[i];
    walk->rows.all.count -= count - kept;
}

static bool is_cut(const Walk *walk, Text key) {
    return walk->root.cut && key.size > walk->root.cut;
}

static Text within_cut(const Walk *walk, Text key) {
    return is_cut(walk, key) ? text_slice(key, 0, walk->root.cut) : key;
}

static void take_equal(Walk *walk, Text key) {
    for (; walk->page && text_equal(page_key(walk->page, walk->entry), key); advance(walk))
        take_rows(walk, is_cut(walk, key));
}

static void find_equal(Walk *walk, Text value) {
    char room[KEY_ROOM];
    Text key = is_cut(walk, value) ? value_key(value, walk->root.cut, room) : value;
    seek(walk, key);
    take_equal(walk, key);
}

// From the leaves that a range spans, whether it has far too many rows. That spares reading them.
static bool is_too_wide(Walk *walk, const Sought *sought) {
    uint64_t rows = walk->search->reader->summary->counts[walk->index->path].nodes;
    if (walk->root.leaves == 0 || sought->kind == INDEX_WORDS || rows <= walk->search->effort)
        return false;
    seek(walk, within_cut(walk, sought->high));
    uint32_t last = walk->page ? walk->number : walk->root.leaves;
    seek(walk, within_cut(walk, sought->low));
    return walk->page && last > walk->number &&
           (last - walk->number - 1) * (rows / walk->root.leaves) > walk->search->effort;
}

// A key that was cut stands for values that go on after its start. All of them lie on one side of a
// bound, unless the bound has that start too.
static void find_range(Walk *walk, const Sought *sought) {
    if (is_too_wide(walk, sought)) {
        fail(walk, LOOKUP_GAVE_UP);
        return;
    }
    for (seek(walk, within_cut(walk, sought->low)); walk->page; advance(walk)) {
        Text key = page_key(walk->page, walk->entry), start = within_cut(walk, key);
        if (text_compare(start, sought->high) >= 0)
            return;
        bool is_doubtful = is_cut(walk, key) && (text_starts_with(sought->low, start) ||
                                                 text_starts_with(sought->high, start));
        if (is_doubtful || sought_accepts_key(sought, start))
            take_rows(walk, is_doubtful);
    }
}

// Tries longer and longer starts of the text, for as long as any key has that start.
static void find_starts(Walk *walk, Text text) {
    Text cut = within_cut(walk, text);
    for (size_t size = 0; size <= cut.size && walk->outcome == LOOKUP_FOUND; size++) {
        Text start = text_slice(cut, 0, size);
        seek(walk, start);
        if (!walk->page || !text_starts_with(page_key(walk->page, walk->entry), start))
            return;
        take_equal(walk, start);
    }
    for (; cut.size < text.size && walk->page &&
           text_starts_with(page_key(walk->page, walk->entry), cut);
         advance(walk))
        take_rows(walk, true);
}

static void find(void *argument) {
    Walk *walk = argument;
    const Sought *sought = walk->search->sought;
    if (sought->form == SEEK_EQUAL)
        find_equal(walk, sought->low);
    else if (sought->form == SEEK_RANGE)
        find_range(walk, sought);
    else
        find_starts(walk, sought->low);
}

Lookup stored_index_find(IndexSearch *search, StoredIndex *index, RowSet *found) {
    Walk walk = {.search = search, .index = index, .rows = row_union(search->arena)};
    Error error;
    enter_page(&walk, ROOT_PAGE);
    bool ok = !walk.page || error_guard(find, &walk, &error);
    leave_page(&walk);
    if (!ok)
        error_raise_again(&error);
    if (walk.outcome == LOOKUP_FOUND)
        *found = row_union_finish(&walk.rows);
    return walk.outcome;
}
