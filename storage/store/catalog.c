// The catalog's bytes; docs/storage-format.md describes them.
#include "storage/segment/revised.h"
#include "storage/store/state.h"

#include <inttypes.h>

// In place of the time, which is never this: the record has versions, and the time comes next.
enum { HAS_VERSIONS = 0 };

void catalog_encode_database(const Database *database, Buffer *bytes) {
    bool has_versions = database_format(database) >= SECOND_FORMAT;
    if (has_versions)
        varint_put(bytes, HAS_VERSIONS);
    varint_put(bytes, (uint64_t)MAX(database->modified, HAS_VERSIONS + 1));
    varint_put(bytes, database->count_with_binaries);
    for (size_t i = 0; i < database->count_with_binaries; i++) {
        const Segment *segment = database->slices[i]->segment;
        varint_put(bytes, segment->id);
        varint_put(bytes, segment->totals.documents);
        varint_put(bytes, segment->totals.nodes);
        varint_put(bytes, segment->totals.stored_bytes);
        varint_put(bytes, segment->totals.input_bytes);
        varint_put(bytes, database->slices[i]->dead_documents);
        if (has_versions) {
            varint_put(bytes, segment->version.revisions);
            varint_put(bytes, segment->version.stamp);
            varint_put(bytes, segment->version.base_nodes);
            varint_put(bytes, segment->version.weight);
            varint_put(bytes, segment->totals.prolog_records);
            varint_put(bytes, segment->totals.is_binary);
        }
    }
    buffer_put_text(bytes, database->views);
}

// Node numbers are stored as the base has them, so that no revision outdates them.
void catalog_encode_tombstones(const Segment *segment, const Ranges *ranges, Buffer *bytes) {
    for (size_t i = 0; i < ranges->count; i++) {
        const DocumentRange *range = &ranges->items[i];
        uint64_t first_id = segment_origin(segment, range->first_id);
        varint_put(bytes, range->first_row);
        varint_put(bytes, range->after_row - range->first_row);
        varint_put(bytes, first_id);
        varint_put(bytes, segment_origin(segment, range->after_id) - first_id);
    }
}

void catalog_encode_state(const Store *store, const Snapshot *snapshot, Buffer *bytes) {
    varint_put(bytes, snapshot->generation);
    varint_put(bytes, store->next_segment);
    varint_put(bytes, snapshot->committed);
}

static bool damaged(Error *error) {
    return error_set(error, ERROR_STORAGE, "the catalog is damaged");
}

static bool read_tombstones(void *context, Text key, Text value, Error *error) {
    Decoder decoder = decoder_of(value);
    (void)key;
    while (decoder_left(&decoder) && !decoder.failed) {
        DocumentRange range;
        range.first_row = decoder_number(&decoder);
        range.after_row = range.first_row + decoder_number(&decoder);
        range.first_id = decoder_number(&decoder);
        range.after_id = range.first_id + decoder_number(&decoder);
        if (!ranges_add(context, range))
            return error_no_memory(error);
    }
    return !decoder.failed || damaged(error);
}

// One segment, as a database's record lists it.
typedef struct {
    uint64_t id, dead_documents;
    SegmentTotals totals;
    SegmentVersion version;
} Listed;

static Listed read_listed(Decoder *decoder, bool has_versions) {
    Listed listed = {.id = decoder_number(decoder)};
    listed.totals.documents = decoder_number(decoder);
    listed.totals.nodes = decoder_number(decoder);
    listed.totals.stored_bytes = decoder_number(decoder);
    listed.totals.input_bytes = decoder_number(decoder);
    listed.dead_documents = decoder_number(decoder);
    if (has_versions) {
        listed.version.revisions = decoder_number(decoder);
        listed.version.stamp = decoder_number(decoder);
        listed.version.base_nodes = decoder_number(decoder);
        listed.version.weight = decoder_number(decoder);
        listed.totals.prolog_records = (uint32_t)decoder_number(decoder);
        listed.totals.is_binary = decoder_number(decoder);
    }
    return listed;
}

static SegmentTotals base_totals(const Listed *listed) {
    SegmentTotals totals = listed->totals;
    if (listed->version.revisions)
        totals.nodes = listed->version.base_nodes;
    return totals;
}

// A slice of the same base segment, in this version or an earlier one.
static Slice *find_slice(const Database *known, const Listed *listed) {
    for (size_t i = 0; known && i < known->count_with_binaries; i++) {
        const Segment *segment = known->slices[i]->segment, *base = segment_base(segment);
        if (base->id == listed->id && base->totals.documents == listed->totals.documents &&
            base->totals.nodes == base_totals(listed).nodes &&
            segment->version.revisions <= listed->version.revisions)
            return known->slices[i];
    }
    return NULL;
}

