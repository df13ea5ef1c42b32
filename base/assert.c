#include "base/assert.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void assertion_failed(const char *condition, const char *file, int line) {
    fprintf(stderr, "xylem: internal error at %s:%d: %s does not hold\n", file, line, condition);
    abort();
}

// POSIX offers no such question, but glibc notes the owner in each mutex. Another thread may be
// writing that note, though never with this thread's number.
__attribute__((no_sanitize("thread"))) bool mutex_is_held(const pthread_mutex_t *mutex) {
#ifdef __GLIBC__
    return mutex->__data.__owner == gettid();
#else
    return mutex != NULL;
#endif
}
