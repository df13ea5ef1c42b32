// A stored index is a tree of pages, which docs/storage-format.md describes. A leaf has keys in
// order, each with its rows; a key's rows may go on in the next leaf. A page above has the last key
// of each page below it, with that page's number as its one row.
#ifndef STORAGE_INDEX_PAGE_H
#define STORAGE_INDEX_PAGE_H

#include "storage/segment/segment.h"

// The root is page 0. Unless it is the only leaf, the leaves follow it in order.
enum { ROOT_PAGE = 0, LONGEST_KEY = 255 };

typedef struct PageHeader {
    uint64_t version; // of all that decides an index's contents
    uint32_t level;   // 0 for a leaf
    uint32_t cut;     // see value_key; 0 if no key is cut
    // Only in the root:
    uint32_t leaves, pages; // beside itself
    uint64_t bytes;         // of all the other pages' records
} PageHeader;

// A page before it is compressed.
typedef struct PageColumns {
    Buffer keys, rows;
} PageColumns;

// One allocation. Each of the two arrays of starts has one more than `count`.
typedef struct IndexPage {
    PageHeader header;
    uint32_t count;
    const uint32_t *key_starts, *row_starts, *row_counts;
    const char *keys, *rows;
} IndexPage;

static inline Text page_key(const IndexPage *page, uint32_t entry) {
    ASSERT(entry < page->count);
    return (Text){page->keys + page->key_starts[entry],
                  page->key_starts[entry + 1] - page->key_starts[entry]};
}

// The first entry whose key is not less, or `count`.
uint32_t page_search(const IndexPage *page, Text key);
// Writes the entry's `row_counts`. False unless all are below `bound`.
bool page_rows(const IndexPage *page, uint32_t entry, uint64_t bound, uint32_t *rows);

// Collects one page. All zero is empty.
typedef struct PageDraft {
    PageColumns columns;
    uint32_t entries;
    char key[LONGEST_KEY]; // the latest
    size_t key_size;
    uint32_t rows, last_row; // of that key
    uint32_t first_row;      // of that key too
} PageDraft;

// Keys ascend, and so do the rows of each.
void page_add_key(PageDraft *draft, Text key);
// Returns how many it took, which is at least one, before the page was full.
size_t page_add_rows(PageDraft *draft, const uint32_t *rows, size_t count);
bool page_is_full(const PageDraft *draft);
// Completes the columns.
void page_end(PageDraft *draft);
// Keeps its memory.
void page_clear(PageDraft *draft);

void page_columns_free(PageColumns *columns);
// Sets the record's `failed` if memory runs out.
void page_encode(BlockEncoder *encoder, const PageHeader *header, const PageColumns *columns,
                 Buffer *record);
// These take any bytes.
bool page_unpack(Text record, PageHeader *header, PageColumns *columns, Error *error);
IndexPage *page_decode(Text record, size_t *size, Error *error);

#endif