// NULL if memory ran out.
static Segment *listed_segment(Store *store, const Listed *listed, Segment *earlier) {
    if (earlier && earlier->version.stamp == listed->version.stamp)
        return segment_retain(earlier);
    Segment *base = earlier ? segment_retain(segment_base(earlier))
                            : segment_new(&store->home, listed->id, base_totals(listed));
    if (!base || !listed->version.revisions)
        return base;
    Segment *revised = segment_new_revised(base, listed->totals, listed->version, earlier);
    segment_release(base);
    return revised;
}

static Slice *with_stored_tombstones(Segment *segment, Error *error) {
    SegmentKey key = segment_key(segment->id, KEY_TOMBSTONE, 0);
    Ranges dead = {0};
    Slice *slice = NULL;
    if (environment_each(segment->home->environment, TREE_SEGMENTS,
                         (Text){key.bytes, KIND_PREFIX_SIZE}, read_tombstones, &dead, error)) {
        for (size_t i = 0; i < dead.count; i++) {
            dead.items[i].first_id = segment_position(segment, dead.items[i].first_id);
            dead.items[i].after_id = segment_position(segment, dead.items[i].after_id);
        }
        if (!(slice = slice_new(segment, NULL, &dead)))
            error_no_memory(error);
    }
    memory_free(dead.items);
    return slice;
}

static Slice *read_slice(Store *store, const Database *known, const Listed *listed, Error *error) {
    Slice *slice = NULL, *earlier = find_slice(known, listed);
    bool has_same_dead = listed->dead_documents == (earlier ? earlier->dead_documents : 0);
    if (earlier && has_same_dead && earlier->segment->version.stamp == listed->version.stamp) {
        earlier->references++;
        return earlier;
    }
    Segment *segment = listed_segment(store, listed, earlier ? earlier->segment : NULL);
    // Only a revised segment's numbering says where its dead documents now are.
    bool ok = (segment || error_no_memory(error)) &&
              (!listed->dead_documents || !segment->base || segment_open(segment, error));
    if (ok && !has_same_dead)
        slice = with_stored_tombstones(segment, error);
    else if (ok && !(slice = slice_new(segment, earlier, NULL)))
        error_no_memory(error);
    segment_release(segment);
    if (!slice || slice->dead_documents == listed->dead_documents)
        return slice;
    slice_release(slice);
    damaged(error);
    return NULL;
}

typedef struct {
    Store *store;
    const Snapshot *known;
    LIST(Database *) databases;
    Records *records;
} Reading;

static bool read_database(void *context, Text key, Text value, Error *error) {
    Reading *reading = context;
    Decoder decoder = decoder_of(value);
    int64_t modified = (int64_t)decoder_number(&decoder);
    bool has_versions = modified == HAS_VERSIONS;
    if (has_versions)
        modified = (int64_t)decoder_number(&decoder);
    uint64_t count = decoder_number(&decoder);
    if (decoder.failed || count > decoder_left(&decoder))
        return damaged(error);
    Decoder views = decoder;
    for (uint64_t i = 0; i < count; i++)
        read_listed(&views, has_versions);
    if (views.failed)
        return damaged(error);
    Database *database =
        database_new(text_from(key, 1), decoder_bytes(&views, decoder_left(&views)), count);
    if (!database || !memory_reserve(&reading->databases.items, &reading->databases.capacity,
                                     reading->databases.count + 1, sizeof database)) {
        database_release(database);
        return error_no_memory(error);
    }
    reading->databases.items[reading->databases.count++] = database;
    database->modified = modified;
    const Database *known =
        reading->known ? snapshot_database(reading->known, database->name) : NULL;
    while (database->count_with_binaries < count) {
        Listed listed = read_listed(&decoder, has_versions);
        if (!listed.totals.is_binary && database->count < database->count_with_binaries)
            return damaged(error);
        Slice *slice = read_slice(reading->store, known, &listed, error);
        if (!slice)
            return false;
        database_add_slice(database, slice);
    }
    return true;
}

static bool read_record(void *context, Text key, Text value, Error *error) {
    return records_put(((Reading *)context)->records, text_from(key, 1), value) ||
           error_no_memory(error);
}

static bool stamp_format(Environment *environment, Error *error) {
    Buffer key = {0};
    bool ok = environment_seek(environment, TREE_CATALOG, &key, error) &&
              (key.size == 0 || damaged(error)) &&
              environment_seek(environment, TREE_SEGMENTS, &key, error) &&
              (key.size == 0 || damaged(error));
    buffer_free(&key);
    Change changes[] = {{TREE_CATALOG, TEXT(CATALOG_FORMAT), {&(char){FIRST_FORMAT}, 1}},
                        {TREE_CATALOG, TEXT(CATALOG_STATE), TEXT("\1\1\0")}};
    return ok && environment_write(environment, changes, COUNT_OF(changes), error) &&
           environment_sync(environment, error);
}

