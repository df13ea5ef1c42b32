// Recursion that input can drive calls stack_check, which raises before the stack runs out. It
// also does what watch_tick does.
#ifndef BASE_STACK_H
#define BASE_STACK_H

#include "base/memory.h"

#include <stdint.h>

extern _Thread_local volatile uintptr_t stack_floor;

void stack_check_slowly(void);

// Sends the thread's next check the slow way. A signal handler may call it.
static inline void stack_force_check(void) {
    stack_floor = UINTPTR_MAX;
}

static inline void stack_check(void) {
    if (UNLIKELY((uintptr_t)__builtin_frame_address(0) < stack_floor))
        stack_check_slowly();
}

#endif
