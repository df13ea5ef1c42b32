// Sorts any number of tuples, through a file where memory runs short. These functions raise.
#ifndef EXEC_TUPLES_SORTER_H
#define EXEC_TUPLES_SORTER_H

#include "exec/tuples/order.h"

typedef struct TupleSorter TupleSorter;

// It ends with the current scope of `scratch`. What its tuples point to is kept in the run's arena,
// for the scope at `depth`.
TupleSorter *tuple_sorter_new(Env *env, Arena *scratch, size_t depth, Ordering ordering);
void tuple_sorter_add(TupleSorter *sorter, const TupleParts *parts, size_t most_items);

// Gets a copy in the arena of its run, in a scope of its own.
typedef bool (*TupleTurn)(const void *context, Env *env, const Tuple *tuple, Sink *output);

// Sorts them. Returns how many there are.
size_t tuple_sorter_finish(TupleSorter *sorter);
// With `may_split`, the turns have no effect, and may run on any thread.
bool tuple_sorter_each(TupleSorter *sorter, TupleTurn turn, const void *context, Sink *output,
                       bool may_split);

#endif
