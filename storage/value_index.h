// Indexes on the values of one path in one segment. Nobody declares them: a path that is searched a
// second time gets one, which lives in the cache like a block. These functions raise.
#ifndef STORAGE_VALUE_INDEX_H
#define STORAGE_VALUE_INDEX_H

#include "storage/reader.h"

// Ascending. Deleted documents' rows are among them.
typedef struct RowSet {
    const uint32_t *rows;
    size_t count;
} RowSet;

typedef enum IndexDemand { INDEX_IF_SEARCHED_BEFORE, INDEX_AT_ONCE } IndexDemand;

// These give false if there is no index, and the caller must scan.
bool index_find_text(Reader *reader, Arena *arena, uint32_t path, Text value, IndexDemand demand,
                     RowSet *found);
// For a PATH_NUMERIC path. Both bounds are included.
bool index_find_numbers(Reader *reader, Arena *arena, uint32_t path, double low, double high,
                        RowSet *found);

#endif
