// Indexes on one path of one segment. Nobody declares them: a search that finds none asks for one,
// which is then built in the background. Any thread may call these functions, and they raise.
#ifndef STORAGE_INDEX_H
#define STORAGE_INDEX_H

#include "storage/row_set.h"
#include "storage/sought.h"

// What to do without a stored index. A path that is too small for one is always scanned.
typedef enum IndexDemand {
    INDEX_IF_READY, // one in memory will do, and is built for the second search
    INDEX_AT_ONCE,  // for the first
    INDEX_OR_SCAN,
} IndexDemand;

typedef struct IndexSearch {
    Reader *reader;
    Arena *arena;
    const Sought *sought;
    IndexDemand demand;
    uint64_t effort; // how many more rows it may find or scan, before it gives up
} IndexSearch;

// Exactly the rows that have a sought key. False if the caller must test them by itself. The path
// has values, and for numbers it is PATH_NUMERIC.
bool index_find(IndexSearch *search, uint32_t path, RowSet *found);
// The same, but an element or a document has the keys of all the text nodes within it.
bool index_find_within(IndexSearch *search, uint32_t path, RowSet *found);

// Calls `skip` for stretches of the rows from `first` up to `after` that the bounds of their blocks
// rule out.
void index_skip_blocks(Reader *reader, uint32_t path, const Sought *sought, uint64_t first,
                       uint64_t after, void (*skip)(void *context, uint64_t first, uint64_t after),
                       void *context);

const char *index_kind_name(IndexKind kind);

typedef enum IndexStanding { INDEX_NOT_NEEDED, INDEX_NOT_STORED, INDEX_IS_STORED } IndexStanding;

// For an open segment of any version. It asks for none.
IndexStanding index_standing(Segment *segment, uint32_t path, IndexKind kind);

// Adds those that are stored for any version of the segment.
void index_add_totals(Segment *version, IndexTotals *totals);

#endif
