// Deep copies of values, which keep the identity of nodes and what the values share.
#ifndef EXEC_MEMORY_VALUE_COPY_H
#define EXEC_MEMORY_VALUE_COPY_H

#include "exec/runtime/run.h"

typedef struct CopyOrder {
    Arena *to;
    Arena *work; // for tables that are not needed afterwards
    // What lies outside these is shared, unread. They are sorted and do not overlap. NULL stands
    // for all memory.
    const ByteRange *ranges;
    size_t range_count;
    size_t most_bytes;
} CopyOrder;

// False, with `copies` undefined, if they would take more than `most_bytes` or nest too deeply.
// The values are never changed.
bool values_copy(Run *run, const CopyOrder *order, const Sequence *values, Sequence *copies,
                 size_t count);

#endif
