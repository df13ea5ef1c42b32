#include "storage/segment/order_block.h"

#include "storage/segment/block.h"

// Gives paths their codes as they first appear.
typedef struct {
    uint16_t *code_after; // for each path: its code plus one, or 0
    uint32_t *paths;
    uint16_t *codes;
    size_t path_count, nodes;
} Coder;

static bool coder_start(Coder *coder, size_t nodes, size_t paths, Error *error) {
    ASSERT(nodes <= ORDER_BLOCK_NODES);
    *coder = (Coder){.code_after = memory_zeroed(paths, sizeof *coder->code_after),
                     .paths = memory_allocate(MIN(nodes, paths) * sizeof *coder->paths),
                     .codes = memory_allocate(nodes * sizeof *coder->codes)};
    return (coder->code_after && coder->paths && coder->codes) || error_no_memory(error);
}

static void coder_free(Coder *coder) {
    memory_free(coder->code_after);
    memory_free(coder->paths);
    memory_free(coder->codes);
}

static inline void coder_add(Coder *coder, uint32_t path) {
    if (UNLIKELY(!coder->code_after[path])) {
        coder->paths[coder->path_count++] = path;
        coder->code_after[path] = (uint16_t)coder->path_count;
    }
    coder->codes[coder->nodes++] = coder->code_after[path] - 1;
}

static OrderBlock *coder_finish(Coder coder, size_t *size, Error *error) {
    bool is_narrow = coder.path_count <= UINT8_MAX + 1;
    size_t width = is_narrow ? 1 : 2, table = coder.path_count * sizeof *coder.paths;
    *size = sizeof(OrderBlock) + table + coder.nodes * width + 1;
    OrderBlock *block = memory_allocate(*size);
    if (!block) {
        error_no_memory(error);
        return NULL;
    }
    uint8_t *restrict codes = (uint8_t *)(block + 1) + table;
    *block = (OrderBlock){.paths = memcpy(block + 1, coder.paths, table),
                          .codes = codes,
                          .nodes = (uint32_t)coder.nodes,
                          .width = (uint16_t)width,
                          .mask = is_narrow ? UINT8_MAX : UINT16_MAX};
    // A narrow code's second byte gives way to the next code.
    for (size_t node = 0; node < coder.nodes; node++)
        memcpy(codes + node * width, &(uint16_t){htole16(coder.codes[node])}, sizeof(uint16_t));
    codes[coder.nodes * width] = 0;
    return block;
}

OrderBlock *order_block_of(const uint32_t *paths, size_t nodes, size_t path_count, size_t *size,
                           Error *error) {
    Coder coder;
    OrderBlock *block = NULL;
    if (coder_start(&coder, nodes, path_count, error)) {
        for (size_t node = 0; node < nodes; node++)
            coder_add(&coder, paths[node]);
        block = coder_finish(coder, size, error);
    }
    coder_free(&coder);
    return block;
}

static bool add_numbers(Coder *shared, Text bytes, size_t path_count, Error *error) {
    Coder coder = *shared;
    Decoder numbers = decoder_of(bytes);
    while (numbers.at != numbers.end && coder.nodes < ORDER_BLOCK_NODES) {
        uint64_t path = block_next_number(&numbers);
        if (UNLIKELY(path >= path_count))
            return block_damaged(error);
        coder_add(&coder, (uint32_t)path);
    }
    *shared = coder;
    return (!numbers.failed && !decoder_left(&numbers)) || block_damaged(error);
}

OrderBlock *order_block_decode(Text record, const uint32_t *paths, size_t path_count, size_t *size,
                               Error *error) {
    Buffer bytes = {0};
    Coder coder = {0};
    OrderBlock *block = NULL;
    if (block_decode_column_within(record, ORDER_BLOCK_NODES * VARINT_LONGEST, &bytes, error) &&
        coder_start(&coder, MIN(bytes.size, ORDER_BLOCK_NODES), path_count, error) &&
        add_numbers(&coder, buffer_text(&bytes), path_count, error)) {
        for (size_t code = 0; code < coder.path_count; code++)
            coder.paths[code] = paths[coder.paths[code]];
        block = coder_finish(coder, size, error);
    }
    coder_free(&coder);
    buffer_free(&bytes);
    return block;
}
