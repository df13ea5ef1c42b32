#include "base/stack.h"

#include "base/error.h"
#include "base/watch.h"

#include <pthread.h>

// Room for what runs between two checks, libraries included.
enum { MARGIN = 256 << 10 };

// Starts at the top, so that a thread's first check looks up its real bounds.
_Thread_local volatile uintptr_t stack_floor = UINTPTR_MAX;
static _Thread_local uintptr_t real_floor;

void stack_check_slowly(void) {
    if (!real_floor) {
        pthread_attr_t attributes;
        void *lowest;
        size_t size;
        if (pthread_getattr_np(pthread_self(), &attributes) != 0)
            error_raise_no_memory();
        pthread_attr_getstack(&attributes, &lowest, &size);
        pthread_attr_destroy(&attributes);
        real_floor = (uintptr_t)lowest + MIN(MARGIN, size / 2);
    }
    stack_floor = real_floor;
    watch_tick();
    if ((uintptr_t)__builtin_frame_address(0) < real_floor)
        error_raise(ERROR_LIMIT, "the query nests or recurses too deeply; see the setting "
                                 "query_stack");
}
