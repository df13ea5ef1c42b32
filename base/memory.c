#include "base/memory.h"

#include <malloc.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static atomic_long until_failure = -1;

void memory_fail_after(long allocations) {
    until_failure = allocations;
}

bool memory_failure_pending(void) {
    return until_failure >= 0;
}

static bool fails_now(void) {
    return UNLIKELY(atomic_load_explicit(&until_failure, memory_order_relaxed) >= 0) &&
           atomic_fetch_sub(&until_failure, 1) == 0;
}

void *memory_allocate(size_t size) {
    return fails_now() ? NULL : malloc(size ? size : 1);
}

void *memory_zeroed(size_t count, size_t size) {
    return fails_now() ? NULL : calloc(count ? count : 1, size ? size : 1);
}

void *memory_resize(void *memory, size_t size) {
    return fails_now() ? NULL : realloc(memory, size ? size : 1);
}

char *memory_copy_string(const char *string) {
    return fails_now() ? NULL : strdup(string);
}

void memory_free(const void *memory) {
    free((void *)memory);
}

void memory_give_back(void) {
    malloc_trim(0);
}

bool memory_reserve(void *array, size_t *capacity, size_t needed, size_t element_size) {
    if (needed <= *capacity)
        return true;
    size_t wanted = MAX(MAX(needed, *capacity + *capacity / 2), 8);
    if (wanted > SIZE_MAX / 2 / element_size)
        return false;
    void *elements;
    memcpy(&elements, array, sizeof elements);
    elements = memory_resize(elements, wanted * element_size);
    if (!elements)
        return false;
    memcpy(array, &elements, sizeof elements);
    *capacity = wanted;
    return true;
}
