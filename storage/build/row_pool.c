#include "storage/build/row_pool.h"

#include "base/assert.h"
#include "base/memory.h"

#include <string.h>

enum { FIRST_SLAB = 4 << 10, LARGEST_SLAB = 256 << 10 };

typedef struct Slab {
    struct Slab *next;
    size_t size;
    char bytes[];
} Slab;

static size_t rank_of(size_t size) {
    ASSERT(size <= LARGEST_POOLED);
    size_t rank = 0;
    while ((size_t)SMALLEST_POOLED << rank < size)
        rank++;
    return rank;
}

static bool add_slab(RowPool *pool) {
    size_t size = pool->slabs ? MIN(2 * pool->slabs->size, LARGEST_SLAB) : FIRST_SLAB;
    Slab *slab = memory_allocate(sizeof *slab + size);
    if (!slab)
        return false;
    *slab = (Slab){.next = pool->slabs, .size = size};
    pool->slabs = slab;
    pool->unused = slab->bytes;
    pool->end = slab->bytes + size;
    return true;
}

char *row_pool_take(RowPool *pool, size_t *size) {
    size_t rank = rank_of(*size);
    char *piece = pool->returned[rank];
    *size = (size_t)SMALLEST_POOLED << rank;
    if (piece) {
        memcpy(&pool->returned[rank], piece, sizeof(char *));
        return piece;
    }
    if ((!pool->slabs || (size_t)(pool->end - pool->unused) < *size) && !add_slab(pool))
        return NULL;
    pool->unused += *size;
    return pool->unused - *size;
}

void row_pool_return(RowPool *pool, char *piece, size_t size) {
    char **first = &pool->returned[rank_of(size)];
    memcpy(piece, first, sizeof(char *));
    *first = piece;
}

void row_pool_free(RowPool *pool) {
    for (Slab *slab; (slab = pool->slabs); memory_free(slab))
        pool->slabs = slab->next;
    *pool = (RowPool){0};
}
