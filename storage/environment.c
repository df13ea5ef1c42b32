#include "storage/environment.h"

#include "storage/page_guard.h"

#include <db.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>
#include <xxhash.h>

enum {

    PAGE_CACHE = 4 << 20,
    LOG_FILE_SIZE = 2 << 20, // the newest log always stays, and counts as disk
    LOG_BUFFER = 512 << 10,
    CHECKPOINT_KILOBYTES = 8 << 10,
    CHECKSUM_SIZE = 8,
    REMOVALS_AT_ONCE = 32,
    // Berkeley DB cannot always undo a transaction on a full disk, so new data stops short of that,
    // and leaves room for checkpoints and for deleting.
    DISK_RESERVE = 32 << 20,
};

struct Environment {
    DB_ENV *handle;
    DB *trees[TREES];
    pthread_mutex_t writing; // writers would only deadlock on the last leaf
    int folder;
    atomic_uint listed_log; // the newest log whose name is known to be on disk
    atomic_bool has_stopped;
};

static const char *const tree_files[TREES] = {"catalog.db", "segments.db"};

// Berkeley DB explains a failure through a callback, in the thread that it happened in.
static _Thread_local char explanation[256];

static void remember_explanation(const DB_ENV *handle, const char *prefix, const char *message) {
    (void)handle;
    (void)prefix;
    if (!*explanation)
        snprintf(explanation, sizeof explanation, " (%s)", message);
}

static bool succeeded(Environment *environment, int status, const char *action, Error *error) {
    if (status == DB_RUNRECOVERY)
        environment->has_stopped = true;
    if (status == EBADMSG)
        error_set(error, ERROR_STORAGE, "cannot %s the store: a page is damaged; run xylem check",
                  action);
    else if (status == DB_RUNRECOVERY)
        error_set(error, ERROR_STORAGE,
                  "cannot %s the store: it stopped after a failure%s; a restart recovers it",
                  action, explanation);
    else if (status)
        error_set(error, status == ENOMEM ? ERROR_MEMORY : ERROR_STORAGE,
                  "cannot %s the store: %s%s", action, db_strerror(status), explanation);
    *explanation = '\0';
    return status == 0;
}

static bool should_retry(int status) {
    if (status != DB_LOCK_DEADLOCK && status != DB_LOCK_NOTGRANTED)
        return false;
    sched_yield();
    return true;
}

static DBT entry_of(Text text) {
    return (DBT){.data = (void *)text.bytes, .size = (uint32_t)text.size};
}

static DBT entry_into(Buffer *buffer) {
    return (DBT){.data = buffer->bytes,
                 .size = (uint32_t)buffer->size,
                 .ulen = (uint32_t)MIN(buffer->capacity, UINT32_MAX),
                 .flags = DB_DBT_USERMEM};
}

static XXH64_canonical_t checksum(Text key, Text value) {
    XXH64_canonical_t bytes;
    XXH64_canonicalFromHash(&bytes, XXH3_64bits_withSeed(value.size ? value.bytes : "", value.size,
                                                         XXH3_64bits(key.bytes, key.size)));
    return bytes;
}

static int open_tree(Environment *environment, Tree tree) {
    int status = db_create(&environment->trees[tree], environment->handle, 0);
    DB *handle = environment->trees[tree];
    if (!status)
        status = handle->set_pagesize(handle, PAGE_SIZE);
    if (!status)
        status = handle->set_flags(handle, DB_CHKSUM);
    if (!status)
        status = handle->open(handle, NULL, tree_files[tree], NULL, DB_BTREE,
                              DB_CREATE | DB_THREAD | DB_AUTO_COMMIT, 0600);
    return status;
}

static int open_handles(Environment *environment, const char *folder) {
    page_guard_install();
    environment->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int status = environment->folder < 0 ? errno : db_env_create(&environment->handle, 0);
    if (status)
        return status;
    DB_ENV *handle = environment->handle;
    handle->set_errcall(handle, remember_explanation);
    handle->set_cachesize(handle, 0, PAGE_CACHE, 1);
    handle->set_lg_max(handle, LOG_FILE_SIZE);
    handle->set_lg_bsize(handle, LOG_BUFFER);
    handle->set_lk_detect(handle, DB_LOCK_MINWRITE);
    handle->set_flags(handle, DB_NOMMAP, 1);
    status = handle->open(handle, folder,
                          DB_CREATE | DB_RECOVER | DB_PRIVATE | DB_THREAD | DB_INIT_MPOOL |
                              DB_INIT_LOCK | DB_INIT_LOG | DB_INIT_TXN,
                          0600);
    for (Tree tree = 0; !status && tree < TREES; tree++)
        status = open_tree(environment, tree);
    return status;
}

Environment *environment_open(const char *folder, Error *error) {
    Environment *environment = memory_zeroed(1, sizeof *environment);
    if (!environment) {
        error_no_memory(error);
        return NULL;
    }
    pthread_mutex_init(&environment->writing, NULL);
    if (succeeded(environment, open_handles(environment, folder), "open", error))
        return environment;
    environment_close(environment);
    return NULL;
}

void environment_close(Environment *environment) {
    if (!environment)
        return;
    for (Tree tree = 0; tree < TREES; tree++)
        if (environment->trees[tree])
            environment->trees[tree]->close(environment->trees[tree], DB_NOSYNC);
    if (environment->handle)
        environment->handle->close(environment->handle, 0);
    if (environment->folder >= 0)
        close(environment->folder);
    pthread_mutex_destroy(&environment->writing);
    memory_free(environment);
}

