#include "storage/segment/block.h"

#include "base/scan.h"

#include <pthread.h>
#include <zstd.h>

enum { COLUMN_GAPS, COLUMN_DESCENDANTS, COLUMN_LENGTHS, COLUMN_NAMES, COLUMN_BYTES };
enum { COMPRESSION_LEVEL = 1, SMALLEST_COMPRESSED = 96 };
enum { RUNS_AHEAD = 8 }; // short runs lie scattered in memory

void block_encoder_free(BlockEncoder *encoder) {
    ZSTD_freeCCtx(encoder->compressor);
    for (size_t i = 0; i < BLOCK_COLUMNS; i++)
        buffer_free(&encoder->columns[i]);
    encoder->compressor = NULL;
}

void block_put_plain_column(Text column, Buffer *record) {
    varint_put(record, column.size);
    varint_put_text(record, column);
}

void block_encode_column(BlockEncoder *encoder, Text column, Buffer *record) {
    varint_put(record, column.size);
    if (column.size >= SMALLEST_COMPRESSED) {
        size_t bound = ZSTD_compressBound(column.size);
        if (!encoder->compressor)
            encoder->compressor = ZSTD_createCCtx();
        record->failed |= !encoder->compressor;
        if (!buffer_reserve(record, VARINT_LONGEST + bound))
            return;
        char *frame = record->bytes + record->size + VARINT_LONGEST;
        size_t size = ZSTD_compressCCtx(encoder->compressor, frame, bound, column.bytes,
                                        column.size, COMPRESSION_LEVEL);
        record->failed |= ZSTD_isError(size) != 0;
        if (size < column.size) {
            char *start = varint_write(record->bytes + record->size, size);
            record->size = (size_t)((char *)memmove(start, frame, size) + size - record->bytes);
            return;
        }
    }
    varint_put_text(record, column);
}

typedef struct {
    char *at[BLOCK_COLUMNS];
    bool has_descendants, has_values;
    uint64_t pre;
    size_t rows, last_named_row;
} Columns;

// For the loader's own rows, which need no checks.
static inline uint64_t take_number(const char **from) {
    uint64_t number = (uint8_t) * (*from)++;
    for (unsigned shift = 7; shift < 64 && number >> shift & 1; shift += 7)
        number = (number ^ 1ULL << shift) | (uint64_t)(uint8_t) * (*from)++ << shift;
    return number;
}

// It works on a copy, since the compiler must otherwise assume that each byte written changes it.
static void split_run(Columns *all, const RowRun *run) {
    Columns columns = *all;
    const char *from = run->bytes;
    char **at = columns.at;
    bool has_children = run->kind <= NODE_ELEMENT, has_value = kind_has_value(run->kind);
    uint64_t pre = 0;
    for (size_t end = columns.rows + run->rows; columns.rows < end; columns.rows++) {
        uint64_t head = take_number(&from);
        pre += head >> 1;
        uint64_t gap = pre >= columns.pre ? (pre - columns.pre) * 2 : (columns.pre - pre) * 2 - 1;
        at[COLUMN_GAPS] = varint_write(at[COLUMN_GAPS], gap);
        columns.pre = pre;
        if (head & 1) {
            at[COLUMN_NAMES] =
                varint_write(at[COLUMN_NAMES], columns.rows - columns.last_named_row);
            at[COLUMN_NAMES] = varint_write(at[COLUMN_NAMES], take_number(&from));
            columns.last_named_row = columns.rows;
        }
        if (columns.has_descendants)
            at[COLUMN_DESCENDANTS] =
                varint_write(at[COLUMN_DESCENDANTS], has_children ? take_number(&from) : 0);
        if (columns.has_values) {
            size_t size = has_value ? take_number(&from) : 0;
            at[COLUMN_LENGTHS] = varint_write(at[COLUMN_LENGTHS], size);
            if (size == 1)
                *at[COLUMN_BYTES] = *from;
            else
                memcpy(at[COLUMN_BYTES], from, size);
            at[COLUMN_BYTES] += size;
            from += size;
        }
    }
    ASSERT_ALWAYS(from == run->bytes + run->size);
    *all = columns;
}

