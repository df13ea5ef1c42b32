// Runs a loop's turns on several threads, with the results, order and errors of one.
#ifndef EXEC_PARALLEL_SPLIT_H
#define EXEC_PARALLEL_SPLIT_H

#include "exec/runtime/evaluate.h"

typedef struct Splittable {
    Env *env;
    const Expr *site; // may be NULL
    Sink *output;
    // Sends the input. False if the sink stopped it.
    bool (*send_input)(const struct Splittable *loop, Sink *sink);
    // Runs a turn on the query's thread, and counts it in `position`.
    Sink *serial;
    size_t *position;
    // Runs the turns for some items, which follow so many others, on any thread. Of the loop, it
    // reads only what never changes.
    bool (*run_part)(const struct Splittable *loop, Env *env, Sequence items, size_t position,
                     Sink *output);
    const void *context;
} Splittable;

// A loop is split once so many beats have passed in its turns: about a quarter of a millisecond.
enum { PATIENCE = 4 };

// In a test, a limit below which splitting does not pay gives way to a small one.
static inline uint64_t split_threshold(const Run *run, uint64_t usual) {
    return run->request->splits_eagerly ? 2 : usual;
}

// For a loop that has no effect. If not, the caller sends its input to `serial` by itself, which
// spares a short loop the cost of getting ready.
static inline bool split_is_possible(const Run *run, const Expr *site) {
    return run->cores && (!site || !run->short_loops[site->id]) && !run->updates && !run->findings;
}

// For such a caller, once its loop has ended: a long one is got ready the next time.
static inline void split_note_length(Run *run, const Expr *site, uint64_t first_beat) {
    enum { LONG_LOOP = 4 * PATIENCE };
    if (UNLIKELY(run->beats - first_beat >= LONG_LOOP) && run->cores)
        run->short_loops[site->id] = false;
}

// False if the output stopped it.
bool split_run(const Splittable *loop);

// The same for the turns numbered from 0 up to `count`, or on one thread if it cannot be split.
typedef bool (*NumberedTurn)(const void *context, Env *env, size_t number, Sink *output);
bool split_numbered(Env *env, size_t count, NumberedTurn turn, const void *context, Sink *output);

#endif
