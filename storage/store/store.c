// Opening and closing, and the commit that every change ends with.
#include "storage/store/state.h"

#include "base/clock.h"
#include "storage/segment/read_ahead.h"

static bool open_single(Store *store, const char *folder, Error *error) {
    store->home.environment = environment_open(folder, NULL, error);
    if (store->home.environment)
        store->latest = store->visible = catalog_read(store, NULL, error);
    if (!store->latest)
        return false;
    store->latest->references++;
    store->has_data = store->is_writable = true;
    return maintenance_find_garbage(store, error);
}

Store *store_open(const char *folder, const StoreOptions *options, Error *error) {
    Store *store = memory_zeroed(1, sizeof *store);
    if (!store) {
        error_no_memory(error);
        return NULL;
    }
    store->options = *options;
    store->home.reclaim = maintenance_reclaim;
    store->last_change = clock_nanoseconds();
    cache_init(&store->home.cache, options->cache_bytes);
    pthread_mutex_init(&store->writing, NULL);
    pthread_mutex_init(&store->sweeping, NULL);
    pthread_mutex_init(&store->lock, NULL);
    pthread_cond_init(&store->woken, NULL);
    if (options->reads_ahead)
        store->home.read_ahead = read_ahead_new();
    if ((!options->reads_ahead || store->home.read_ahead || error_no_memory(error)) &&
        (options->group ? member_start(store, folder, error) : open_single(store, folder, error)) &&
        (!options->maintains_in_background || maintenance_start(store, error)))
        return store;
    store_close(store);
    return NULL;
}

void store_close(Store *store) {
    if (!store)
        return;
    maintenance_stop(store);
    member_stop(store);
    // This only shortens the next recovery.
    if (store->latest && store->commits)
        environment_checkpoint(store->home.environment, true, &(Error){0});
    snapshot_release(store->latest);
    snapshot_release(store->visible);
    read_ahead_free(store->home.read_ahead);
    environment_close(store->home.environment);
    cache_destroy(&store->home.cache);
    memory_free(store->garbage.items);
    memory_free(store->merging.items);
    pthread_mutex_destroy(&store->writing);
    pthread_mutex_destroy(&store->sweeping);
    pthread_mutex_destroy(&store->lock);
    pthread_cond_destroy(&store->woken);
    memory_free(store);
}

Snapshot *store_snapshot(Store *store) {
    pthread_mutex_lock(&store->lock);
    Snapshot *snapshot = store->visible;
    snapshot->references++;
    pthread_mutex_unlock(&store->lock);
    return snapshot;
}

static void mark_segments(const Database *database, bool is_unlisted) {
    for (size_t i = 0; i < database->count; i++)
        database->slices[i]->segment->is_unlisted = is_unlisted;
}

// `before` still holds its segments, so none is reclaimed between the two marks.
static void mark_unlisted(const Snapshot *before, const Snapshot *after) {
    for (size_t i = 0, j = 0; i < before->count || j < after->count;) {
        const Database *old = i < before->count ? before->databases[i] : NULL;
        const Database *new = j < after->count ? after->databases[j] : NULL;
        int order = old == new ? 0 : !old ? 1 : !new ? -1 : text_compare(old->name, new->name);
        if (old != new &&order <= 0)
            mark_segments(old, true);
        if (old != new &&order >= 0)
            mark_segments(new, false);
        i += order <= 0;
        j += order >= 0;
    }
}

void store_publish(Store *store, Snapshot *snapshot) {
    pthread_mutex_lock(&store->lock);
    if (snapshot->sequence > store->visible->sequence) {
        Snapshot *before = store->visible;
        store->visible = snapshot;
        snapshot = before;
    }
    pthread_cond_broadcast(&store->woken);
    pthread_mutex_unlock(&store->lock);
    snapshot_release(snapshot);
}