void block_encode(BlockEncoder *encoder, const RowRun *runs, size_t count, Buffer *record) {
    Columns columns = {0};
    size_t rows = 0, bytes = 0;
    for (size_t i = 0; i < count; i++) {
        columns.has_descendants |= runs[i].kind <= NODE_ELEMENT;
        columns.has_values |= kind_has_value(runs[i].kind);
        rows += runs[i].rows;
        bytes += runs[i].size;
    }
    for (size_t i = 0; i < BLOCK_COLUMNS; i++) {
        if (!buffer_reserve(&encoder->columns[i],
                            i == COLUMN_BYTES ? bytes : rows * VARINT_LONGEST)) {
            record->failed = true;
            return;
        }
        columns.at[i] = encoder->columns[i].bytes;
    }
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(runs[MIN(i + RUNS_AHEAD, count - 1)].bytes);
        split_run(&columns, &runs[i]);
    }
    varint_put(record, rows);
    for (size_t i = 0; i < BLOCK_COLUMNS; i++) {
        const char *start = encoder->columns[i].bytes;
        block_encode_column(encoder, (Text){start, (size_t)(columns.at[i] - start)}, record);
    }
}

typedef struct {
    size_t size;
    Text stored;
} Column;

bool block_damaged(Error *error) {
    return error_set(error, ERROR_STORAGE, "a stored block is damaged");
}

static Column read_column(Decoder *record, size_t largest) {
    Column column = {.size = decoder_number(record)};
    column.stored = decoder_text(record);
    record->failed |=
        column.size > largest ||
        (column.stored.size != column.size &&
         ZSTD_getFrameContentSize(column.stored.bytes, column.stored.size) != column.size);
    return column;
}

// Setting up a decompressor costs as much as a small column, so each thread keeps one.
static pthread_key_t decompressors;
static bool has_decompressors;

static void free_decompressor(void *decompressor) {
    ZSTD_freeDCtx(decompressor);
}

static void make_decompressors(void) {
    has_decompressors = pthread_key_create(&decompressors, free_decompressor) == 0;
}

static ZSTD_DCtx *own_decompressor(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_decompressors);
    ZSTD_DCtx *decompressor = has_decompressors ? pthread_getspecific(decompressors) : NULL;
    if (decompressor || !has_decompressors)
        return decompressor;
    decompressor = ZSTD_createDCtx();
    if (pthread_setspecific(decompressors, decompressor) == 0)
        return decompressor;
    ZSTD_freeDCtx(decompressor);
    return NULL;
}

static bool unpack(Column column, char *to, Error *error) {
    if (column.stored.size == column.size) {
        memcpy(to, column.stored.bytes, column.size);
        return true;
    }
    ZSTD_DCtx *decompressor = own_decompressor();
    if (!decompressor)
        return error_no_memory(error);
    size_t size =
        ZSTD_decompressDCtx(decompressor, to, column.size, column.stored.bytes, column.stored.size);
    return size == column.size || block_damaged(error);
}

static bool unpack_into(Column column, Buffer *buffer, Error *error) {
    buffer->size = 0;
    if (!buffer_reserve(buffer, column.size))
        return error_no_memory(error);
    buffer->size = column.size;
    return unpack(column, buffer->bytes, error);
}

bool block_decode_column(Text record, Buffer *column, Error *error) {
    return block_decode_column_within(record, UINT32_MAX, column, error);
}

bool block_decode_column_within(Text record, size_t largest, Buffer *column, Error *error) {
    Decoder decoder = decoder_of(record);
    Column packed = read_column(&decoder, largest);
    return decoder.failed ? block_damaged(error) : unpack_into(packed, column, error);
}

