// What the parts of the indexes share. All of it is about base segments, and raises.
#ifndef STORAGE_INDEX_STATE_H
#define STORAGE_INDEX_STATE_H

#include "storage/index.h"
#include "storage/index/indexer.h"
#include "storage/index/page.h"
#include "storage/segment/bounds.h"

#define MOST_INDEXED_ROWS UINT32_MAX

static inline bool index_spend(IndexSearch *search, uint64_t rows) {
    bool can = rows <= search->effort;
    search->effort -= can ? rows : search->effort;
    return can;
}

// memory_index.c: false if there is none, or if it cannot answer this.
bool memory_index_find(IndexSearch *search, uint32_t path, RowSet *found);

// stored.c
uint64_t index_version(IndexKind kind);
bool index_is_worth_storing(const Segment *segment, uint32_t path, IndexKind kind);
StoredIndex *stored_index(Segment *segment, uint32_t path, IndexKind kind);
SegmentKey stored_page_key(const StoredIndex *index, uint32_t number);
bool stored_index_is_there(StoredIndex *index);
// NULL if it is missing, damaged, or of another version. The index then counts as missing.
const IndexPage *stored_page_pin(StoredIndex *index, uint32_t number, CacheSlot **pin);
// Visits those that have a root record, of whatever version.
void stored_each_index(Segment *segment, void (*visit)(StoredIndex *index, void *context),
                       void *context);

// lookup.c
typedef enum Lookup { LOOKUP_FOUND, LOOKUP_GAVE_UP, LOOKUP_MISSING } Lookup;
Lookup stored_index_find(IndexSearch *search, StoredIndex *index, RowSet *found);

// build.c
// A value that is longer than the index's cut has this for a key: its start, and a hash of it all.
enum { LONGEST_CUT = 64, HASH_SIZE = 3, KEY_ROOM = LONGEST_CUT + HASH_SIZE };
Text value_key(Text value, size_t cut, char room[static KEY_ROOM]);

// Writes the pages, the root last. With `only_compares` it raises unless the stored ones are those.
void index_build(StoredIndex *index, const IndexControl *control, bool only_compares);

#endif
