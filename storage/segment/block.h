// Blocks: the unit of compression, reading and caching. docs/storage-format.md has their bytes.
#ifndef STORAGE_SEGMENT_BLOCK_H
#define STORAGE_SEGMENT_BLOCK_H

#include "base/varint.h"
#include "storage/xml/events.h"

enum { BLOCK_MOST_ROWS = 1 << 20 };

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
bool block_decode_column(Text record, Buffer *column, Error *error);
// The same for one of at most `largest` bytes.
bool block_decode_column_within(Text record, size_t largest, Buffer *column, Error *error);
// Fills the error, and gives false.
bool block_damaged(Error *error);

// Most numbers in a column are one or two bytes long.
static inline uint64_t block_next_number(Decoder *decoder) {
    if (LIKELY(decoder_left(decoder) >= 2)) {
        const uint8_t *at = (const uint8_t *)decoder->at;
        if (at[0] < 0x80) {
            decoder->at++;
            return at[0];
        }
        if (LIKELY(at[1] < 0x80)) {
            decoder->at += 2;
            return (at[0] & 0x7FU) | (uint64_t)at[1] << 7;
        }
    }
    return decoder_number(decoder);
}

#endif
