// The least and the greatest value in each block, so that a scan can skip it unread.
#ifndef STORAGE_SEGMENT_BOUNDS_H
#define STORAGE_SEGMENT_BOUNDS_H

#include "storage/segment/segment.h"

#include <endian.h>

// A key's first 8 bytes, padded with zeros. A lesser key never has a greater head.
static inline uint64_t key_head(Text key) {
    uint64_t head = 0;
    if (key.size >= sizeof head) {
        memcpy(&head, key.bytes, sizeof head);
        return be64toh(head);
    }
    for (size_t i = 0; i < key.size; i++)
        head |= (uint64_t)(uint8_t)key.bytes[i] << (56 - 8 * i);
    return head;
}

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