bool store_commit(Store *store, Snapshot *next, Change *changes, size_t count, Error *error) {
    Snapshot *before = store->latest;
    Buffer state = {0};
    next->generation = before->generation + 1;
    next->sequence = before->sequence + 1;
    next->committed = clock_wall_milliseconds();
    catalog_encode_state(store, next, &state);
    changes[count++] = (Change){TREE_CATALOG, TEXT(CATALOG_STATE), buffer_text(&state)};
    bool ok = (!state.failed || error_no_memory(error)) &&
              environment_write(store->home.environment, changes, count, error);
    if (ok) {
        mark_unlisted(before, next);
        next->references++;
        store->latest = next;
        store->commits++;
    }
    pthread_mutex_unlock(&store->writing);
    buffer_free(&state);
    if (ok) {
        snapshot_release(before);
        ok = environment_sync(store->home.environment, error) ||
             error_set(error, error->code, "%s, so its outcome is unknown", error->message);
    }
    if (ok)
        store_publish(store, next);
    else
        snapshot_release(next);
    return ok;
}

// With `writing` held, which it releases if it fails. Takes over `records`, which may be NULL.
static Snapshot *with_records(Store *store, Records *records, Error *error) {
    const Snapshot *before = store->latest;
    Snapshot *next = records ? snapshot_new(before->count) : NULL;
    if (!next) {
        pthread_mutex_unlock(&store->writing);
        records_release(records);
        error_no_memory(error);
        return NULL;
    }
    next->records = records;
    for (; next->count < before->count; next->count++)
        (next->databases[next->count] = before->databases[next->count])->references++;
    return next;
}

bool store_touch(Store *store, Error *error) {
    pthread_mutex_lock(&store->writing);
    store->latest->records->references++;
    Snapshot *next = with_records(store, store->latest->records, error);
    return next && store_commit(store, next, &(Change){0}, 0, error);
}

bool store_write_record(Store *store, Text key, const Text *value, Error *error) {
    Buffer stored_key = {0};
    buffer_put_text(&stored_key, TEXT(CATALOG_RECORD));
    buffer_put_text(&stored_key, key);
    pthread_mutex_lock(&store->writing);
    Records *records = records_copy(store->latest->records, key);
    if (records && (stored_key.failed || (value && !records_put(records, key, *value)))) {
        records_release(records);
        records = NULL;
    }
    Snapshot *next = with_records(store, records, error);
    Change changes[2] = {
        {TREE_CATALOG, buffer_text(&stored_key), value ? *value : TEXT(""), !value}};
    bool ok = next && store_commit(store, next, changes, 1, error);
    buffer_free(&stored_key);
    return ok;
}

bool store_put_record(Store *store, Text key, const Text *value, Error *error) {
    return store_require_master(store, error) && store_write_record(store, key, value, error);
}

static bool add_records(Records *records, Buffer *stored_keys, const Text *keys, const Text *values,
                        size_t count) {
    for (size_t i = 0; i < count; i++) {
        Buffer *earlier = dictionary_find(&records->values, keys[i]);
        if (earlier)
            earlier->size = 0;
        buffer_put_text(&stored_keys[i], TEXT(CATALOG_RECORD));
        buffer_put_text(&stored_keys[i], keys[i]);
        if (stored_keys[i].failed || !records_put(records, keys[i], values[i]))
            return false;
    }
    return true;
}

bool store_put_records(Store *store, const Text *keys, const Text *values, size_t count,
                       Error *error) {
    if (!store_require_master(store, error))
        return false;
    Buffer *stored_keys = memory_zeroed(count, sizeof *stored_keys);
    Change *changes = memory_zeroed(count + 1, sizeof *changes);
    pthread_mutex_lock(&store->writing);
    Records *records = records_copy(store->latest->records, TEXT(""));
    if (records &&
        !(stored_keys && changes && add_records(records, stored_keys, keys, values, count))) {
        records_release(records);
        records = NULL;
    }
    for (size_t i = 0; records && i < count; i++)
        changes[i] = (Change){TREE_CATALOG, buffer_text(&stored_keys[i]), values[i]};
    Snapshot *next = with_records(store, records, error);
    bool ok = next && store_commit(store, next, changes, count, error);
    for (size_t i = 0; stored_keys && i < count; i++)
        buffer_free(&stored_keys[i]);
    memory_free(stored_keys);
    memory_free(changes);
    return ok;
}

const char *store_failure(const Store *store) {
    return environment_failure(store->home.environment);
}

StoreStatistics store_statistics(Store *store) {
    const Cache *cache = &store->home.cache;
    return (StoreStatistics){cache->budget, cache->used,    cache->hits,
                             cache->misses, store->commits, store->merges};
}
