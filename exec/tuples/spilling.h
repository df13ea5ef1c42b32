// When an operator turns to a temporary file, and what that may take.
#ifndef EXEC_TUPLES_SPILLING_H
#define EXEC_TUPLES_SPILLING_H

#include "base/spill.h"
#include "exec/runtime/run.h"

// Whether something that holds so many bytes should give them up. Less than a sixteenth of the
// limit is not worth it, since the file would be all seeks.
static inline bool memory_runs_short(const Run *run, size_t own_bytes) {
    const Budget *budget = run->arena->budget;
    return budget->used > budget->limit / 2 && own_bytes > budget->limit / 16;
}

// A file in the data folder that counts against query_disk. It goes with the arena's current scope.
Spill *run_open_spill(Run *run, Arena *arena);

#endif