static int apply(Environment *environment, DB_TXN *transaction, const Change *change,
                 Buffer *record) {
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

bool environment_has_room(Environment *environment, size_t bytes, Error *error) {
    struct statvfs disk;
    // It goes into the log, and then into the tree.
    return fstatvfs(environment->folder, &disk) != 0 || disk.f_blocks == 0 ||
           (uint64_t)disk.f_bavail * disk.f_frsize >= 2 * (uint64_t)bytes + DISK_RESERVE ||
           error_set(error, ERROR_STORAGE, "cannot write to the store: the disk is full");
}

bool environment_write(Environment *environment, const Change *changes, size_t count,
                       Error *error) {
    Buffer record = {0};
    int status;
    pthread_mutex_lock(&environment->writing);
    do {
        DB_TXN *transaction;
        status = environment->handle->txn_begin(environment->handle, NULL, &transaction, 0);
        if (status)
            break;
        for (size_t i = 0; !status && i < count; i++)
            status = apply(environment, transaction, &changes[i], &record);
        if (status)
            transaction->abort(transaction);
        else
            status = transaction->commit(transaction, DB_TXN_NOSYNC);
    } while (should_retry(status));
    pthread_mutex_unlock(&environment->writing);
    buffer_free(&record);
    return succeeded(environment, status, "write to", error);
}

// Berkeley DB syncs its files, but not the folder that lists them.
static int sync_folder(Environment *environment) {
    DB_LOG_STAT *log;
    int status = environment->handle->log_stat(environment->handle, &log, 0);
    if (status)
        return status;
    unsigned newest = log->st_cur_file;
    free(log);
    if (newest != environment->listed_log && fsync(environment->folder) != 0 && errno != EINVAL)
        return errno;
    environment->listed_log = newest;
    return 0;
}

bool environment_sync(Environment *environment, Error *error) {
    int status = environment->handle->log_flush(environment->handle, NULL);
    return succeeded(environment, status ? status : sync_folder(environment), "write to", error);
}

bool environment_is_sound(const Environment *environment) {
    return !environment->has_stopped;
}

bool environment_check_pages(Environment *environment, Error *error) {
    for (Tree tree = 0; tree < TREES; tree++)
        if (!page_guard_check_file(environment->folder, tree_files[tree], error))
            return false;
    return true;
}

bool environment_shrink(Environment *environment, Error *error) {
    DB *tree = environment->trees[TREE_SEGMENTS];
    int status;
    if (!environment_has_room(environment, 0, error))
        return false;
    pthread_mutex_lock(&environment->writing);
    do
        status = tree->compact(tree, NULL, NULL, NULL, &(DB_COMPACT){0}, DB_FREE_SPACE, NULL);
    while (should_retry(status));
    pthread_mutex_unlock(&environment->writing);
    return succeeded(environment, status, "compact", error);
}

bool environment_checkpoint(Environment *environment, bool always, Error *error) {
    DB_ENV *handle = environment->handle;
    int status = handle->txn_checkpoint(handle, always ? 0 : CHECKPOINT_KILOBYTES, 0, 0);
    if (!status)
        status = sync_folder(environment);
    if (!status)
        status = handle->log_archive(handle, NULL, DB_ARCH_REMOVE);
    return succeeded(environment, status, "checkpoint", error);
}

bool environment_read(Environment *environment, Tree tree, Text key, Buffer *value, Error *error) {
    DB *handle = environment->trees[tree];
    DBT wanted = entry_of(key), found = {.size = 48 << 10};
    int status;
    value->size = 0;
    do {
        if (!buffer_reserve(value, found.size))
            return error_no_memory(error);
        found = entry_into(value);
        page_guard_expects_data = true;
        status = handle->get(handle, NULL, &wanted, &found, 0);
        page_guard_expects_data = false;
    } while (status == DB_BUFFER_SMALL || should_retry(status));
    if (status == DB_NOTFOUND)
        return error_set(error, ERROR_NOT_FOUND, "a record is missing from %s", tree_files[tree]);
    if (!succeeded(environment, status, "read", error))
        return false;
    if (found.size >= CHECKSUM_SIZE) {
        value->size = found.size - CHECKSUM_SIZE;
        XXH64_canonical_t sum = checksum(key, buffer_text(value));
        if (memcmp(&sum, value->bytes + value->size, CHECKSUM_SIZE) == 0)
            return true;
    }
    return error_set(error, ERROR_STORAGE, "a record in %s is damaged: its checksum is wrong",
                     tree_files[tree]);
}

bool environment_seek(Environment *environment, Tree tree, Buffer *key, Error *error) {
    DB *handle = environment->trees[tree];
    DBT found = {.size = 64}, no_value = {.flags = DB_DBT_USERMEM | DB_DBT_PARTIAL};
    int status;
    do {
        DBC *cursor;
        if (!buffer_reserve(key, found.size))
            return error_no_memory(error);
        status = handle->cursor(handle, NULL, &cursor, 0);
        if (status)
            break;
        found = entry_into(key);
        page_guard_expects_data = true;
        status = cursor->get(cursor, &found, &no_value, key->size ? DB_SET_RANGE : DB_FIRST);
        page_guard_expects_data = false;
        cursor->close(cursor);
    } while (status == DB_BUFFER_SMALL || should_retry(status));
    key->size = status ? 0 : found.size;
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
