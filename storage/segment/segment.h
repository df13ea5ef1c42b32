// A segment holds whole documents and never changes. It has its own share of the database's
// summary, a sequence of rows for each path, and the order in which those rows interleave.
// An update makes another version of it, which revised.h describes.
#ifndef STORAGE_SEGMENT_SEGMENT_H
#define STORAGE_SEGMENT_SEGMENT_H

#include "storage/berkeley/environment.h"
#include "storage/segment/block.h"
#include "storage/segment/cache.h"
#include "storage/segment/order_block.h"
#include "storage/summary.h"

// Consecutive rows of one path in one block.
typedef struct Extent {
    uint64_t first_row;
    // At least the `end` of its last row, and below the next row's; UINT64_MAX if there is none.
    uint64_t last_end;
    uint32_t block, slot, rows;
} Extent;

#define NO_BLOCK UINT32_MAX

typedef struct PathExtents {
    const Extent *items;
    uint32_t count;
} PathExtents;

// Where everything is. It stays in memory, and is the skip index that cursors search.
typedef struct Directory {
    Summary *summary;        // counts deleted documents too
    uint32_t *first_extents; // for each path, and one more
    Extent *extents;
    uint32_t *loader_paths; // from the loader's path numbers, which order blocks hold
    uint32_t *order_blocks, order_block_count;
    uint32_t *block_sizes, block_count;
} Directory;

void directory_free(Directory *directory);
void directory_encode(const Directory *directory, Buffer *bytes);
// Takes any bytes.
bool directory_decode(Text bytes, Directory *directory, Error *error);

typedef struct ReadAhead ReadAhead;

// What the segments of a store share.
typedef struct SegmentHome {
    Environment *environment;
    Cache cache;
    size_t threads;          // that a load, a merge or a scan may keep busy
    struct Cores *cores;     // that indexing counts against; may be NULL
    ReadAhead *read_ahead;   // may be NULL
    struct Indexer *indexer; // so may this
    atomic_bool is_shared;   // another server is the master, and may remove what this one reads
    // Told when nothing reads an unlisted segment any more.
    void (*reclaim)(struct SegmentHome *home, uint64_t id);
} SegmentHome;

typedef struct SegmentTotals {
    uint64_t documents, nodes, stored_bytes, input_bytes;
    uint32_t prolog_records; // see stored_prologs.h
    bool is_binary;          // its documents are binary resources; see binaries.h
} SegmentTotals;

// Rows and numbers of consecutive documents in a segment; each range leaves out its upper bound.
typedef struct DocumentRange {
    uint64_t first_row, after_row, first_id, after_id;
} DocumentRange;

enum { SMALLEST_INDEXED_PATH = 64 };
typedef enum IndexKind { INDEX_VALUES, INDEX_NUMBERS, INDEX_WORDS, INDEX_KINDS } IndexKind;
enum { MEMORY_INDEX_KINDS = INDEX_WORDS }; // the others are only stored

// What is known of an index that is, or could be, stored. storage/index has the code.
typedef struct StoredIndex {
    struct Segment *segment;
    uint32_t path;
    IndexKind kind;
    struct StoredIndex *next;       // the segment's `opening` guards this and the making of `pages`
    atomic_uint_fast64_t missed_at; // when a page was not found; 0 if it may be there
    atomic_uint_fast64_t bytes;     // 0 until it has been found
    CacheSlot root, *pages;
    uint32_t page_count;

    atomic_bool is_requested, is_being_built;
    atomic_uint_fast64_t retry_at;
    struct StoredIndex *next_requested;
} StoredIndex;

typedef struct IndexTotals {
    uint64_t count, bytes;
} IndexTotals;

typedef struct IndexCensus {
    IndexTotals totals;
    uint64_t builds, taken_at;
} IndexCensus;

// For one view's matches.
typedef struct ViewSlot {
    struct ViewSlot *next;
    uint64_t number;
    CacheSlot slot;
} ViewSlot;

// All zero in a base segment.
typedef struct SegmentVersion {
    uint64_t revisions;
    uint64_t stamp; // a hash of them all
    uint64_t base_nodes;
    uint64_t weight; // what they cost, which says when to merge
} SegmentVersion;

