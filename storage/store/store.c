// Opening and closing, and the commit that every change ends with.
#include "base/cores.h"
#include "storage/store/state.h"

#include "base/clock.h"
#include "storage/index/indexer.h"
#include "storage/segment/read_ahead.h"

#include <unistd.h>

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
    store->home.cores = options->cores;
    store->home.threads = options->threads ? options->threads : cores_usable();
    store->home.reclaim = maintenance_reclaim;
    store->last_change = clock_nanoseconds();
    store->next_segment = first_unused_segment();
    cache_init(&store->home.cache, options->cache_bytes);
    pthread_mutex_init(&store->writing, NULL);
    pthread_mutex_init(&store->sweeping, NULL);
    pthread_mutex_init(&store->queueing, NULL);
    pthread_mutex_init(&store->lock, NULL);
    pthread_cond_init(&store->woken, NULL);
    if (options->reads_ahead)
        store->home.read_ahead = read_ahead_new(store->home.threads);
    if (options->maintains_in_background)
        store->home.indexer = indexer_new(options->report, options->context);
    store->journal_visible = store->journal_end = journal_new();
    if (((store->journal_end && (!options->reads_ahead || store->home.read_ahead) &&
          (!options->maintains_in_background || store->home.indexer)) ||
         error_no_memory(error)) &&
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
    bool has_indexed = indexer_free(store->home.indexer);
    store->home.indexer = NULL;
    member_stop(store);
    // This only shortens the next recovery.
    if (store->latest && (store->commits || has_indexed))
        environment_checkpoint(store->home.environment, true, &(Error){0});
    ASSERT(!store->turns);
    journal_release(store->journal_visible);
    snapshot_release(store->latest);
    snapshot_release(store->visible);
    read_ahead_free(store->home.read_ahead);
    environment_close(store->home.environment);
    cache_destroy(&store->home.cache);
    memory_free(store->garbage.items);
    memory_free(store->merging.items);
    pthread_mutex_destroy(&store->writing);
    pthread_mutex_destroy(&store->sweeping);
    pthread_mutex_destroy(&store->queueing);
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

Snapshot *store_latest(Store *store) {
    pthread_mutex_lock(&store->writing);
    Snapshot *snapshot = store->latest;
    snapshot->references++;
    pthread_mutex_unlock(&store->writing);
    return snapshot;
}

static void mark_segments(const Database *database, bool is_unlisted) {
    for (size_t i = 0; i < database->count_with_binaries; i++)
        segment_base(database->slices[i]->segment)->is_unlisted = is_unlisted;
}

// `before` still holds its segments, so none is reclaimed between the two marks.
static void mark_unlisted(const Snapshot *before, const Snapshot *after) {
    for (size_t i = 0, j = 0; i < before->count || j < after->count;) {
        const Database *was = i < before->count ? before->databases[i] : NULL;
        const Database *is = j < after->count ? after->databases[j] : NULL;
        int order = was == is ? 0 : !was ? 1 : !is ? -1 : text_compare(was->name, is->name);
        if (was != is && order <= 0)
            mark_segments(was, true);
        if (was != is && order >= 0)
            mark_segments(is, false);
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
    Journal *passed = journal_catch_up(store);
    pthread_cond_broadcast(&store->woken);
    pthread_mutex_unlock(&store->lock);
    journal_release(passed);
    snapshot_release(snapshot);
}

// The format rises in the same transaction as the first record that needs it.
static bool write_commit(Store *store, Commit *commit, Error *error) {
    Buffer state = {0};
    char format = (char)commit->format;
    catalog_encode_state(store, commit->next, &state);
    commit->changes[commit->count++] =
        (Change){TREE_CATALOG, TEXT(CATALOG_STATE), buffer_text(&state)};
    if (commit->format > store->format)
        commit->changes[commit->count++] =
            (Change){TREE_CATALOG, TEXT(CATALOG_FORMAT), {&format, 1}};
    bool ok = (!state.failed || error_no_memory(error)) &&
              environment_write(store->home.environment, commit->changes, commit->count, error);
    buffer_free(&state);
    return ok;
}

static void note_client_change(Store *store) {
    pthread_mutex_lock(&store->lock);
    store->last_change = clock_nanoseconds();
    pthread_mutex_unlock(&store->lock);
}

bool store_commit(Store *store, Commit *commit, Error *error) {
    ASSERT(mutex_is_held(&store->writing));
    Snapshot *before = store->latest, *next = commit->next;
    next->generation = before->generation + 1;
    next->sequence = before->sequence + 1;
    next->committed = clock_wall_milliseconds();
    Journal *new_end = commit->statement_count
                           ? journal_prepare(store, commit->statements, commit->statement_count)
                           : NULL;
    bool ok = (new_end || !commit->statement_count || error_no_memory(error)) &&
              write_commit(store, commit, error);
    if (ok) {
        mark_unlisted(before, next);
        next->references++;
        store->latest = next;
        store->format = MAX(store->format, commit->format);
        store->commits++;
    }
    if (ok && new_end) {
        journal_append(store, new_end, next->sequence);
        note_client_change(store);
    } else {
        journal_release(new_end);
    }
    pthread_mutex_unlock(&store->writing);
    if (commit->turn)
        turn_give_up(store, commit->turn);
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
    Change changes[CHANGES_OF_A_COMMIT];
    return next && store_commit(store, &(Commit){.next = next, .changes = changes}, error);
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
    Change changes[1 + CHANGES_OF_A_COMMIT] = {
        {TREE_CATALOG, buffer_text(&stored_key), value ? *value : TEXT(""), !value}};
    bool ok =
        next && store_commit(store, &(Commit){.next = next, .changes = changes, .count = 1}, error);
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
    Change *changes = memory_zeroed(count + CHANGES_OF_A_COMMIT, sizeof *changes);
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
    bool ok = next && store_commit(store,
                                   &(Commit){.next = next,
                                             .changes = changes,
                                             .count = count,
                                             .format = records_format(next->records)},
                                   error);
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

int store_folder(const Store *store) {
    return environment_folder(store->home.environment);
}

bool store_has_room(const Store *store, size_t bytes, Error *error) {
    return environment_has_room(store->home.environment, bytes, error);
}
