// Lets long work be stopped. Counting a loop's turns is not enough for that: one turn may take a
// second, and machine code that a library made does not count at all. So while a thread has a
// watch, a timer signal marks it as due after each few milliseconds that the thread computes.
#ifndef BASE_WATCH_H
#define BASE_WATCH_H

#include "base/error.h"
#include "base/memory.h"

#include <signal.h>

typedef struct Watch {
    void (*check)(void *context); // raises if the work must stop
    void *context;
    // May be NULL. It is made negative when a check is due, for an owner that counts turns.
    int *countdown;
    struct Watch *outer;
} Watch;

// False if the system has no timer to give. Watches nest, and the innermost is checked.
bool watch_begin(Watch *watch, Error *error);
// It may also follow a watch_begin that failed.
void watch_end(Watch *watch);

extern _Thread_local volatile sig_atomic_t watch_is_due, watch_is_in_pure_code;

void watch_check(void);

// Call this in any loop that may take long. It raises if the work must stop. So does stack_check.
static inline void watch_tick(void) {
    if (UNLIKELY(watch_is_due))
        watch_check();
}

// The same for code that must not raise, such as a library's callback.
bool watch_allows(Error *error);

// Between these two, the check runs inside the signal handler, so it may raise at any instruction.
// That is sound only for code that takes no lock, allocates nothing and leaves nothing half done.
static inline void watch_enter_pure_code(void) {
    watch_is_in_pure_code = true;
}

static inline void watch_leave_pure_code(void) {
    watch_is_in_pure_code = false;
}

#endif
