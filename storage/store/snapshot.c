#include "storage/snapshot.h"

Database *database_new(Text name, Text views, size_t count) {
    Database *database =
        memory_zeroed(sizeof *database + count * sizeof(Slice *) + name.size + 1 + views.size, 1);
    if (!database)
        return NULL;
    database->references = 1;
    database->slices = (Slice **)(database + 1);
    database->name = (Text){memcpy(database->slices + count, name.bytes, name.size), name.size};
    if (views.size)
        database->views =
            (Text){memcpy((char *)database->name.bytes + name.size + 1, views.bytes, views.size),
                   views.size};
    pthread_mutex_init(&database->lock, NULL);
    return database;
}

void database_add_slice(Database *database, Slice *slice) {
    bool is_binary = slice->segment->totals.is_binary;
    ASSERT_ALWAYS(is_binary || database->count == database->count_with_binaries);
    database->slices[database->count_with_binaries++] = slice;
    database->count += !is_binary;
}

void database_release(Database *database) {
    if (!database || --database->references)
        return;
    for (size_t i = 0; i < database->count_with_binaries; i++)
        slice_release(database->slices[i]);
    summary_free(database->summary);
    pthread_mutex_destroy(&database->lock);
    memory_free(database);
}

bool records_put(Records *records, Text key, Text value) {
    Buffer *buffer = dictionary_add(&records->values, key, NULL);
    if (buffer)
        buffer_put_text(buffer, value);
    return buffer && !buffer->failed;
}

Records *records_copy(const Records *records, Text left_out) {
    Records *copy = memory_allocate(sizeof *copy);
    if (!copy)
        return NULL;
    static atomic_uint_fast64_t versions;
    *copy = (Records){1, DICTIONARY_OF(Buffer), ++versions};
    for (size_t i = 0; records && i < records->values.count; i++) {
        const Buffer *value = dictionary_at(&records->values, i);
        if (!text_equal(dictionary_key(value), left_out) &&
            !records_put(copy, dictionary_key(value), buffer_text(value))) {
            records_release(copy);
            return NULL;
        }
    }
    return copy;
}

void records_release(Records *records) {
    if (!records || --records->references)
        return;
    for (size_t i = 0; i < records->values.count; i++)
        buffer_free(dictionary_at(&records->values, i));
    dictionary_free(&records->values);
    memory_free(records);
}

Snapshot *snapshot_new(size_t count) {
    Snapshot *snapshot = memory_zeroed(sizeof *snapshot + count * sizeof(Database *), 1);
    if (snapshot) {
        snapshot->references = 1;
        snapshot->databases = (Database **)(snapshot + 1);
    }
    return snapshot;
}

Snapshot *snapshot_with(const Snapshot *snapshot, Text name, Database *database) {
    Snapshot *copy = snapshot_new(snapshot->count + 1);
    if (!copy)
        return NULL;
    const Database *replaced = snapshot_database(snapshot, name);
    size_t place = snapshot_place(snapshot, name);
    for (size_t i = 0; i <= snapshot->count; i++) {
        if (i == place && database)
            copy->databases[copy->count++] = database;
        if (i < snapshot->count && snapshot->databases[i] != replaced)
            copy->databases[copy->count++] = snapshot->databases[i];
    }
    for (size_t i = 0; i < copy->count; i++)
        copy->databases[i]->references++;
    copy->generation = snapshot->generation;
    copy->committed = snapshot->committed;
    copy->sequence = snapshot->sequence;
    copy->records = snapshot->records;
    copy->records->references++;
    return copy;
}

void snapshot_release(Snapshot *snapshot) {
    if (!snapshot || --snapshot->references)
        return;
    for (size_t i = 0; i < snapshot->count; i++)
        database_release(snapshot->databases[i]);
    records_release(snapshot->records);
    memory_free(snapshot);
}

size_t snapshot_place(const Snapshot *snapshot, Text name) {
    size_t low = 0;
    for (size_t high = snapshot->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (text_compare(snapshot->databases[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

Database *snapshot_database(const Snapshot *snapshot, Text name) {
    size_t place = snapshot_place(snapshot, name);
    return place < snapshot->count && text_equal(snapshot->databases[place]->name, name)
               ? snapshot->databases[place]
               : NULL;
}

bool snapshot_record(const Snapshot *snapshot, Text key, Text *value) {
    const Buffer *buffer = dictionary_find(&snapshot->records->values, key);
    *value = buffer ? buffer_text(buffer) : TEXT("");
    return buffer;
}

const Summary *database_summary(Database *database) {
    if (database->count == 1 && database->slices[0]->dead.count == 0)
        return slice_summary(database->slices[0]);
    if (database->summary)
        return database->summary;
    for (size_t i = 0; i < database->count; i++)
        slice_summary(database->slices[i]);
    const Summary **parts = memory_zeroed(database->count + 1, sizeof *parts);
    for (size_t i = 0; parts && i < database->count; i++)
        parts[i] = slice_summary(database->slices[i]);
    pthread_mutex_lock(&database->lock);
    if (parts && !database->summary)
        database->summary = summary_union(parts, database->count);
    pthread_mutex_unlock(&database->lock);
    memory_free(parts);
    if (!database->summary)
        error_raise_no_memory();
    return database->summary;
}

unsigned records_format(const Records *records) {
    for (size_t i = 0; i < records->values.count; i++)
        if (text_starts_with(records->values.entries[i]->key, TEXT(RECORD_MODULE)) &&
            text_find_byte(buffer_text(dictionary_at(&records->values, i)), '\f') != TEXT_NOT_FOUND)
            return SECOND_FORMAT;
    return FIRST_FORMAT;
}

unsigned database_format(const Database *database) {
    for (size_t i = 0; i < database->count_with_binaries; i++) {
        const Segment *segment = database->slices[i]->segment;
        if (segment->base || segment->totals.prolog_records || segment->totals.is_binary)
            return SECOND_FORMAT;
    }
    return FIRST_FORMAT;
}

SegmentTotals database_totals(const Database *database) {
    SegmentTotals totals = {0};
    for (size_t i = 0; i < database->count_with_binaries; i++) {
        const Slice *slice = database->slices[i];
        if (i < database->count) {
            totals.documents += slice->segment->totals.documents - slice->dead_documents;
            totals.nodes += slice->segment->totals.nodes - slice->dead_nodes;
        }
        totals.stored_bytes += slice->segment->totals.stored_bytes;
        totals.input_bytes += slice->segment->totals.input_bytes;
    }
    return totals;
}

uint64_t database_resources(const Database *database) {
    uint64_t count = 0;
    for (size_t i = 0; i < database->count_with_binaries; i++)
        count +=
            database->slices[i]->segment->totals.documents - database->slices[i]->dead_documents;
    return count;
}
