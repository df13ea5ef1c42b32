// Records that do not fit in memory, in a nameless file. They are appended, and then any stretches
// of them are read back side by side. These functions raise.
#ifndef BASE_SPILL_H
#define BASE_SPILL_H

#include "base/arena.h"

typedef struct SpillPlace {
    int folder; // a descriptor; if that cannot have nameless files, the temporary folder is used
    // May be NULL. It is asked before each write, and raises to refuse it.
    void (*admit)(void *context, size_t bytes);
    void *context;
} SpillPlace;

typedef struct Spill Spill;

// The file goes with the arena's current scope.
Spill *spill_open(Arena *arena, SpillPlace place);
// Where the next record will start.
uint64_t spill_size(const Spill *spill);
// One record, of both parts.
void spill_put(Spill *spill, Text first, Text second);

typedef struct SpillReader {
    Spill *spill;
    Arena *arena;
    uint64_t next, end; // in the file: what is not in the buffer yet
    char *buffer;
    size_t at, filled, capacity;
} SpillReader;

// For the records between two sizes. Its buffer lies in `arena`, and grows for a larger record.
SpillReader spill_reader(Spill *spill, Arena *arena, uint64_t start, uint64_t end,
                         size_t buffer_size);
// False at the end. The record lasts until the next call.
bool spill_next(SpillReader *reader, Text *record);

#endif
