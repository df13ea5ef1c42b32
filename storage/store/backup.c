// A backup is the records of one snapshot. Segments never change, so writes can go on meanwhile.
#include "storage/store/state.h"

#include <endian.h>
#include <xxhash.h>

#define BACKUP_MAGIC "xylem backup\n"
enum { END_OF_BACKUP = 0xFF, RESTORE_BATCH = 1 << 20 };

// Each checksum seeds the next, so a record that is lost or out of place shows too.
typedef struct {
    uint8_t tree, key_size[4], value_size[4], checksum[8];
} Header;

static uint64_t chain(uint64_t sum, uint8_t tree, Text key, Text value) {
    sum = XXH3_64bits_withSeed(key.size ? key.bytes : "", key.size, sum + tree);
    return XXH3_64bits_withSeed(value.size ? value.bytes : "", value.size, sum);
}

typedef struct {
    ByteStream *stream;
    uint64_t sum;
    Buffer key, value;
} Backup;

static bool write_record(Backup *backup, uint8_t tree, Text key, Text value, Error *error) {
    Header header = {tree};
    if (backup->key.failed || backup->value.failed)
        return error_no_memory(error);
    backup->sum = chain(backup->sum, tree, key, value);
    memcpy(header.key_size, &(uint32_t){htobe32((uint32_t)key.size)}, sizeof header.key_size);
    memcpy(header.value_size, &(uint32_t){htobe32((uint32_t)value.size)}, sizeof header.value_size);
    memcpy(header.checksum, &(uint64_t){htobe64(backup->sum)}, sizeof header.checksum);
    ByteStream *stream = backup->stream;
    return stream->write(stream, (Text){(char *)&header, sizeof header}, error) &&
           stream->write(stream, key, error) && stream->write(stream, value, error);
}

static bool copy_record(Backup *backup, Segment *segment, char kind, uint32_t number,
                        Error *error) {
    SegmentKey key = segment_key(segment->id, kind, number);
    return segment_read_record(segment, kind, number, &backup->value, error) &&
           write_record(backup, TREE_SEGMENTS, segment_key_text(&key), buffer_text(&backup->value),
                        error);
}

// Not every segment has them. Indexes are left out, since searches bring them back.
static bool copy_bounds(Backup *backup, const Segment *segment, Error *error) {
    SegmentKey key = segment_key(segment->id, KEY_BOUNDS, 0);
    if (!environment_read(segment->home->environment, TREE_SEGMENTS, segment_key_text(&key),
                          &backup->value, error))
        return error_is(error, ERROR_NOT_FOUND);
    return write_record(backup, TREE_SEGMENTS, segment_key_text(&key), buffer_text(&backup->value),
                        error);
}

static bool write_slice(Backup *backup, const Slice *slice, Error *error) {
    Segment *segment = slice->segment;
    bool ok = segment_open(segment, error);
    for (uint32_t block = 0; ok && block < segment->directory.block_count; block++)
        ok = copy_record(backup, segment, KEY_BLOCK, block, error);
    for (uint32_t record = 0; ok && record < segment->totals.prolog_records; record++)
        ok = copy_record(backup, segment, KEY_PROLOGS, record, error);
    for (uint32_t revision = 0; ok && revision < segment->version.revisions; revision++)
        ok = copy_record(backup, segment, KEY_REVISION, revision, error);
    if (!ok || !copy_bounds(backup, segment, error) ||
        !copy_record(backup, segment, KEY_DIRECTORY, 0, error))
        return false;
    if (slice->dead.count == 0)
        return true;
    SegmentKey key = segment_key(segment->id, KEY_TOMBSTONE, slice->dead.items->first_row);
    backup->value.size = 0;
    catalog_encode_tombstones(segment, &slice->dead, &backup->value);
    return write_record(backup, TREE_SEGMENTS, segment_key_text(&key), buffer_text(&backup->value),
                        error);
}

static bool write_in_catalog(Backup *backup, Text kind, Text name, Text value, Error *error) {
    backup->key.size = 0;
    buffer_put_text(&backup->key, kind);
    buffer_put_text(&backup->key, name);
    return write_record(backup, TREE_CATALOG, buffer_text(&backup->key), value, error);
}

static bool write_snapshot(Backup *backup, const Store *store, const Snapshot *snapshot,
                           Error *error) {
    const Dictionary *records = &snapshot->records->values;
    Buffer *value = &backup->value;
    bool ok = true;
    for (size_t i = 0; ok && i < snapshot->count; i++) {
        const Database *database = snapshot->databases[i];
        for (size_t j = 0; ok && j < database->count_with_binaries; j++)
            ok = write_slice(backup, database->slices[j], error);
        value->size = 0;
        catalog_encode_database(database, value);
        ok = ok && write_in_catalog(backup, TEXT(CATALOG_DATABASE), database->name,
                                    buffer_text(value), error);
    }
    for (size_t i = 0; ok && i < records->count; i++)
        ok = write_in_catalog(backup, TEXT(CATALOG_RECORD), records->entries[i]->key,
                              buffer_text(dictionary_at(records, i)), error);
    value->size = 0;
    catalog_encode_state(store, snapshot, value);
    return ok && write_in_catalog(backup, TEXT(CATALOG_STATE), TEXT(""), buffer_text(value), error);
}

