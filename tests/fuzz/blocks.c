// Row blocks, order blocks and directories. What decodes must be safe to read.
#include "storage/segment/segment.h"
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
    OrderBlock *block = block_decode_order(record, paths, COUNT_OF(paths), &size, &(Error){0});
    for (uint32_t i = 0; block && i < block->nodes; i++)
        require(block->paths[i] < COUNT_OF(paths));
    memory_free(block);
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

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Text input = {(const char *)bytes, size};
    read_rows(input);
    read_order(input);
    read_directory(input);
    return 0;
}
