// A queue whose tasks are prepared on several threads, and taken in the order in which they came.
// Helpers start only while tasks pile up, so a small job has none. One thread adds, and one takes.
#ifndef STORAGE_BUILD_CREW_H
#define STORAGE_BUILD_CREW_H

#include <stdbool.h>
#include <stddef.h>

// The first member of its owner's task.
typedef struct CrewTask {
    struct CrewTask *next;
    bool is_prepared;
} CrewTask;

// Each thread has a desk of its own, which starts as zeros.
typedef struct CrewPlan {
    size_t threads; // with the one that takes
    size_t desk_size;
    void (*prepare)(CrewTask *task, void *desk);
    void (*clear_desk)(void *desk);
} CrewPlan;

typedef struct Crew Crew;

// NULL without memory.
Crew *crew_new(CrewPlan plan);
// After all tasks have been taken.
void crew_free(Crew *crew);

void crew_add(Crew *crew, CrewTask *task);
// The oldest task, or NULL. It is not prepared if no helper has got to it. While one is at work on
// it, the caller prepares later ones.
CrewTask *crew_take(Crew *crew);
// That of the thread that takes.
void *crew_own_desk(Crew *crew);

#endif
