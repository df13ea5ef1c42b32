// Reading and writing records.
#include "storage/berkeley/state.h"

#include <errno.h>
#include <stdlib.h>
#include <xxhash.h>

enum { CHECKSUM_SIZE = sizeof(XXH64_canonical_t) };
// Other writers wait for a transaction, so a large removal is cut into short ones.
enum { REMOVALS_AT_ONCE = 32 };
// The room for a first try. What is larger is read twice.
enum { USUAL_VALUE_SIZE = 48 << 10, USUAL_KEY_SIZE = 64 };

static DBT entry_of(Text text) {
    return (DBT){.data = (void *)text.bytes, .size = (uint32_t)text.size};
}

static DBT entry_into(Buffer *buffer) {
    return (DBT){.data = buffer->bytes,
                 .size = (uint32_t)buffer->size,
                 .ulen = (uint32_t)MIN(buffer->capacity, UINT32_MAX),
                 .flags = DB_DBT_USERMEM};
}

// The key seeds it, so a sound value under the wrong key is damage too.
static XXH64_canonical_t checksum(Text key, Text value) {
    XXH64_canonical_t bytes;
    XXH64_canonicalFromHash(&bytes, XXH3_64bits_withSeed(value.size ? value.bytes : "", value.size,
                                                         XXH3_64bits(key.bytes, key.size)));
    return bytes;
}

static int apply(Environment *environment, DB_TXN *transaction, const Change *change,
                 Buffer *record) {
    // An empty key could not be found again, since seeking takes that size for the end.
    ASSERT_ALWAYS(change->tree < TREES && change->key.size && change->key.size <= UINT32_MAX);
    DB *tree = environment->trees[change->tree];
    DBT key = entry_of(change->key);
    if (change->removes) {
        int status = tree->del(tree, transaction, &key, 0);
        return status == DB_NOTFOUND ? 0 : status;
    }
    XXH64_canonical_t sum = checksum(change->key, change->value);
    record->size = 0;
    buffer_put_text(record, change->value);
    buffer_put(record, &sum, CHECKSUM_SIZE);
    if (record->failed)
        return ENOMEM;
    DBT value = entry_of(buffer_text(record));
    return record->size > UINT32_MAX ? EFBIG : tree->put(tree, transaction, &key, &value, 0);
}

typedef struct {
    const Change *changes;
    size_t count;
    Buffer record;
} Writing;

static int write_changes(Environment *environment, void *argument) {
    ASSERT(mutex_is_held(&environment->writing));
    Writing *writing = argument;
    DB_TXN *transaction;
    int status = environment->handle->txn_begin(environment->handle, NULL, &transaction, 0);
    if (status)
        return status;
    // A member's role cannot change while it has a transaction.
    status = group_admit_write(environment);
    for (size_t i = 0; !status && i < writing->count; i++)
        status = apply(environment, transaction, &writing->changes[i], &writing->record);
    commit_is_unacknowledged = false;
    if (!status)
        return transaction->commit(transaction, DB_TXN_NOSYNC);
    transaction->abort(transaction);
    return status == EACCES && environment->group ? STATUS_NOT_MASTER : status;
}

bool environment_write(Environment *environment, const Change *changes, size_t count,
                       Error *error) {
    Writing writing = {.changes = changes, .count = count};
    pthread_mutex_lock(&environment->writing);
    int status = with_trees(environment, write_changes, &writing);
    pthread_mutex_unlock(&environment->writing);
    buffer_free(&writing.record);
    return succeeded(environment, status, "write to", error);
}

typedef struct Reading {
    Tree tree;
    Text key;
    Buffer *result;
    int (*read)(const struct Reading *reading, DB *tree, DB_TXN *transaction);
} Reading;

// After a failure of the disk, no changed page can be written out to make room for another.
// Berkeley DB then sleeps for seconds over each page that it reads, so reads end before its cache
// is full.
static bool is_clogged(Environment *environment) {
    DB_MPOOL_STAT *pages;
    if (!disk_guard_failure())
        return false;
    if (environment->handle->memp_stat(environment->handle, &pages, NULL, 0) != 0)
        return true;
    bool has_room = (uint64_t)pages->st_pages * PAGE_SIZE < pages->st_bytes / 2;
    bool has_changes = pages->st_page_dirty;
    free(pages);
    return has_changes && !has_room;
}

// In a group a read has a transaction. Without one, Berkeley DB sleeps for five seconds whenever it
// meets a member that is changing its role.
static int read_record(Environment *environment, void *argument) {
    ASSERT(!page_guard_expects_data);
    const Reading *reading = argument;
    DB_TXN *transaction = NULL;
    if (is_clogged(environment))
        return STATUS_STOPPED;
    int status = environment->group
                     ? environment->handle->txn_begin(environment->handle, NULL, &transaction, 0)
                     : 0;
    page_guard_expects_data = true;
    if (!status)
        status = reading->read(reading, environment->trees[reading->tree], transaction);
    page_guard_expects_data = false;
    if (transaction)
        transaction->abort(transaction);
    return status;
}

