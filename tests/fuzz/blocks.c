// Row blocks, order blocks, directories, revisions and index pages. What decodes must be safe to
// read.
#include "storage/index/page.h"
#include "storage/segment/revised.h"
#include "tests/fuzz/fuzz.h"

enum { NAMES = 5 };

static void read_rows(Text record) {
    size_t size;
    Block *block = block_decode(record, NAMES, &size, &(Error){0});
    for (uint32_t row = 0; block && row < block->rows; row++) {
        require(!block->names || block->names[row] < NAMES);
        if (block->offsets)
            text_hash((Text){block->bytes + block->offsets[row],
                             block->offsets[row + 1] - block->offsets[row]});
    }
    memory_free(block);
}

static void read_order(Text record) {
    static const uint32_t paths[] = {0, 2, 1};
    size_t size;
    OrderBlock *block = order_block_decode(record, paths, COUNT_OF(paths), &size, &(Error){0});
    for (uint32_t i = 0; block && i < block->nodes; i++)
        require(order_block_path(block, i) < COUNT_OF(paths));
    memory_free(block);
}

static void read_index_page(Text record) {
    size_t size;
    IndexPage *page = page_decode(record, &size, &(Error){0});
    for (uint32_t entry = 0; page && entry < page->count; entry++) {
        uint32_t *rows = memory_zeroed(page->row_counts[entry], sizeof *rows);
        require(page_search(page, page_key(page, entry)) <= page->count);
        if (rows && page_rows(page, entry, NAMES, rows))
            require(*rows < NAMES);
        memory_free(rows);
    }
    memory_free(page);
}

static void read_directory(Text bytes) {
    Directory directory;
    if (!directory_decode(bytes, &directory, &(Error){0}))
        return;
    const Summary *summary = directory.summary;
    for (uint32_t path = 0; path < summary->count; path++) {
        require(summary->paths[path].after > path && summary->paths[path].after <= summary->count);
        require(summary->paths[path].name < summary->names->count &&
                directory.loader_paths[path] < summary->count);
        require(directory.first_extents[path] < directory.first_extents[path + 1]);
        for (uint32_t i = directory.first_extents[path]; i < directory.first_extents[path + 1]; i++)
            require(directory.extents[i].block < directory.block_count &&
                    directory.extents[i].rows);
    }
    summary_free(summary_union(&summary, 1));
    directory_free(&directory);
}

typedef struct {
    Segment *versions[3];
    Text input;
} Revising;

// The input is two revisions.
static void revise(void *argument) {
    Revising *revising = argument;
    Decoder decoder = decoder_of(revising->input);
    for (size_t i = 1; i < COUNT_OF(revising->versions); i++) {
        char record[2 * VARINT_LONGEST + 256];
        Text bytes = decoder_text(&decoder);
        size_t size = MIN(bytes.size, 256);
        char *start = varint_write(varint_write(record, size), size);
        memcpy(start, bytes.bytes, size);
        Segment *segment = revising->versions[i] = segment_revise(
            revising->versions[i - 1], (Text){record, (size_t)(start - record) + size});
        for (uint32_t path = 0; path < segment->directory.summary->count; path++) {
            PathExtents extents = segment_extents(segment, path);
            const Extent *last = &extents.items[extents.count - 1];
            require(last->first_row + last->rows == segment->directory.summary->counts[path].nodes);
        }
    }
}

// Of a segment that holds <a>b</a>.
static void read_revisions(Text input) {
    static const char base[] = "\2\0\0\1a\0"
                               "\3\1\1\3\0"
                               "\1\0\0\0\0"
                               "\2\0\0"
                               "\1\1"
                               "\0\2\2"
                               "\3\1\0\0\1\0\0\1\0\0";
    SegmentHome home = {0};
    Directory directory;
    Error error;
    cache_init(&home.cache, 0);
    Revising revising = {{segment_new(&home, 1, (SegmentTotals){.documents = 1, .nodes = 3})},
                         input};
    require(directory_decode((Text){base, sizeof base - 1}, &directory, &error) &&
            segment_adopt(revising.versions[0], &directory, &error));
    error_guard(revise, &revising, &error);
    for (size_t i = 0; i < COUNT_OF(revising.versions); i++)
        segment_release(revising.versions[i]);
    cache_destroy(&home.cache);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Text input = {(const char *)bytes, size};
    read_rows(input);
    read_order(input);
    read_index_page(input);
    read_directory(input);
    read_revisions(input);
    return 0;
}
