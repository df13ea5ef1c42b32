// The one allocator, so that tests can make any allocation fail. Functions return NULL on failure.
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif

void *memory_allocate(size_t size);
void *memory_zeroed(size_t count, size_t size);
void *memory_resize(void *memory, size_t size);
char *memory_copy_string(const char *string);
void memory_free(const void *memory);
// Returns the free parts of the heap to the system. It may take many milliseconds.
void memory_give_back(void);

// Makes room for `needed` elements. `array` is the address of the caller's pointer.
bool memory_reserve(void *array, size_t *capacity, size_t needed, size_t element_size);

// Lets `allocations` more succeed and fails the next one. A negative number turns that off.
void memory_fail_after(long allocations);
bool memory_failure_pending(void);

#endif
