// StackTree-Desc on lists of IDs in document order, for queries of three steps.
#ifndef BENCH_PAPER_JOINS_H
#define BENCH_PAPER_JOINS_H

#include "bench/paper/bench.h"

enum { STEPS = 3 };

typedef struct Id {
    uint64_t pre, end, depth;
} Id;

typedef LIST(Id) Ids;

// Each step but the first lies below an earlier one.
typedef struct Step {
    const char *tag;
    unsigned above;
    bool is_child;
} Step;

// The distinct nodes of the last step, as a path gives them.
Answer join_path(Arena *arena, const Step steps[static STEPS], const Ids ids[static STEPS]);
// The tuples of three variables.
Answer join_tuples(Arena *arena, const Step steps[static STEPS], const Ids ids[static STEPS]);

// The order of the tuples does not count. A path's result is a tuple of one.
static inline void answer_add(Answer *answer, uint64_t first, uint64_t second, uint64_t third) {
    answer->count++;
    answer->digest += hash_combine(hash_combine(first, second), third);
}

#endif