typedef struct Segment {
    SegmentHome *home;
    uint64_t id;
    SegmentTotals totals;
    SegmentVersion version;
    struct Segment *base; // of a revised segment, which has the same ID; else NULL
    atomic_size_t references;
    atomic_bool
        is_unlisted; // no committed database has it, yet or any more; so it goes when released
    atomic_uint bulk_updates; // that are writing it anew

    pthread_mutex_t opening;
    atomic_bool is_open; // the rest is read on first use
    Directory directory; // a revised one has only its summary, and the base's block sizes
    struct Revised *revised;
    CacheSlot *blocks;
    uint32_t *indexed_paths, indexed_count;   // those long enough to be worth an index, ascending
    CacheSlot *indexes;                       // MEMORY_INDEX_KINDS for each
    CacheSlot folders;                        // see folder_index.h
    ViewSlot *views;                          // `opening` guards the list
    _Atomic(_Atomic(StoredIndex *) *) stored; // INDEX_KINDS for each path; made on first use
    StoredIndex *first_stored;
    atomic_uint_fast64_t index_builds;
    IndexCensus index_census; // `opening` guards it
    CacheSlot bounds;         // see bounds.h
    atomic_bool lacks_bounds;
} Segment;

Segment *segment_new(SegmentHome *home, uint64_t id, SegmentTotals totals);
void segment_release(Segment *segment);
bool segment_open(Segment *segment, Error *error);
// Opens a segment that was just written, and takes over `directory` even if it fails.
bool segment_adopt(Segment *segment, Directory *directory, Error *error);

static inline Segment *segment_retain(Segment *segment) {
    segment->references++;
    return segment;
}

// It has the blocks, the indexes and `is_unlisted`.
static inline Segment *segment_base(const Segment *segment) {
    return segment->base ? segment->base : (Segment *)segment;
}

// Whether a merge of it would be in vain.
static inline bool segment_is_superseded(const Segment *segment) {
    return segment_base(segment)->is_unlisted || segment_base(segment)->bulk_updates;
}

bool segment_read_record(const Segment *segment, char kind, uint32_t number, Buffer *record,
                         Error *error);

// Reads a Block or an OrderBlock into the cache, and returns it pinned, or NULL.
const void *segment_load_block(Segment *segment, uint32_t number, bool is_order, Error *error);

// An extent's rows are those from `slot` on.
typedef struct PinnedRows {
    const Block *block;
    uint32_t slot;
    CacheSlot *pin;
} PinnedRows;

typedef struct PinnedOrder {
    const OrderBlock *block;
    CacheSlot *pin;
} PinnedOrder;

// These raise. They add to `hits` if the cache had the block, and the caller unpins it.
PathExtents segment_extents(Segment *segment, uint32_t path);
PinnedRows segment_pin_rows(Segment *segment, uint32_t path, uint32_t extent, uint64_t *hits);
PinnedOrder segment_pin_order(Segment *segment, uint64_t place, uint64_t *hits);
// For a base segment.
PinnedRows segment_pin_extent(Segment *segment, const Extent *extent, NodeKind kind,
                              uint64_t *hits);
_Noreturn void segment_raise_damaged(const Segment *segment);

// Keys in TREE_SEGMENTS. The prefixes select a segment's records, or those of one kind.
enum {
    KEY_BLOCK = 'B',
    KEY_DIRECTORY = 'D',
    KEY_PROLOGS = 'P',
    KEY_NUMBERS = 'N',
    KEY_TOMBSTONE = 'T',
    KEY_REVISION = 'U',
    KEY_VIEW = 'V',
    KEY_WORDS = 'W',
    KEY_VALUES = 'X',
    KEY_BOUNDS = 'Z',
};
enum { SEGMENT_PREFIX_SIZE = 8, KIND_PREFIX_SIZE = 9 };

typedef struct SegmentKey {
    char bytes[KIND_PREFIX_SIZE + 8];
} SegmentKey;

SegmentKey segment_key(uint64_t id, char kind, uint64_t number);
uint64_t segment_key_id(Text key);

static inline Text segment_key_text(const SegmentKey *key) {
    return (Text){key->bytes, sizeof key->bytes};
}

#endif
