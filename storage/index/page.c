#include "storage/index/page.h"

// A record wastes half of one of Berkeley DB's pages on average, which must be little beside it.
// And a first look-up decodes all the keys of a page.
enum { PAGE_BYTES = 24 << 10, PAGE_ENTRIES = 2048 };

uint32_t page_search(const IndexPage *page, Text key) {
    uint32_t low = 0;
    for (uint32_t high = page->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (text_compare(page_key(page, middle), key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint64_t zigzag(int64_t number) {
    return number >= 0 ? (uint64_t)number * 2 : (uint64_t)-number * 2 - 1;
}

// An entry's first row is stored as its difference from that of the entry before, so that keys
// which ascend with their rows take no room. Decoding the page puts the row itself in its place.
bool page_rows(const IndexPage *page, uint32_t entry, uint64_t bound, uint32_t *rows) {
    const char *start = page->rows + page->row_starts[entry];
    Decoder gaps = {.at = start + sizeof *rows, .end = page->rows + page->row_starts[entry + 1]};
    memcpy(rows, start, sizeof *rows);
    uint64_t row = *rows;
    for (uint32_t i = 1; i < page->row_counts[entry]; i++)
        rows[i] = (uint32_t)(row += 1 + (uint64_t)(uint32_t)decoder_number(&gaps));
    return !gaps.failed && row < bound;
}

void page_end(PageDraft *draft) {
    if (draft->rows)
        varint_put(&draft->columns.keys, draft->rows);
    draft->rows = 0;
}

void page_add_key(PageDraft *draft, Text key) {
    Text last = {draft->key, draft->key_size};
    ASSERT_ALWAYS(key.size <= LONGEST_KEY && (draft->entries == 0 || text_compare(last, key) <= 0));
    size_t shared = 0;
    while (shared < MIN(key.size, last.size) && key.bytes[shared] == last.bytes[shared])
        shared++;
    page_end(draft);
    buffer_put_byte(&draft->columns.keys, (char)shared);
    buffer_put_byte(&draft->columns.keys, (char)(key.size - shared));
    buffer_put_text(&draft->columns.keys, text_from(key, shared));
    if (key.size)
        memmove(draft->key, key.bytes, key.size);
    draft->key_size = key.size;
    draft->entries++;
}

static bool has_all_bytes(const PageDraft *draft) {
    return draft->columns.keys.size + draft->columns.rows.size >= PAGE_BYTES;
}

size_t page_add_rows(PageDraft *draft, const uint32_t *rows, size_t count) {
    ASSERT(count > 0 && draft->entries > 0);
    size_t taken = 0;
    do {
        uint32_t row = rows[taken++];
        ASSERT_ALWAYS(draft->rows == 0 || row > draft->last_row);
        varint_put(&draft->columns.rows, draft->rows ? row - draft->last_row - 1
                                                     : zigzag((int64_t)row - draft->first_row));
        draft->first_row = draft->rows++ ? draft->first_row : row;
        draft->last_row = row;
    } while (taken < count && !has_all_bytes(draft));
    return taken;
}

bool page_is_full(const PageDraft *draft) {
    return draft->entries > PAGE_ENTRIES || has_all_bytes(draft);
}

void page_clear(PageDraft *draft) {
    draft->columns.keys.size = draft->columns.rows.size = draft->key_size = 0;
    draft->entries = draft->rows = draft->first_row = 0;
}

void page_columns_free(PageColumns *columns) {
    buffer_free(&columns->keys);
    buffer_free(&columns->rows);
}

void page_encode(BlockEncoder *encoder, const PageHeader *header, const PageColumns *columns,
                 Buffer *record) {
    const uint64_t numbers[] = {header->version, header->level, header->cut,
                                header->leaves,  header->pages, header->bytes};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        varint_put(record, numbers[i]);
    record->failed |= columns->keys.failed || columns->rows.failed;
    block_encode_column(encoder, buffer_text(&columns->keys), record);
    block_encode_column(encoder, buffer_text(&columns->rows), record);
}

static bool damaged(Error *error) {
    return error_set(error, ERROR_STORAGE, "a page of an index is damaged");
}

static bool unpack_column(Decoder *record, Buffer *column, Error *error) {
    const char *start = record->at;
    uint64_t size = decoder_number(record);
    decoder_text(record);
    return record->failed || size > 2 * (uint64_t)PAGE_BYTES
               ? damaged(error)
               : block_decode_column((Text){start, (size_t)(record->at - start)}, column, error);
}

bool page_unpack(Text record, PageHeader *header, PageColumns *columns, Error *error) {
    Decoder decoder = decoder_of(record);
    header->version = decoder_number(&decoder);
    header->level = (uint32_t)decoder_number(&decoder);
    header->cut = (uint32_t)decoder_number(&decoder);
    header->leaves = (uint32_t)decoder_number(&decoder);
    header->pages = (uint32_t)decoder_number(&decoder);
    header->bytes = decoder_number(&decoder);
    return unpack_column(&decoder, &columns->keys, error) &&
           unpack_column(&decoder, &columns->rows, error);
}

// As it is stored.
typedef struct {
    size_t shared;
    Text rest;
    uint64_t rows;
} Entry;

static Entry next_entry(Decoder *keys) {
    Text sizes = decoder_bytes(keys, 2);
    if (keys->failed)
        return (Entry){0};
    Entry entry = {.shared = (uint8_t)sizes.bytes[0],
                   .rest = decoder_bytes(keys, (uint8_t)sizes.bytes[1])};
    entry.rows = decoder_number(keys);
    return entry;
}

static bool measure(const PageColumns *columns, uint32_t *count, size_t *key_bytes) {
    Decoder keys = decoder_of(buffer_text(&columns->keys));
    for (size_t size = 0; decoder_left(&keys) && !keys.failed; ++*count) {
        Entry entry = next_entry(&keys);
        keys.failed |= entry.shared > size || entry.shared + entry.rest.size > LONGEST_KEY ||
                       entry.rows == 0 || entry.rows > columns->rows.size;
        *key_bytes += size = entry.shared + entry.rest.size;
    }
    return !keys.failed;
}

static bool fill(IndexPage *page, const PageColumns *columns, size_t key_bytes) {
    uint32_t *key_starts = (uint32_t *)(page + 1), *row_starts = key_starts + page->count + 1,
             *row_counts = row_starts + page->count + 1, first_row = 0;
    char *keys = (char *)(row_counts + page->count), *rows = keys + key_bytes;
    Decoder stored_keys = decoder_of(buffer_text(&columns->keys)),
            stored_rows = decoder_of(buffer_text(&columns->rows));
    *key_starts = *row_starts = 0;
    for (uint32_t i = 0; i < page->count; i++) {
        Entry entry = next_entry(&stored_keys);
        ASSERT(entry.rest.bytes); // `measure` has read it
        if (entry.shared)
            memcpy(keys + key_starts[i], keys + key_starts[i - 1], entry.shared);
        memcpy(keys + key_starts[i] + entry.shared, entry.rest.bytes, entry.rest.size);
        key_starts[i + 1] = key_starts[i] + (uint32_t)(entry.shared + entry.rest.size);

        uint64_t difference = decoder_number(&stored_rows);
        first_row += (uint32_t)(difference >> 1 ^ (0 - (difference & 1)));
        const char *gaps = stored_rows.at;
        for (uint64_t left = entry.rows - 1; left; left -= (int8_t)*stored_rows.at++ >= 0)
            if (stored_rows.at == stored_rows.end)
                return false;
        if (stored_rows.failed)
            return false;
        size_t size = (size_t)(stored_rows.at - gaps);
        memcpy(rows + row_starts[i], &first_row, sizeof first_row);
        memcpy(rows + row_starts[i] + sizeof first_row, gaps, size);
        row_starts[i + 1] = row_starts[i] + (uint32_t)(sizeof first_row + size);
        row_counts[i] = (uint32_t)entry.rows;
    }
    page->key_starts = key_starts;
    page->row_starts = row_starts;
    page->row_counts = row_counts;
    page->keys = keys;
    page->rows = rows;
    return decoder_left(&stored_rows) == 0;
}

IndexPage *page_decode(Text record, size_t *size, Error *error) {
    IndexPage head = {0}, *page = NULL;
    PageColumns columns = {0};
    size_t key_bytes = 0;
    if (page_unpack(record, &head.header, &columns, error) &&
        (measure(&columns, &head.count, &key_bytes) || damaged(error))) {
        // For each entry: two starts, a count and a first row.
        *size = sizeof head + (4 * (size_t)head.count + 2) * sizeof(uint32_t) + key_bytes +
                columns.rows.size;
        page = memory_allocate(*size);
        if (page)
            *page = head;
        if (!(page ? fill(page, &columns, key_bytes) || damaged(error) : error_no_memory(error))) {
            memory_free(page);
            page = NULL;
        }
    }
    page_columns_free(&columns);
    return page;
}
