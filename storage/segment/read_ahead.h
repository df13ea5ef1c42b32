// Decodes on other threads the blocks that a scan is about to reach. Requests are only advice:
// they are dropped when many wait, and whoever needs a block that failed here reads it again.
#ifndef STORAGE_SEGMENT_READ_AHEAD_H
#define STORAGE_SEGMENT_READ_AHEAD_H

#include "storage/segment/segment.h"

// NULL without memory. `threads` counts the scan's own, and the others start as requests pile up.
ReadAhead *read_ahead_new(size_t threads);
// After its segments have been released.
void read_ahead_free(ReadAhead *ahead);

// These do nothing for a segment whose home has no ReadAhead.
void read_ahead_request(Segment *segment, uint32_t block, bool is_order);
// Withdraws the request for a block, or waits for it if it has begun.
void read_ahead_settle(const Segment *segment, uint32_t block);
// The same for all blocks of a segment that is going away.
void read_ahead_forget(const Segment *segment);

#endif
