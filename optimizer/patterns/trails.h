// Where in a large summary a pattern's descendant edges can lead. README.md has the argument.
#ifndef OPTIMIZER_PATTERNS_TRAILS_H
#define OPTIMIZER_PATTERNS_TRAILS_H

#include "optimizer/relevant_paths.h"

// A mark on each path that a node with a descendant edge may hold on, and on all paths above it.
typedef struct Trails {
    uint64_t *marks; // a bit for each path from `first` up to `after`; NULL if all are marked
    uint32_t first, after;
} Trails;

// For the paths from `first` up to `after`. The marks go in `scratch`. Raises.
Trails trails_find(Arena *scratch, NameTests *tests, const Summary *summary, uint32_t first,
                   uint32_t after);

static inline bool trails_pass(const Trails *trails, uint32_t path) {
    ASSERT(path >= trails->first && path < trails->after);
    uint32_t bit = path - trails->first;
    return !trails->marks || trails->marks[bit / 64] >> bit % 64 & 1;
}

// The first marked path from `path` up to `limit`, or else `limit`.
static inline uint32_t trails_next(const Trails *trails, uint32_t path, uint32_t limit) {
    ASSERT(path >= trails->first && limit <= trails->after);
    while (trails->marks && path < limit) {
        uint32_t bit = path - trails->first;
        uint64_t rest = trails->marks[bit / 64] >> bit % 64;
        if (rest)
            return MIN(path + (uint32_t)__builtin_ctzll(rest), limit);
        path += 64 - bit % 64;
    }
    return MIN(path, limit);
}

#endif
