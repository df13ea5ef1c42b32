// Memory for short runs of pending rows. A summary may have hundreds of thousands of paths, most
// with a few rows, and a heap allocation for each costs more than filling it.
#ifndef STORAGE_BUILD_ROW_POOL_H
#define STORAGE_BUILD_ROW_POOL_H

#include <stddef.h>

enum { POOL_SIZES = 5, SMALLEST_POOLED = 64, LARGEST_POOLED = SMALLEST_POOLED << (POOL_SIZES - 1) };

// All zero is empty.
typedef struct RowPool {
    struct Slab *slabs;
    char *unused, *end;         // of the newest slab
    char *returned[POOL_SIZES]; // each piece starts with the address of the next
} RowPool;

// Rounds `*size` up, which is at most LARGEST_POOLED. NULL without memory.
char *row_pool_take(RowPool *pool, size_t *size);
void row_pool_return(RowPool *pool, char *piece, size_t size);
// With all its pieces. Leaves it empty.
void row_pool_free(RowPool *pool);

#endif
