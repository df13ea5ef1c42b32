// Makes memory follow what is live. A plain arena scope keeps all of its memory or none. The scopes
// here know which values leave them: once enough has piled up, they copy those out and free the
// rest. A copy that turns out large is given up, and each next try waits for the memory to grow in
// proportion, so copying costs a constant for each byte that was allocated.
#ifndef EXEC_MEMORY_RECLAIM_H
#define EXEC_MEMORY_RECLAIM_H

#include "exec/runtime/run.h"

// A scope that one value leaves: that of a function's call, or of a `try`.
typedef struct ValueScope {
    ArenaScope scope;
    size_t position; // of the arena
    size_t examined; // the run's
    uint64_t stamp;  // the run's
} ValueScope;

static inline ValueScope value_scope_open(Run *run) {
    return (ValueScope){.scope = arena_open(run->arena),
                        .position = arena_position(run->arena),
                        .examined = run->examined,
                        .stamp = run->stamp};
}

Sequence value_scope_close(Run *run, const ValueScope *scope, Sequence result);

// A scope for the steps of a fold or a tail recursion, each of which hands values to the next.
typedef struct Accumulation {
    ValueScope scope;
    size_t next_try; // a position of the arena
} Accumulation;

Accumulation accumulation_open(Run *run);
void accumulation_reclaim(Run *run, Accumulation *steps, Sequence *live, size_t count);

static inline bool accumulation_is_due(const Run *run, const Accumulation *steps) {
    return arena_position(run->arena) >= steps->next_try;
}

// Afterwards only `live` is, and it may have moved. The array itself lies outside the scope.
static inline void accumulation_step(Run *run, Accumulation *steps, Sequence *live, size_t count) {
    if (UNLIKELY(accumulation_is_due(run, steps)))
        accumulation_reclaim(run, steps, live, count);
}

static inline Sequence accumulation_close(Run *run, const Accumulation *steps, Sequence result) {
    return value_scope_close(run, &steps->scope, result);
}

// The turns of a loop that sends its results to a sink. A sink that holds an item keeps the whole
// turn with it. Where that proves costly, a turn's results are first copied out of it. All zero is
// the start.
typedef struct Turns {
    size_t kept_bytes;
    size_t plain_turns, pause; // before results are copied again; after the next failure
    bool copies;
} Turns;

typedef bool (*TurnBody)(void *context, Sink *sink);

void turns_note_kept(Turns *turns, size_t bytes);
bool turns_run_copying(Run *run, Turns *turns, TurnBody body, void *context, Sink *sink);

// Runs one turn in a scope of its own.
static inline bool turns_run(Run *run, Turns *turns, TurnBody body, void *context, Sink *sink) {
    if (UNLIKELY(turns->copies))
        return turns_run_copying(run, turns, body, context, sink);
    Arena *arena = run->arena;
    size_t position = arena_position(arena);
    ArenaScope scope = arena_open(arena);
    bool goes_on = body(context, sink);
    if (arena_is_kept(arena))
        turns_note_kept(turns, arena_position(arena) - position);
    arena_close(arena, &scope);
    return goes_on;
}

// A copy in the run's arena of an item that is small. False if it is large.
bool item_copy_if_small(Run *run, const Item *item, Sequence *copy);

#endif
