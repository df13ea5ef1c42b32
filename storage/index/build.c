// Makes an index: reads a path's keys, sorts them, and lays them out in pages from the leaves up.
// The pages follow from the rows alone, so `check` can build them again and compare.
#include "storage/index/sorter.h"
#include "storage/index/state.h"
#include "xquery/atomic.h"
#include "xquery/words.h"

#include <inttypes.h>
#include <xxhash.h>

enum {
    // Prose is seldom compared, and its index would be as large as itself. So where the first
    // values
    // are long on average, a key has only a short start.
    SAMPLED_ROWS = 256,
    LONG_VALUES = 40,
    SHORT_CUT = 8,
    TRANSACTION_PAGES = 32,
    // A longer path is read past the cache, where it would push out all else.
    MOST_CACHED_EXTENTS = 256,
};

Text value_key(Text value, size_t cut, char room[static KEY_ROOM]) {
    ASSERT(cut <= LONGEST_CUT);
    if (value.size <= cut)
        return value;
    uint64_t hash = XXH3_64bits(value.bytes, value.size);
    memcpy(room, value.bytes, cut);
    for (size_t i = 0; i < HASH_SIZE; i++)
        room[cut + i] = (char)(hash >> 8 * i);
    return (Text){room, cut + HASH_SIZE};
}

// The last key of a page, for the level above.
typedef struct {
    Text key;
    uint32_t page;
} Fence;

typedef LIST(Fence) Fences;

typedef struct {
    SortedKeys leaves; // first, so that its callback finds the rest
    StoredIndex *index;
    const IndexControl *control;
    bool only_compares, has_edge_words;
    Arena arena;
    PageHeader header; // as for the root, so far
    PageDraft draft;
    Block *block; // that is being read past the cache
    Fences fences;

    BlockEncoder encoder;
    PageColumns stored;
    Buffer records; // those of the next transaction, one after the other
    SegmentKey keys[TRANSACTION_PAGES];
    size_t ends[TRANSACTION_PAGES], record_count;
} Build;

static Environment *environment_of(const Build *build) {
    return build->index->segment->home->environment;
}

static void check_control(const Build *build) {
    if (build->control->should_stop(build->control->context))
        error_raise(ERROR_CANCELLED, "building an index was cancelled");
}

static void admit(void *argument, size_t bytes) {
    Error error;
    check_control(argument);
    if (!environment_has_room(environment_of(argument), bytes, &error))
        error_raise_again(&error);
}

static void commit_pages(Build *build) {
    Change changes[TRANSACTION_PAGES];
    Error error;
    for (size_t i = 0; i < build->record_count; i++)
        changes[i] = (Change){.tree = TREE_SEGMENTS,
                              .key = segment_key_text(&build->keys[i]),
                              .value = text_slice(buffer_text(&build->records),
                                                  i ? build->ends[i - 1] : 0, build->ends[i])};
    admit(build, build->records.size);
    if (!environment_write(environment_of(build), changes, build->record_count, &error) ||
        !environment_checkpoint(environment_of(build), false, &error))
        error_raise_again(&error);
    build->record_count = build->records.size = 0;
}

static void write_page(Build *build, uint32_t number, const PageHeader *header) {
    size_t start = build->records.size;
    page_encode(&build->encoder, header, &build->draft.columns, &build->records);
    if (build->records.failed)
        error_raise_no_memory();
    build->header.bytes += build->records.size - start;
    build->keys[build->record_count] = stored_page_key(build->index, number);
    build->ends[build->record_count++] = build->records.size;
    if (build->record_count == TRANSACTION_PAGES || number == ROOT_PAGE)
        commit_pages(build);
}

static void compare_page(Build *build, uint32_t number, const PageHeader *header) {
    SegmentKey key = stored_page_key(build->index, number);
    const PageColumns *own = &build->draft.columns;
    PageHeader stored;
    Error error;
    check_control(build);
    if (own->keys.failed || own->rows.failed)
        error_raise_no_memory();
    bool is_read = environment_read(environment_of(build), TREE_SEGMENTS, segment_key_text(&key),
                                    &build->records, &error) &&
                   page_unpack(buffer_text(&build->records), &stored, &build->stored, &error);
    if (!is_read && error_is(&error, ERROR_MEMORY))
        error_raise_again(&error);
    // Searches ignore an index of another version, and replace it.
    if (is_read && stored.version != header->version)
        error_raise(ERROR_NOT_FOUND, "the index is of another version");
    if (!is_read || stored.level != header->level || stored.cut != header->cut ||
        stored.leaves != header->leaves || stored.pages != header->pages ||
        !text_equal(buffer_text(&own->keys), buffer_text(&build->stored.keys)) ||
        !text_equal(buffer_text(&own->rows), buffer_text(&build->stored.rows)))
        error_raise(ERROR_STORAGE, "segment %" PRIu64 " is damaged: an index of %s %s",
                    build->index->segment->id, index_kind_name(build->index->kind),
                    is_read ? "disagrees with its nodes" : "has a page that cannot be read");
}

static void end_page(Build *build, bool is_root) {
    PageHeader header = build->header;
    uint32_t number = is_root ? ROOT_PAGE : ++build->header.pages;
    if (!is_root) {
        header.leaves = header.pages = header.bytes = 0;
        build->header.leaves += header.level == 0;
        LIST_PUSH(&build->arena, &build->fences,
                  (Fence){.key = arena_text(&build->arena,
                                            (Text){build->draft.key, build->draft.key_size}),
                          .page = number});
    }
    page_end(&build->draft);
    (build->only_compares ? compare_page : write_page)(build, number, &header);
    page_clear(&build->draft);
}

