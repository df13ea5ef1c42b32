// A bounded number of threads that lend a hand. Those who have work of their own count against the
// same bound, so a busy process gets no helpers, and loses nothing to them.
#ifndef BASE_CORES_H
#define BASE_CORES_H

#include <stdbool.h>

typedef struct Cores Cores;

// How many processors this process may run on.
unsigned cores_usable(void);

// `size` counts the threads that may compute at once. None is started before it is wanted.
Cores *cores_new(unsigned size);
// No task is running. It takes NULL.
void cores_free(Cores *cores);
unsigned cores_count(const Cores *cores);

// Around a thread's own work.
void cores_enter(Cores *cores);
void cores_leave(Cores *cores);

bool cores_have_room(const Cores *cores);
// Whether a task should end as soon as it can.
bool cores_are_crowded(const Cores *cores);
// Starts the task on another thread, unless there is no room.
bool cores_try(Cores *cores, void (*task)(void *argument), void *argument);

#endif
