// The path of each node in a stretch of document order. A stretch seldom has many paths, so a node
// has only a code for its path, of one byte where that is enough and else of two.
#ifndef STORAGE_SEGMENT_ORDER_BLOCK_H
#define STORAGE_SEGMENT_ORDER_BLOCK_H

#include "base/error.h"
#include "base/text.h"

#include <endian.h>

enum { ORDER_BLOCK_NODES = 1 << 15 };

typedef struct OrderBlock {
    const uint32_t *paths; // by code
    const uint8_t *codes;  // little-endian; one more byte may be read
    uint32_t nodes;
    uint16_t width, mask; // of a code
} OrderBlock;

static inline uint32_t order_block_path(const OrderBlock *block, size_t node) {
    ASSERT(node < block->nodes);
    uint16_t code;
    memcpy(&code, block->codes + node * block->width, sizeof code);
    return block->paths[le16toh(code) & block->mask];
}

// These give one allocation of `*size` bytes; NULL is an error.

// Each of the nodes' `paths` is below `path_count`.
OrderBlock *order_block_of(const uint32_t *paths, size_t nodes, size_t path_count, size_t *size,
                           Error *error);
// Takes any bytes. `paths` maps the numbers that the loader used to the summary's.
OrderBlock *order_block_decode(Text record, const uint32_t *paths, size_t path_count, size_t *size,
                               Error *error);

#endif
