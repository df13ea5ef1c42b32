// Groups tuples by their keys, and joins or folds their values. These functions raise.
#ifndef EXEC_TUPLES_GROUPS_H
#define EXEC_TUPLES_GROUPS_H

#include "exec/tuples/sorter.h"

typedef struct GroupShape {
    const OrderKey *keys; // only their collations count
    const Folding *folds; // for each value
    uint32_t key_count, value_count;
} GroupShape;

typedef struct Groups Groups;

// They end with the current scope of `scratch`.
Groups *groups_new(Env *env, Arena *scratch, GroupShape shape);
// A value that is folded has no nodes. That of an average starts with the number of its terms.
void groups_add(Groups *groups, const TupleParts *tuple);
// Returns how many there are.
size_t groups_finish(Groups *groups);

// The parts lie in the arena of the run, or in that of the run that it works for.
typedef bool (*GroupTurn)(const void *context, Env *env, const TupleParts *group, Sink *output);

// In the order in which they began. With `may_split`, the turns may run on any thread.
bool groups_each(Groups *groups, GroupTurn turn, const void *context, Sink *output, bool may_split);

#endif