static int read_value(const Reading *reading, DB *tree, DB_TXN *transaction) {
    DBT wanted = entry_of(reading->key), found = {.size = USUAL_VALUE_SIZE};
    int status;
    reading->result->size = 0;
    do {
        if (!buffer_reserve(reading->result, found.size))
            return ENOMEM;
        found = entry_into(reading->result);
        status = tree->get(tree, transaction, &wanted, &found, 0);
    } while (status == DB_BUFFER_SMALL);
    reading->result->size = status ? 0 : found.size;
    return status;
}

bool environment_read(Environment *environment, Tree tree, Text key, Buffer *value, Error *error) {
    int status =
        with_trees(environment, read_record,
                   &(Reading){.tree = tree, .key = key, .result = value, .read = read_value});
    if (status == DB_NOTFOUND)
        return error_set(error, ERROR_NOT_FOUND, "a record is missing from %s", tree_files[tree]);
    if (!succeeded(environment, status, "read", error))
        return false;
    if (value->size >= CHECKSUM_SIZE) {
        value->size -= CHECKSUM_SIZE;
        XXH64_canonical_t sum = checksum(key, buffer_text(value));
        if (memcmp(&sum, value->bytes + value->size, CHECKSUM_SIZE) == 0)
            return true;
    }
    return error_set(error, ERROR_STORAGE, "a record in %s is damaged: its checksum is wrong",
                     tree_files[tree]);
}

static int read_key(const Reading *reading, DB *tree, DB_TXN *transaction) {
    Buffer *key = reading->result;
    DBT found = {.size = USUAL_KEY_SIZE}, no_value = {.flags = DB_DBT_USERMEM | DB_DBT_PARTIAL};
    int status;
    do {
        DBC *cursor;
        status =
            buffer_reserve(key, found.size) ? tree->cursor(tree, transaction, &cursor, 0) : ENOMEM;
        if (status)
            return status;
        found = entry_into(key);
        status = cursor->get(cursor, &found, &no_value, key->size ? DB_SET_RANGE : DB_FIRST);
        cursor->close(cursor);
    } while (status == DB_BUFFER_SMALL);
    if (!status)
        key->size = found.size;
    return status;
}

bool environment_seek(Environment *environment, Tree tree, Buffer *key, Error *error) {
    int status = with_trees(environment, read_record,
                            &(Reading){.tree = tree, .result = key, .read = read_key});
    if (status)
        key->size = 0;
    return status == DB_NOTFOUND || succeeded(environment, status, "read", error);
}

// Moves `key` on to the next one that starts with `prefix`. Its size is 0 at the start and the end.
static bool next_key(Environment *environment, Tree tree, Text prefix, Buffer *key, Error *error) {
    if (key->size)
        buffer_put_byte(key, '\0');
    else
        buffer_put_text(key, prefix);
    if (!environment_seek(environment, tree, key, error))
        return false;
    if (!text_starts_with(buffer_text(key), prefix))
        key->size = 0;
    return true;
}

bool environment_each(Environment *environment, Tree tree, Text prefix, RecordVisitor visit,
                      void *context, Error *error) {
    Buffer key = {0}, value = {0};
    bool ok;
    while ((ok = next_key(environment, tree, prefix, &key, error)) && key.size) {
        ok = environment_read(environment, tree, buffer_text(&key), &value, error) &&
             visit(context, buffer_text(&key), buffer_text(&value), error);
        if (!ok)
            break;
    }
    buffer_free(&key);
    buffer_free(&value);
    return ok;
}

bool environment_remove_all(Environment *environment, Tree tree, Text prefix, Error *error) {
    Buffer keys[REMOVALS_AT_ONCE] = {0};
    Change changes[REMOVALS_AT_ONCE];
    size_t count;
    bool ok = true;
    do {
        for (count = 0; count < REMOVALS_AT_ONCE; count++) {
            Buffer *key = &keys[count];
            key->size = 0;
            if (count)
                buffer_put_text(key, changes[count - 1].key);
            ok = next_key(environment, tree, prefix, key, error);
            if (!ok || key->size == 0)
                break;
            changes[count] = (Change){.tree = tree, .key = buffer_text(key), .removes = true};
        }
        ok = ok && (count == 0 || environment_write(environment, changes, count, error));
        if (ok && count == REMOVALS_AT_ONCE)
            ok = environment_checkpoint(environment, false, error);
    } while (ok && count == REMOVALS_AT_ONCE);
    for (size_t i = 0; i < REMOVALS_AT_ONCE; i++)
        buffer_free(&keys[i]);
    return ok;
}
