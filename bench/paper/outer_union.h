// The baseline for Reconstruct: SortedOuterUnion on the same store. Each path's nodes are joined to
// their parents' tuples and kept in memory; the union of all tuples is sorted, and then tagged.
#ifndef BENCH_PAPER_OUTER_UNION_H
#define BENCH_PAPER_OUTER_UNION_H

#include "bench/paper/bench.h"

// Writes the elements that have the tag, with a line feed between them. They must not nest, and the
// document has only elements, attributes and text. Raises.
void sorted_outer_union(Arena *arena, Segment *segment, Text tag, Writer *writer);

#endif
