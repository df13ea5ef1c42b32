// The runs in which other threads work on a loop's portions.
#ifndef EXEC_PARALLEL_WORKER_H
#define EXEC_PARALLEL_WORKER_H

#include "exec/parallel/parcel.h"
#include "exec/parallel/split.h"

typedef struct Portion {
    Parcel input;
    size_t position, count; // of its items
    Parcel results;
    bool goes_on, matched_nothing;
    uint64_t nanoseconds;
} Portion;

void portion_clear(Portion *portion, size_t position);
void portion_free(void *argument);

typedef struct Worker Worker;

// What the workers of one loop start from. Only `is_cancelled` and `idle` change.
typedef struct Team {
    // These two are set before team_start.
    size_t depth;          // of the run's arena around the loop
    size_t largest_parcel; // in bytes; a turn that needs more is left to the query's thread

    const Splittable *loop;
    Run run;       // with copies of its lists
    Env env;       // with a copy of its frame
    size_t memory; // for each worker
    bool counts;
    uint64_t count_limit;
    const Content *content; // what the output writes XML into, as it is now; or NULL
    bool (*is_wanted_elsewhere)(void *owner);

    atomic_bool is_cancelled;
    Worker *idle;
} Team;

// On the query's thread, for so many at once. The workers end with the arena's scope. Raises.
void team_start(Team *team, Arena *arena, const Splittable *loop, unsigned threads,
                bool (*is_wanted_elsewhere)(void *owner));

// Not for two threads at once.
Worker *team_take_worker(Team *team);
void team_return_worker(Team *team, Worker *worker);

// False after any failure. With an `owner`, it also gives up a portion that takes very long while
// is_wanted_elsewhere holds, since that portion may never be needed.
bool worker_run(Worker *worker, Portion *portion, void *owner);

#endif
