// Work that no client waits for: merges, removing segments that nothing reads, and checkpoints.
#include "storage/store/state.h"

#include "base/clock.h"

#include <stdlib.h>

// A larger segment would gain nothing, and would take long to rewrite.
enum { LARGEST_MERGE = 16 << 20, LARGEST_QUICK_MERGE = 64 << 10 };
static const uint64_t IDLE_AFTER = 100000000, RETRY_AFTER = 10000000000;

// If memory runs out here, the next start finds the segment.
void maintenance_reclaim(SegmentHome *home, uint64_t segment) {
    Store *store = (Store *)home;
    uint64_t grace = store->options.group ? store->options.grace_milliseconds * 1000000 : 0;
    pthread_mutex_lock(&store->lock);
    if (memory_reserve(&store->garbage.items, &store->garbage.capacity, store->garbage.count + 1,
                       sizeof(Garbage)))
        store->garbage.items[store->garbage.count++] =
            (Garbage){segment, clock_nanoseconds() + grace};
    pthread_cond_broadcast(&store->woken);
    pthread_mutex_unlock(&store->lock);
}

static int compare_ids(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static uint64_t *published_segments(const Snapshot *snapshot, size_t *count) {
    *count = 0;
    for (size_t i = 0; i < snapshot->count; i++)
        *count += snapshot->databases[i]->count_with_binaries;
    uint64_t *ids = memory_zeroed(*count + 1, sizeof *ids), *at = ids;
    if (!ids)
        return NULL;
    for (size_t i = 0; i < snapshot->count; i++)
        for (size_t j = 0; j < snapshot->databases[i]->count_with_binaries; j++)
            *at++ = snapshot->databases[i]->slices[j]->segment->id;
    qsort(ids, *count, sizeof *ids, compare_ids);
    return ids;
}

// What a crash left: loads that were never published, and segments that were replaced.
bool maintenance_find_garbage(Store *store, Error *error) {
    size_t count;
    uint64_t *published = published_segments(store->latest, &count);
    Buffer key = {0};
    bool ok = published || error_no_memory(error);
    for (uint64_t id = 0; ok; id++) {
        key.size = 0;
        buffer_put(&key, segment_key(id, 0, 0).bytes, SEGMENT_PREFIX_SIZE);
        ok = environment_seek(store->home.environment, TREE_SEGMENTS, &key, error);
        if (!ok || key.size == 0 || segment_key_id(buffer_text(&key)) < id)
            break;
        id = segment_key_id(buffer_text(&key));
        if (id >= store->next_segment)
            store->next_segment = id + 1;
        if (!bsearch(&id, published, count, sizeof id, compare_ids))
            maintenance_reclaim(&store->home, id);
    }
    buffer_free(&key);
    memory_free(published);
    return ok;
}

// Replication may have undone the change that replaced a segment.
static bool is_listed(Store *store, uint64_t id) {
    bool is_found = false;
    pthread_mutex_lock(&store->writing);
    for (size_t i = 0; store->options.group && i < store->latest->count; i++)
        for (size_t j = 0; j < store->latest->databases[i]->count_with_binaries; j++)
            is_found |= store->latest->databases[i]->slices[j]->segment->id == id;
    pthread_mutex_unlock(&store->writing);
    return is_found;
}

static uint64_t next_due(const Store *store) {
    return store->garbage.count && store->is_writable
               ? store->garbage.items[store->garbage_done].due
               : UINT64_MAX;
}

static bool remove_garbage(Store *store, bool *has_worked, Error *error) {
    pthread_mutex_lock(&store->lock);
    *has_worked = next_due(store) <= clock_nanoseconds();
    uint64_t id = *has_worked ? store->garbage.items[store->garbage_done++].segment : 0;
    if (*has_worked && store->garbage_done * 2 >= store->garbage.count) {
        store->garbage.count -= store->garbage_done;
        memmove(store->garbage.items, store->garbage.items + store->garbage_done,
                store->garbage.count * sizeof(Garbage));
        store->garbage_done = 0;
    }
    pthread_mutex_unlock(&store->lock);
    SegmentKey key = segment_key(id, 0, 0);
    if (!*has_worked || is_listed(store, id) ||
        environment_remove_all(store->home.environment, TREE_SEGMENTS,
                               (Text){key.bytes, SEGMENT_PREFIX_SIZE}, error))
        return true;
    maintenance_reclaim(&store->home, id);
    return false;
}

static bool do_one_job(Store *store, MergePolicy policy, bool *has_worked, Error *error) {
    return (!policy.may_take_long || remove_garbage(store, has_worked, error)) &&
           (*has_worked || !store->is_writable || merge_once(store, policy, has_worked, error)) &&
           (*has_worked || environment_checkpoint(store->home.environment, false, error));
}

bool store_settle(Store *store, bool thoroughly, Error *error) {
    MergePolicy policy = {.largest = LARGEST_MERGE,
                          .may_take_long = true,
                          .is_idle = thoroughly,
                          .folds_all = thoroughly};
    for (bool has_worked = true; has_worked;) {
        has_worked = false;
        if (!do_one_job(store, policy, &has_worked, error))
            return false;
    }
    return !thoroughly || environment_checkpoint(store->home.environment, true, error);
}

bool store_compact(Store *store, Error *error) {
    pthread_mutex_lock(&store->sweeping);
    bool ok = store_require_master(store, error) && store_settle(store, true, error) &&
              environment_shrink(store->home.environment, error) &&
              environment_checkpoint(store->home.environment, true, error);
    pthread_mutex_unlock(&store->sweeping);
    return ok;
}

static void wait_until(Store *store, uint64_t deadline) {
    struct timespec time = {(time_t)(deadline / 1000000000), (long)(deadline % 1000000000)};
    pthread_cond_clockwait(&store->woken, &store->lock, CLOCK_MONOTONIC, &time);
}

static void *maintain(void *argument) {
    const Maintainer *maintainer = argument;
    Store *store = maintainer->store;
    bool is_first = maintainer->largest_merge == LARGEST_MERGE;
    pthread_mutex_lock(&store->lock);
    while (!store->is_closing) {
        uint64_t sequence = store->visible->sequence;
        uint64_t idle_from = store->last_change + IDLE_AFTER;
        bool is_idle = clock_nanoseconds() >= idle_from, has_worked = false;
        Error error;
        pthread_mutex_unlock(&store->lock);
        if (is_first)
            pthread_mutex_lock(&store->sweeping);
        MergePolicy policy = {.largest = maintainer->largest_merge,
                              .may_take_long = is_first,
                              .is_idle = is_idle && is_first};
        bool ok = do_one_job(store, policy, &has_worked, &error);
        if (is_first)
            pthread_mutex_unlock(&store->sweeping);
        if (!ok && !store->is_closing && store->is_writable && store->options.report)
            store->options.report(store->options.context, &error);
        pthread_mutex_lock(&store->lock);
        for (uint64_t retry = clock_nanoseconds() + RETRY_AFTER;
             !ok && !store->is_closing && clock_nanoseconds() < retry;)
            wait_until(store, retry);
        if (!ok || has_worked || store->is_closing || sequence != store->visible->sequence)
            continue;
        uint64_t wake =
            is_first ? MIN(next_due(store), is_idle ? UINT64_MAX : idle_from) : UINT64_MAX;
        if (wake == UINT64_MAX)
            pthread_cond_wait(&store->woken, &store->lock);
        else
            wait_until(store, wake);
    }
    pthread_mutex_unlock(&store->lock);
    return NULL;
}

bool maintenance_start(Store *store, Error *error) {
    for (size_t i = 0; i < MAINTAINERS; i++) {
        Maintainer *maintainer = &store->maintainers[i];
        maintainer->store = store;
        maintainer->largest_merge = i ? LARGEST_QUICK_MERGE : LARGEST_MERGE;
        if (pthread_create(&maintainer->thread, NULL, maintain, maintainer))
            return error_set(error, ERROR_MEMORY, "cannot start a thread");
        maintainer->is_running = true;
    }
    return true;
}

void maintenance_stop(Store *store) {
    pthread_mutex_lock(&store->lock);
    store->is_closing = true;
    pthread_cond_broadcast(&store->woken);
    pthread_mutex_unlock(&store->lock);
    for (size_t i = 0; i < MAINTAINERS; i++)
        if (store->maintainers[i].is_running)
            pthread_join(store->maintainers[i].thread, NULL);
}