// Above the leaves, equal keys stay entries of their own.
static void put_entry(SortedKeys *output, Text key, const uint32_t *rows, size_t count) {
    Build *build = (Build *)output;
    PageDraft *draft = &build->draft;
    for (size_t taken = 0; taken < count;
         taken += page_add_rows(draft, rows + taken, count - taken)) {
        if (page_is_full(draft))
            end_page(build, false);
        if (!draft->entries || build->header.level ||
            !text_equal(key, (Text){draft->key, draft->key_size}))
            page_add_key(draft, key);
    }
}

static void end_levels(Build *build) {
    while (build->fences.count) {
        end_page(build, false);
        Fences below = build->fences;
        build->fences = (Fences){0};
        build->header.level++;
        for (size_t i = 0; i < below.count; i++)
            put_entry(&build->leaves, below.items[i].key, &below.items[i].page, 1);
    }
    end_page(build, true);
}

static uint32_t choose_cut(Reader *reader, uint32_t path) {
    uint64_t rows = MIN(reader->summary->counts[path].nodes, SAMPLED_ROWS), bytes = 0;
    bool have_one_start = true;
    char first[SHORT_CUT] = {0};
    for (uint64_t row = 0; row < rows; row++) {
        Text value = cursor_value(reader_find_row(reader, path, row));
        size_t size = MIN(value.size, SHORT_CUT / 2);
        bytes += value.size;
        if (row == 0 && size)
            memcpy(first, value.bytes, size);
        have_one_start &= text_equal(text_slice(value, 0, size), (Text){first, size});
    }
    // URLs and the like are long too, but a short start would tell none from another.
    return bytes > rows * LONG_VALUES && !have_one_start ? SHORT_CUT : LONGEST_CUT;
}

static void add_words(const Build *build, KeySorter *sorter, Text value, uint32_t row) {
    char room[EDGE_KEY_ROOM];
    Words words;
    words_start(&words, value);
    for (Word word; words_next(&words, &word);) {
        key_sorter_add(sorter, word_normalize(word, 0, room), row);
        Text edge = build->has_edge_words ? edge_key(value, word, room) : TEXT("");
        if (edge.size)
            key_sorter_add(sorter, edge, row);
    }
}

static void add_keys(const Build *build, KeySorter *sorter, Text value, uint32_t row) {
    char room[KEY_ROOM];
    double number;
    if (build->index->kind == INDEX_WORDS)
        add_words(build, sorter, value, row);
    else if (build->index->kind == INDEX_VALUES)
        key_sorter_add(sorter, value_key(value, build->header.cut, room), row);
    else if (double_parse(value, &number))
        key_sorter_add(sorter, number_key(number, room), row);
    else
        segment_raise_damaged(build->index->segment);
}

static void add_uncached_extent(Build *build, KeySorter *sorter, const Extent *extent) {
    const Segment *segment = build->index->segment;
    Buffer record = {0};
    Error error;
    check_control(build);
    memory_free(build->block);
    const Block *block = build->block =
        segment_read_record(segment, KEY_BLOCK, extent->block, &record, &error)
            ? block_decode(buffer_text(&record), segment->directory.summary->names->count,
                           &(size_t){0}, &error)
            : NULL;
    buffer_free(&record);
    if (!block)
        error_raise_again(&error);
    if (!block->offsets || extent->slot + extent->rows > block->rows)
        segment_raise_damaged(segment);
    for (uint32_t i = 0; i < extent->rows; i++) {
        const uint32_t *offset = &block->offsets[extent->slot + i];
        add_keys(build, sorter, (Text){block->bytes + offset[0], offset[1] - offset[0]},
                 (uint32_t)extent->first_row + i);
    }
}

static void add_extent(Build *build, KeySorter *sorter, Reader *reader, const Extent *extent) {
    check_control(build);
    for (uint64_t row = extent->first_row; row < extent->first_row + extent->rows; row++)
        add_keys(build, sorter, cursor_value(reader_find_row(reader, build->index->path, row)),
                 (uint32_t)row);
}

static void build_index(void *argument) {
    Build *build = argument;
    const StoredIndex *index = build->index;
    Reader *reader = reader_open(&build->arena, index->segment);
    KeySorter *sorter = key_sorter_new(
        &build->arena, build->control->memory,
        (SpillPlace){
            .folder = environment_folder(environment_of(build)), .admit = admit, .context = build});
    build->has_edge_words = path_has_edge_words(reader->summary, index->path);
    if (index->kind == INDEX_VALUES)
        build->header.cut = choose_cut(reader, index->path);
    PathExtents extents = segment_extents(index->segment, index->path);
    for (uint32_t i = 0; i < extents.count; i++) {
        if (extents.count > MOST_CACHED_EXTENTS)
            add_uncached_extent(build, sorter, &extents.items[i]);
        else
            add_extent(build, sorter, reader, &extents.items[i]);
    }
    key_sorter_finish(sorter, &build->leaves);
    end_levels(build);
}

void index_build(StoredIndex *index, const IndexControl *control, bool only_compares) {
    Build build = {.leaves = {put_entry},
                   .index = index,
                   .control = control,
                   .only_compares = only_compares,
                   .header = {.version = index_version(index->kind)}};
    Error error;
    bool ok = error_guard(build_index, &build, &error);
    arena_free(&build.arena);
    memory_free(build.block);
    page_columns_free(&build.draft.columns);
    page_columns_free(&build.stored);
    block_encoder_free(&build.encoder);
    buffer_free(&build.records);
    if (!ok && !(only_compares && error_is(&error, ERROR_NOT_FOUND)))
        error_raise_again(&error);
    if (!only_compares)
        index->bytes = build.header.bytes;
}