static bool decode_numbers(Block *block, int column, Text bytes, size_t bound) {
    Decoder numbers = decoder_of(bytes);
    uint32_t rows = block->rows;
    uint64_t total = 0;
    if (column == COLUMN_GAPS) {
        uint64_t *pre = (uint64_t *)block->pre;
        for (uint32_t row = 0; row < rows; row++) {
            uint64_t gap = block_next_number(&numbers);
            pre[row] = total += gap >> 1 ^ (0 - (gap & 1));
        }
    } else if (column == COLUMN_DESCENDANTS) {
        uint64_t *end = (uint64_t *)block->end;
        for (uint32_t row = 0; row < rows; row++)
            end[row] = block->pre[row] + block_next_number(&numbers);
    } else if (column == COLUMN_LENGTHS) {
        uint32_t *offsets = (uint32_t *)block->offsets;
        for (uint32_t row = 0; row < rows; row++)
            offsets[row + 1] = (uint32_t)(total += (uint32_t)block_next_number(&numbers));
        numbers.failed |= total != bound;
    } else {
        uint32_t *names = (uint32_t *)block->names;
        while (decoder_left(&numbers) && !numbers.failed) {
            total += decoder_number(&numbers);
            uint64_t name = decoder_number(&numbers);
            if (total >= rows || name >= bound)
                return false;
            names[total] = (uint32_t)name;
        }
    }
    return !numbers.failed && decoder_left(&numbers) == 0;
}

static void *take(char **at, size_t size) {
    *at += size;
    return size ? *at - size : NULL;
}

Block *block_new(const BlockLayout *layout, size_t *size) {
    size_t rows = layout->rows, bytes = layout->bytes;
    size_t ends = layout->has_ends ? rows * sizeof(uint64_t) : 0;
    size_t offsets = layout->has_values ? (rows + 1) * sizeof(uint32_t) : 0;
    size_t names = layout->has_names ? rows * sizeof(uint32_t) : 0;
    *size = sizeof(Block) + rows * sizeof(uint64_t) + ends + offsets + names + bytes + READ_PADDING;
    Block *block = memory_allocate(*size);
    if (!block)
        return NULL;
    char *at = (char *)(block + 1);
    *block = (Block){.rows = (uint32_t)rows};
    block->pre = take(&at, rows * sizeof(uint64_t));
    block->end = ends ? take(&at, ends) : block->pre;
    block->offsets = take(&at, offsets);
    block->names = take(&at, names);
    block->bytes = at;
    if (offsets)
        *(uint32_t *)block->offsets = 0;
    if (names)
        memset((uint32_t *)block->names, 0, names);
    memset(at + bytes, 0, READ_PADDING);
    return block;
}

Block *block_decode(Text record, size_t name_count, size_t *size, Error *error) {
    Decoder decoder = decoder_of(record);
    uint64_t rows = decoder_number(&decoder);
    Column columns[BLOCK_COLUMNS];
    for (int i = 0; i < BLOCK_COLUMNS; i++)
        columns[i] = read_column(&decoder, i == COLUMN_BYTES ? INT32_MAX : rows * VARINT_LONGEST);
    if (decoder.failed || rows == 0 || rows > BLOCK_MOST_ROWS || columns[COLUMN_GAPS].size == 0) {
        block_damaged(error);
        return NULL;
    }
    Block *block = block_new(&(BlockLayout){.rows = rows,
                                            .bytes = columns[COLUMN_BYTES].size,
                                            .has_ends = columns[COLUMN_DESCENDANTS].size,
                                            .has_values = columns[COLUMN_LENGTHS].size,
                                            .has_names = columns[COLUMN_NAMES].size},
                             size);
    if (!block) {
        error_no_memory(error);
        return NULL;
    }
    Text bytes = {block->bytes, columns[COLUMN_BYTES].size};
    bool ok = unpack(columns[COLUMN_BYTES], (char *)block->bytes, error);
    Buffer numbers = {0};
    for (int i = 0; ok && i < COLUMN_BYTES; i++)
        ok =
            columns[i].size == 0 || (unpack_into(columns[i], &numbers, error) &&
                                     (decode_numbers(block, i, buffer_text(&numbers),
                                                     i == COLUMN_NAMES ? name_count : bytes.size) ||
                                      block_damaged(error)));
    buffer_free(&numbers);
    if (!ok) {
        memory_free(block);
        return NULL;
    }
    block->is_plain = scan_plain_text(bytes) == bytes.size;
    block->is_plain_attribute = block->is_plain && scan_plain_attribute(bytes) == bytes.size;
    return block;
}
