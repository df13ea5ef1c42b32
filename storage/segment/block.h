// Blocks: the unit of compression, reading and caching. docs/storage-format.md has their bytes.
#ifndef STORAGE_SEGMENT_BLOCK_H
#define STORAGE_SEGMENT_BLOCK_H

#include "base/varint.h"
#include "storage/xml/events.h"

enum { ORDER_BLOCK_NODES = 1 << 15, BLOCK_MOST_ROWS = 1 << 20 };

// Decoded rows: of one path, or of several short sequences one after the other.
typedef struct Block {
    uint32_t rows;
    bool is_plain;           // no value needs escaping as text
    bool is_plain_attribute; // nor as an attribute
    const uint64_t *pre, *end;
    const uint32_t *offsets; // rows + 1 of them; NULL if all rows are elements
    const uint32_t *names;   // NULL, or 0 in each row that is spelled like its path
    const char *bytes;
} Block;

typedef struct BlockLayout {
    size_t rows, bytes;
    bool has_ends, has_values, has_names;
} BlockLayout;

// One allocation of `*size` bytes, for its maker to fill in. Its names and first offset are 0.
Block *block_new(const BlockLayout *layout, size_t *size);

// The path of each node in a stretch of document order.
typedef struct OrderBlock {
    uint32_t nodes;
    uint32_t paths[];
} OrderBlock;

// Rows of one path as the loader appends them; block_row_write gives their form.
typedef struct RowRun {
    char *bytes;
    uint32_t size, rows;
    NodeKind kind;
    bool is_pooled; // otherwise `bytes` is an allocation of its own
} RowRun;

static inline bool kind_has_value(NodeKind kind) {
    return kind != NODE_ELEMENT;
}

enum { ROW_OVERHEAD = 4 * VARINT_LONGEST };

// `gap` is from the run's previous row, or from 0. `name` is 0 where it is the path's.
static inline char *block_row_write(char *at, NodeKind kind, uint64_t gap, uint64_t descendants,
                                    uint32_t name, Text value) {
    at = varint_write(at, gap << 1 | (name != 0));
    if (name)
        at = varint_write(at, name);
    if (kind <= NODE_ELEMENT)
        at = varint_write(at, descendants);
    if (!kind_has_value(kind))
        return at;
    at = varint_write(at, value.size);
    if (value.size == 1)
        *at = *value.bytes;
    else if (value.size)
        memcpy(at, value.bytes, value.size);
    return at + value.size;
}

enum { BLOCK_COLUMNS = 5 };

// Scratch space for encoding. All zero is ready.
typedef struct BlockEncoder {
    struct ZSTD_CCtx_s *compressor;
    Buffer columns[BLOCK_COLUMNS];
} BlockEncoder;

void block_encoder_free(BlockEncoder *encoder);

// These append to `record`, and set its `failed` if memory runs out.
void block_encode(BlockEncoder *encoder, const RowRun *runs, size_t count, Buffer *record);
void block_encode_column(BlockEncoder *encoder, Text column, Buffer *record);
void block_put_plain_column(Text column, Buffer *record);

// The decoders take any bytes. A result is one allocation of `*size` bytes; NULL is an error.
Block *block_decode(Text record, size_t name_count, size_t *size, Error *error);
// `paths` maps the numbers that the loader used to the summary's.
OrderBlock *block_decode_order(Text record, const uint32_t *paths, size_t path_count, size_t *size,
                               Error *error);
bool block_decode_column(Text record, Buffer *column, Error *error);

#endif