static bool read_format(Store *store, Buffer *value, Error *error) {
    Environment *environment = store->home.environment;
    if (environment_read(environment, TREE_CATALOG, TEXT(CATALOG_FORMAT), value, error)) {
        Decoder decoder = decoder_of(buffer_text(value));
        uint64_t format = decoder_number(&decoder);
        if (format < FIRST_FORMAT || format > NEWEST_FORMAT)
            return error_set(error, ERROR_UNSUPPORTED,
                             "this store has format %" PRIu64
                             ", from a newer xylem; this one reads "
                             "formats up to %d",
                             format, NEWEST_FORMAT);
        store->format = (unsigned)format;
        return true;
    }
    store->format = FIRST_FORMAT;
    return error_is(error, ERROR_NOT_FOUND) && stamp_format(environment, error);
}

static bool read_state(Store *store, Buffer *value, Snapshot *state, Error *error) {
    if (!environment_read(store->home.environment, TREE_CATALOG, TEXT(CATALOG_STATE), value, error))
        return error_is(error, ERROR_NOT_FOUND) && damaged(error);
    Decoder decoder = decoder_of(buffer_text(value));
    state->generation = decoder_number(&decoder);
    // Loads take IDs without a lock, and may be ahead of what is stored.
    uint64_t stored = decoder_number(&decoder), next = store->next_segment;
    while (next < stored && !atomic_compare_exchange_weak(&store->next_segment, &next, stored))
        continue;
    state->committed = decoder_number(&decoder);
    return !decoder.failed || damaged(error);
}

bool catalog_read_generation(Store *store, uint64_t *generation, Error *error) {
    Buffer value = {0};
    Snapshot state = {0};
    bool ok = read_state(store, &value, &state, error);
    buffer_free(&value);
    *generation = state.generation;
    return ok;
}

static bool records_equal(const Records *a, const Records *b) {
    for (size_t i = 0; i < a->values.count; i++) {
        const Buffer *other = dictionary_find(&b->values, a->values.entries[i]->key);
        if (!other || !text_equal(buffer_text(other), buffer_text(dictionary_at(&a->values, i))))
            return false;
    }
    return a->values.count == b->values.count;
}

// What has not changed keeps what was derived from it: summaries and plans.
static void share_unchanged(Snapshot *snapshot, const Snapshot *known) {
    for (size_t i = 0; i < snapshot->count; i++) {
        Database *fresh = snapshot->databases[i], *earlier = snapshot_database(known, fresh->name);
        if (earlier && earlier->count_with_binaries == fresh->count_with_binaries &&
            earlier->modified == fresh->modified && text_equal(earlier->views, fresh->views) &&
            memcmp(earlier->slices, fresh->slices, fresh->count_with_binaries * sizeof(Slice *)) ==
                0) {
            earlier->references++;
            snapshot->databases[i] = earlier;
            database_release(fresh);
        }
    }
    if (records_equal(snapshot->records, known->records)) {
        records_release(snapshot->records);
        snapshot->records = known->records;
        snapshot->records->references++;
    }
}

Snapshot *catalog_read(Store *store, const Snapshot *known, Error *error) {
    Environment *environment = store->home.environment;
    Reading reading = {.store = store, .known = known, .records = records_copy(NULL, TEXT(""))};
    Buffer value = {0};
    Snapshot state = {0};
    bool ok = (reading.records || error_no_memory(error)) && read_format(store, &value, error) &&
              read_state(store, &value, &state, error) &&
              environment_each(environment, TREE_CATALOG, TEXT(CATALOG_DATABASE), read_database,
                               &reading, error) &&
              environment_each(environment, TREE_CATALOG, TEXT(CATALOG_RECORD), read_record,
                               &reading, error);
    Snapshot *snapshot = ok ? snapshot_new(reading.databases.count) : NULL;
    for (size_t i = 0; i < reading.databases.count; i++) {
        if (snapshot)
            snapshot->databases[snapshot->count++] = reading.databases.items[i];
        else
            database_release(reading.databases.items[i]);
    }
    if (snapshot) {
        snapshot->generation = state.generation;
        snapshot->committed = state.committed;
        snapshot->records = reading.records;
        if (known)
            share_unchanged(snapshot, known);
    } else {
        records_release(reading.records);
        if (ok)
            error_no_memory(error);
    }
    memory_free(reading.databases.items);
    buffer_free(&value);
    return snapshot;
}