bool store_backup(Store *store, ByteStream *stream, Error *error) {
    Backup backup = {stream};
    Snapshot *snapshot = store_snapshot(store);
    unsigned format = records_format(snapshot->records);
    for (size_t i = 0; i < snapshot->count; i++)
        format = MAX(format, database_format(snapshot->databases[i]));
    bool ok = stream->write(stream, TEXT(BACKUP_MAGIC), error) &&
              stream->write(stream, (Text){&(char){(char)format}, 1}, error) &&
              write_snapshot(&backup, store, snapshot, error) &&
              write_record(&backup, END_OF_BACKUP, TEXT(""), TEXT(""), error);
    snapshot_release(snapshot);
    buffer_free(&backup.key);
    buffer_free(&backup.value);
    return ok;
}

static bool damaged(Error *error) {
    return error_set(error, ERROR_STORAGE, "the backup is damaged");
}

// In pieces, so that a damaged size runs into the end of the stream before it is allocated.
static bool read_part(Backup *backup, const uint8_t size_bytes[static 4], Buffer *part,
                      Error *error) {
    uint32_t size;
    memcpy(&size, size_bytes, sizeof size);
    size = be32toh(size);
    for (part->size = 0; part->size < size;) {
        size_t piece = MIN(size - part->size, RESTORE_BATCH);
        if (!buffer_reserve(part, piece))
            return error_no_memory(error);
        if (!backup->stream->read(backup->stream, part->bytes + part->size, piece, error))
            return false;
        part->size += piece;
    }
    return true;
}

static bool read_record(Backup *backup, uint8_t *tree, Error *error) {
    Header header;
    uint64_t sum;
    if (!backup->stream->read(backup->stream, &header, sizeof header, error) ||
        !read_part(backup, header.key_size, &backup->key, error) ||
        !read_part(backup, header.value_size, &backup->value, error))
        return false;
    memcpy(&sum, header.checksum, sizeof sum);
    *tree = header.tree;
    backup->sum = chain(backup->sum, *tree, buffer_text(&backup->key), buffer_text(&backup->value));
    return (be64toh(sum) == backup->sum && (*tree < TREES || *tree == END_OF_BACKUP)) ||
           damaged(error);
}

static bool read_start(ByteStream *stream, char *format, Error *error) {
    char start[sizeof BACKUP_MAGIC];
    if (!stream->read(stream, start, sizeof start, error))
        return false;
    if (memcmp(start, BACKUP_MAGIC, sizeof start - 1) != 0)
        return error_set(error, ERROR_USAGE, "this is not a backup of xylem's");
    *format = start[sizeof start - 1];
    return (*format >= FIRST_FORMAT && *format <= NEWEST_FORMAT) ||
           error_set(
               error, ERROR_UNSUPPORTED,
               "this backup has format %d, from a newer xylem; this one reads formats up to %d",
               (uint8_t)*format, NEWEST_FORMAT);
}

// `environment` is NULL to verify only.
static bool read_records(ByteStream *stream, Environment *environment, Error *error) {
    Backup backup = {stream};
    uint8_t tree = 0;
    bool ok = true;
    while (ok && (ok = read_record(&backup, &tree, error)) && tree != END_OF_BACKUP) {
        Change change = {tree, buffer_text(&backup.key), buffer_text(&backup.value)};
        ok = !environment || (environment_has_room(environment, change.value.size, error) &&
                              environment_write(environment, &change, 1, error) &&
                              environment_checkpoint(environment, false, error));
    }
    buffer_free(&backup.key);
    buffer_free(&backup.value);
    return ok;
}

bool backup_verify(ByteStream *stream, Error *error) {
    return read_start(stream, &(char){0}, error) && read_records(stream, NULL, error);
}

// The format is stamped last, and a store that has records but no format does not open.
bool store_restore(const char *folder, ByteStream *stream, Error *error) {
    char format;
    Environment *environment =
        read_start(stream, &format, error) ? environment_open(folder, NULL, error) : NULL;
    Change stamp = {TREE_CATALOG, TEXT(CATALOG_FORMAT), {&format, 1}};
    bool ok = environment && read_records(stream, environment, error) &&
              environment_write(environment, &stamp, 1, error) &&
              environment_sync(environment, error) &&
              environment_checkpoint(environment, true, error);
    environment_close(environment);
    if (environment && !ok)
        environment_remove_files(folder);
    return ok;
}
