// A room is an allocation of items with free slots at its ends. The sequences that reach an edge of
// its used part can grow there in place, since no other sequence sees those slots. So `($all,
// $new)` in a loop costs what it adds. A room also knows the types of its items.
#ifndef EXEC_MEMORY_ROOMS_H
#define EXEC_MEMORY_ROOMS_H

#include "exec/runtime/run.h"
#include "xquery/type_set.h"

// Shorter sequences are copied and checked faster than their room is found.
enum { LEAST_IN_ROOM = 32 };

// The parts, end to end. They are shared where that is possible.
Sequence sequence_join(Run *run, const Sequence *parts, size_t count);

// The types in a sequence of at least LEAST_IN_ROOM items. It reads them only the first time, also
// where the sequence has since grown, or lost items at one end.
TypeSet sequence_types(Run *run, Sequence sequence);

// True only if it is long and plainly has the type. A recursion may ask at each level.
static inline bool has_known_type(Run *run, Sequence sequence, const SequenceType *type) {
    return sequence.count >= LEAST_IN_ROOM && type->allows_many &&
           (type->kind == TEST_ITEM || type_set_proves(sequence_types(run, sequence), type));
}

// A copy in `arena`, which can grow as the sequence can.
Item *sequence_copy(Run *run, Arena *arena, Sequence sequence);

// The rooms that took items with pointers after the run's stamp was `since`. These are the only
// sequences that can refer to memory which is younger than they are. Writes at most `most` ranges,
// and returns their number.
size_t rooms_written_since(const Run *run, uint64_t since, ByteRange *ranges, size_t most);

#endif
