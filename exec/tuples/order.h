// The order of `order by`. These functions raise.
#ifndef EXEC_TUPLES_ORDER_H
#define EXEC_TUPLES_ORDER_H

#include "base/sort.h"
#include "exec/runtime/evaluate.h"
#include "exec/tuples/tuple.h"

typedef struct Ordering {
    const OrderKey *keys;
    size_t count;
    int timezone;
} Ordering;

// As strcmp. An untyped key has become a string.
int keys_compare(const Ordering *ordering, const Item *a, const Item *b);

// Of the first key. A tuple with a lower one comes first.
uint64_t keys_rank(const Ordering *ordering, const Item *keys);

// An entry's value is the address of a tuple, and its key is keys_rank.
static inline const Tuple *entry_tuple(const SortKey *entry) {
    return (const Tuple *)(uintptr_t)entry->value; // NOLINT(performance-no-int-to-ptr)
}

// It is stable, and leaves the entries' keys in any state.
void entries_sort(Env *env, const Ordering *ordering, SortKey *entries, size_t count);

#endif
