// The least and the greatest value in each block, so that a scan can skip it unread.
#ifndef STORAGE_SEGMENT_BOUNDS_H
#define STORAGE_SEGMENT_BOUNDS_H

#include "base/sort.h"
#include "storage/segment/segment.h"

// Both are included.
typedef struct Bounds {
    uint64_t least, greatest;
} Bounds;

// Of the values' heads, and of their numbers' sort keys. What is not known spans everything.
typedef struct BlockBounds {
    Bounds texts, numbers;
} BlockBounds;

// Appends those of the next block, which has these runs, or none. Returns whether any is known.
bool bounds_add_block(Buffer *all, const RowRun *runs, size_t count);

// One for each block of an open base segment, or NULL if it has none. The caller unpins
// `segment->bounds`. Raises.
const BlockBounds *bounds_pin(Segment *segment);

#endif
