// Invariants. A failed one is a fault in xylem, never in its input, and ends the process: what was
// acknowledged is on disk, and a restart recovers it.
#ifndef BASE_ASSERT_H
#define BASE_ASSERT_H

#include "base/memory.h"

#include <pthread.h>

_Noreturn void assertion_failed(const char *condition, const char *file, int line);

// For cheap checks that guard what is written to disk. They stay in every build.
#define ASSERT_ALWAYS(condition)                                                                   \
    (LIKELY(condition) ? (void)0 : assertion_failed(#condition, __FILE__, __LINE__))

// The others run where XYLEM_ASSERTS is defined: in tests, fuzzing and linting. Elsewhere the
// condition is compiled but not evaluated, so it must have no effect.
#ifdef XYLEM_ASSERTS
enum { HAS_ASSERTS = true };
#else
enum { HAS_ASSERTS = false };
#endif
#define ASSERT(condition) (HAS_ASSERTS ? ASSERT_ALWAYS(condition) : (void)0)

// For assertions: whether this thread holds the mutex.
bool mutex_is_held(const pthread_mutex_t *mutex);

#endif
