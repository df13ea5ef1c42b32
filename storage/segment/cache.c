// Replacement must survive scans that are larger than the cache, which under plain LRU would evict
// everything and never hit. So once the cache is full, a block settles only if its previous use was
// more recent than that of the block that it would push out. Others pass through a small queue.
#include "storage/segment/cache.h"

#include "base/memory.h"

// Added to a slot's pins while its content is freed, so that cache_pin needs no lock to see that.
enum { EVICTING = 1 << 30 };
// Newcomers get this share of the budget, which must hold the blocks that one scan is in.
enum { PROBATION_SHARE = 8 };

void cache_init(Cache *cache, size_t budget) {
    *cache = (Cache){.budget = budget, .clock = 1};
    pthread_mutex_init(&cache->lock, NULL);
}

void cache_destroy(Cache *cache) {
    pthread_mutex_destroy(&cache->lock);
}

static CacheQueue *queue_of(Cache *cache, const CacheSlot *slot) {
    return slot->on_probation ? &cache->probation : &cache->settled;
}

static void enqueue(Cache *cache, CacheSlot *slot) {
    CacheQueue *queue = queue_of(cache, slot);
    slot->previous = queue->last;
    slot->next = NULL;
    slot->queued_at = slot->last_use;
    *(queue->last ? &queue->last->next : &queue->first) = slot;
    queue->last = slot;
    queue->size += slot->size;
    queue->count++;
}

static void dequeue(Cache *cache, CacheSlot *slot) {
    CacheQueue *queue = queue_of(cache, slot);
    *(slot->previous ? &slot->previous->next : &queue->first) = slot->next;
    *(slot->next ? &slot->next->previous : &queue->last) = slot->previous;
    queue->size -= slot->size;
    queue->count--;
}

static void discard(Cache *cache, CacheSlot *slot) {
    ASSERT(mutex_is_held(&cache->lock) && cache->used >= slot->size);
    dequeue(cache, slot);
    cache->used -= slot->size;
    memory_free(atomic_exchange(&slot->content, NULL));
}

// The first slot that is not pinned and, if it has settled, was not used since it was queued.
static CacheSlot *oldest(Cache *cache, CacheQueue *queue) {
    for (size_t turns = 2 * queue->count; turns; turns--) {
        CacheSlot *slot = queue->first;
        if (slot->pins == 0 && (slot->on_probation || slot->last_use == slot->queued_at))
            return slot;
        dequeue(cache, slot);
        enqueue(cache, slot);
    }
    return NULL;
}

static void evict(Cache *cache, CacheSlot *slot) {
    unsigned unpinned = 0;
    if (atomic_compare_exchange_strong(&slot->pins, &unpinned, EVICTING)) {
        discard(cache, slot);
        slot->pins -= EVICTING;
    }
}

// Returns whether the newcomer settles.
static bool make_room(Cache *cache, size_t size, uint64_t previous_use) {
    bool settles = true;
    while (cache->used + size > cache->budget) {
        CacheSlot *settled = oldest(cache, &cache->settled), *passing = NULL;
        settles = !settled || previous_use > settled->last_use;
        if (!settled || cache->probation.size > cache->budget / PROBATION_SHARE)
            passing = oldest(cache, &cache->probation);
        if (!passing && !settled)
            break;
        evict(cache, passing ? passing : settled);
    }
    return settles;
}

void *cache_pin(Cache *cache, CacheSlot *slot) {
    void *content = atomic_fetch_add(&slot->pins, 1) & EVICTING ? NULL : slot->content;
    if (!content) {
        cache_unpin(slot);
        return NULL;
    }
    atomic_store_explicit(&slot->last_use,
                          atomic_load_explicit(&cache->clock, memory_order_relaxed),
                          memory_order_relaxed);
    return content;
}

void *cache_fill(Cache *cache, CacheSlot *slot, void *content, size_t size) {
    pthread_mutex_lock(&cache->lock);
    slot->pins++;
    cache->misses++;
    if (slot->content) {
        memory_free(content);
        content = slot->content;
    } else {
        slot->on_probation = !make_room(cache, size, slot->last_use);
        slot->last_use = ++cache->clock;
        slot->size = size;
        slot->content = content;
        cache->used += size;
        enqueue(cache, slot);
    }
    pthread_mutex_unlock(&cache->lock);
    return content;
}

void cache_forget(Cache *cache, CacheSlot *slots, size_t count) {
    pthread_mutex_lock(&cache->lock);
    for (size_t i = 0; i < count; i++) {
        ASSERT(slots[i].pins == 0);
        if (slots[i].content)
            discard(cache, &slots[i]);
    }
    pthread_mutex_unlock(&cache->lock);
}
