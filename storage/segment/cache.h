// The one cache of decoded blocks and value indexes, with a budget. Owners embed a slot for each
// thing that they can load, so a hit takes no lock and no look-up.
#ifndef STORAGE_SEGMENT_CACHE_H
#define STORAGE_SEGMENT_CACHE_H

#include "base/assert.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// All zero is an empty slot.
typedef struct CacheSlot {
    _Atomic(void *) content;
    atomic_uint pins;
    bool on_probation;
    atomic_uint_fast64_t last_use; // remembered after eviction too
    uint64_t queued_at;
    size_t size;
    struct CacheSlot *previous, *next;
} CacheSlot;

typedef struct CacheQueue {
    CacheSlot *first, *last;
    size_t size, count;
} CacheQueue;

typedef struct Cache {
    pthread_mutex_t lock;
    size_t budget;
    CacheQueue settled, probation;
    atomic_size_t used;
    atomic_uint_fast64_t clock, hits, misses;
} Cache;

void cache_init(Cache *cache, size_t budget);
void cache_destroy(Cache *cache);

// The content, pinned, or NULL.
void *cache_pin(Cache *cache, CacheSlot *slot);
// Takes over `content`, which is one allocation, and returns the slot's content pinned. That is
// another thread's if it came first.
void *cache_fill(Cache *cache, CacheSlot *slot, void *content, size_t size);
// For an owner that is going away. None of the slots is pinned.
void cache_forget(Cache *cache, CacheSlot *slots, size_t count);

static inline void cache_unpin(CacheSlot *slot) {
    ASSERT(slot->pins > 0);
    atomic_fetch_sub_explicit(&slot->pins, 1, memory_order_release);
}

// Whether pins hold more than the budget, so that readers should let go of what they can.
static inline bool cache_is_overfull(const Cache *cache) {
    return atomic_load_explicit(&cache->used, memory_order_relaxed) > cache->budget;
}

#endif
