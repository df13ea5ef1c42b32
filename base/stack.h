// Recursion that input can drive calls stack_check, which raises before the stack runs out.
#ifndef BASE_STACK_H
#define BASE_STACK_H

#include "base/memory.h"

#include <stdint.h>

extern _Thread_local uintptr_t stack_floor;

void stack_check_slowly(void);

static inline void stack_check(void) {
    if (UNLIKELY((uintptr_t)__builtin_frame_address(0) < stack_floor))
        stack_check_slowly();
}

#endif
