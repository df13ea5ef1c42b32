// Opening, syncing and checkpoints.
#include "storage/berkeley/pauses.h"
#include "storage/berkeley/state.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum {
    PAGE_CACHE = 4 << 20,
    LOG_FILE_SIZE = 2 << 20, // the newest log always stays, and counts as disk
    LOG_BUFFER = 512 << 10,
    CHECKPOINT_KILOBYTES = 8 << 10,
    // Berkeley DB cannot always undo a transaction on a full disk, so new data stops short of that,
    // and leaves room for checkpoints and for deleting.
    DISK_RESERVE = 32 << 20,
    // How long a read or a write waits for a member that is changing its role.
    LOCKOUT_WAITS = 200,
    LOCKOUT_MICROSECONDS = 10000,
};

const char *const tree_files[TREES] = {"catalog.db", "segments.db"};

#ifdef __SANITIZE_THREAD__
// Berkeley DB reuses its latches for other pages, so their order means nothing to ThreadSanitizer.
// Halting shows a race in a server that its test would kill.
const char *__tsan_default_options(void);
const char *__tsan_default_options(void) {
    return "detect_deadlocks=0 halt_on_error=1";
}

// The Replication Manager's threads note a time without a lock, and a stopped member abandons them.
const char *__tsan_default_suppressions(void);
const char *__tsan_default_suppressions(void) {
    return "race:__os_gettime\nthread:libdb";
}
#endif

// Berkeley DB explains a failure through a callback, in the thread that it happened in.
static _Thread_local char explanation[256];

static void remember_explanation(const DB_ENV *handle, const char *prefix, const char *message) {
    const Environment *environment = handle->app_private;
    (void)prefix;

    // These two are routine: a file in the folder that is no tree, and a read that has to wait.
    bool is_routine = strncmp(message, "BDB0004", 7) == 0 || strstr(message, "locked out");
    // The Replication Manager's own threads have no caller to tell.
    if (environment->group && !is_routine && !environment_failure(environment))
        group_note(environment->group, "message", message);
    if (!*explanation)
        snprintf(explanation, sizeof explanation, " (%s)", message);
}

#define BERKELEY_GAVE_UP "Berkeley DB met a failure that it cannot undo"

void environment_stop(Environment *environment, const char *why) {
    const char *none = NULL;
    atomic_compare_exchange_strong(&environment->failure, &none, why);
}

const char *environment_failure(const Environment *environment) {
    return disk_guard_failure() ? disk_guard_failure() : environment->failure;
}

static void on_event(DB_ENV *handle, uint32_t event, void *detail) {
    Environment *environment = handle->app_private;
    if (event == DB_EVENT_WRITE_FAILED)
        disk_guard_fail("write", -1, errno);
    else if (event == DB_EVENT_PANIC)
        environment_stop(environment, BERKELEY_GAVE_UP);
    else if (environment->group)
        group_take_event(environment, event, detail);
}

bool succeeded(Environment *environment, int status, const char *action, Error *error) {
    if (status == DB_RUNRECOVERY)
        environment_stop(environment, BERKELEY_GAVE_UP);
    if (status && environment_failure(environment))
        error_set(error, ERROR_STORAGE, "cannot %s the store: it has stopped, since %s%s", action,
                  environment_failure(environment), disk_guard_failure() ? "" : explanation);
    else if (status == STATUS_NOT_MASTER)
        error_set(error, ERROR_NOT_MASTER,
                  "the write was not tried: this server is not the master");
    else if (status == STATUS_NO_MAJORITY)
        error_set(error, ERROR_NO_MAJORITY,
                  "the write was not tried: the master cannot reach a majority of its group");
    else if (environment->group && (status == DB_REP_LOCKOUT || status == ENOENT))
        error_set(error, ERROR_STORAGE,
                  "this member is catching up with its group; retry in a moment");
    else if (status == EBADMSG)
        error_set(error, ERROR_STORAGE, "cannot %s the store: a page is damaged; run xylem check",
                  action);
    else if (status)
        error_set(error, status == ENOMEM ? ERROR_MEMORY : ERROR_STORAGE,
                  "cannot %s the store: %s%s", action, db_strerror(status), explanation);
    *explanation = '\0';
    return status == 0;
}

bool should_retry(int status) {
    if (status != DB_LOCK_DEADLOCK && status != DB_LOCK_NOTGRANTED)
        return false;
    sched_yield();
    return true;
}

static void close_trees(Environment *environment) {
    for (Tree tree = 0; tree < TREES; tree++) {
        if (environment->trees[tree])
            environment->trees[tree]->close(environment->trees[tree], DB_NOSYNC);
        environment->trees[tree] = NULL;
    }
}

static int open_tree(Environment *environment, Tree tree, DB_TXN *transaction) {
    bool may_create = !environment->group || environment->group->is_master;
    int status = db_create(&environment->trees[tree], environment->handle, 0);
    DB *handle = environment->trees[tree];
    if (!status)
        status = handle->set_pagesize(handle, PAGE_SIZE);
    if (!status)
        status = handle->set_flags(handle, DB_CHKSUM);
    if (!status)
        status = handle->open(handle, transaction, tree_files[tree], NULL, DB_BTREE,
                              (may_create ? DB_CREATE : 0) | DB_THREAD, 0600);
    return status;
}

// Set inside with_trees. A second turn there would deadlock once it had to reopen them.
static _Thread_local bool is_using_trees;

static int open_trees(Environment *environment) {
    ASSERT(!is_using_trees);
    DB_TXN *transaction = NULL;
    pthread_rwlock_wrlock(&environment->opening);
    int status = environment->handle->txn_begin(environment->handle, NULL, &transaction, 0);
    close_trees(environment);
    for (Tree tree = 0; !status && tree < TREES; tree++)
        status = open_tree(environment, tree, transaction);
    if (!status)
        status = transaction->commit(transaction, 0);
    else if (transaction)
        transaction->abort(transaction);
    if (status)
        close_trees(environment);
    pthread_rwlock_unlock(&environment->opening);
    return status;
}

int with_trees(Environment *environment, int (*use)(Environment *environment, void *argument),
               void *argument) {
    ASSERT(!is_using_trees);
    for (int waits = 0;;) {
        pthread_rwlock_rdlock(&environment->opening);
        is_using_trees = true;
        int status = *environment->trees ? use(environment, argument) : DB_REP_HANDLE_DEAD;
        is_using_trees = false;
        pthread_rwlock_unlock(&environment->opening);
        if (status == DB_REP_HANDLE_DEAD && (status = open_trees(environment)) == 0)
            continue;
        if (status == DB_REP_LOCKOUT && waits++ < LOCKOUT_WAITS)
            usleep(LOCKOUT_MICROSECONDS);
        else if (!should_retry(status) && status != DB_REP_HANDLE_DEAD)
            return status;
    }
}

static int open_handles(Environment *environment, const char *folder) {
    page_guard_install();
    pauses_install();
    environment->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int status = environment->folder < 0 ? errno : db_env_create(&environment->handle, 0);
    if (status)
        return status;
    DB_ENV *handle = environment->handle;
    handle->app_private = environment;
    handle->set_errcall(handle, remember_explanation);
    if ((status = handle->set_event_notify(handle, on_event)) ||
        (status = handle->set_cachesize(handle, 0, PAGE_CACHE, 1)) ||
        (status = handle->set_lg_max(handle, LOG_FILE_SIZE)) ||
        (status = handle->set_lg_bsize(handle, LOG_BUFFER)) ||
        (status = handle->set_lk_detect(handle, DB_LOCK_MINWRITE)) ||
        (status = handle->set_flags(handle, DB_NOMMAP, 1)))
        return status;
    if (environment->group)
        status = group_configure(environment);
    if (!status)
        status = handle->open(handle, folder,
                              DB_CREATE | DB_RECOVER | DB_PRIVATE | DB_THREAD | DB_INIT_MPOOL |
                                  DB_INIT_LOCK | DB_INIT_LOG | DB_INIT_TXN |
                                  (environment->group ? DB_INIT_REP : 0),
                              0600);
    return status || environment->group ? status : open_trees(environment);
}

Environment *environment_open(const char *folder, const GroupOptions *group, Error *error) {
    if (!group && group_folder_is_member(folder)) {
        error_set(
            error, ERROR_USAGE,
            "%s belongs to a member of a replication group, and opens only with serve --replicate",
            folder);
        return NULL;
    }
    Environment *environment = memory_zeroed(sizeof *environment + sizeof(Group), 1);
    if (!environment) {
        error_no_memory(error);
        return NULL;
    }
    pthread_mutex_init(&environment->writing, NULL);
    pthread_rwlock_init(&environment->opening, NULL);
    if (group) {
        environment->group = (Group *)(environment + 1);
        environment->group->options = *group;
    }
    disk_guard_enter(group);
    if (succeeded(environment, open_handles(environment, folder), "open", error) &&
        (!group || joining_begin(environment, folder, error)))
        return environment;
    environment_close(environment);
    return NULL;
}

// After a panic the Replication Manager may keep its own lock, and closing would wait for good. So
// the environment is left to the end of the process. It can write nothing meanwhile.
static void abandon(Environment *environment) {
    ASSERT(environment->group && environment_failure(environment));
    static _Atomic(Environment *) abandoned;
    environment->handle->set_flags(environment->handle, DB_PANIC_ENVIRONMENT, 1);
    environment->group->is_abandoned = true;
    environment->earlier_abandoned = atomic_exchange(&abandoned, environment);
}

void environment_close(Environment *environment) {
    if (!environment)
        return;
    if (environment->group && environment->group->has_started && environment_failure(environment)) {
        abandon(environment);
        return;
    }
    close_trees(environment);
    if (environment->handle)
        environment->handle->close(environment->handle, 0);
    if (environment->folder >= 0)
        close(environment->folder);
    disk_guard_leave(environment->group);
    pthread_mutex_destroy(&environment->writing);
    pthread_rwlock_destroy(&environment->opening);
    memory_free(environment);
}

void environment_remove_files(const char *folder) {
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (strncmp(entry->d_name, "log.", 4) == 0 ||
            strcmp(entry->d_name, tree_files[TREE_CATALOG]) == 0 ||
            strcmp(entry->d_name, tree_files[TREE_SEGMENTS]) == 0)
            unlinkat(dirfd(listing), entry->d_name, 0);
    if (listing)
        closedir(listing);
}

int environment_folder(const Environment *environment) {
    return environment->folder;
}

bool environment_has_room(Environment *environment, size_t bytes, Error *error) {
    struct statvfs disk;
    // It goes into the log, and then into the tree.
    return fstatvfs(environment->folder, &disk) != 0 || disk.f_blocks == 0 ||
           (uint64_t)disk.f_bavail * disk.f_frsize >= 2 * (uint64_t)bytes + DISK_RESERVE ||
           error_set(error, ERROR_STORAGE, "cannot write to the store: the disk is full");
}

// Berkeley DB syncs its files, but not the folder that lists them.
static int sync_folder(Environment *environment) {
    DB_LOG_STAT *log;
    int status = environment->handle->log_stat(environment->handle, &log, 0);
    if (status)
        return status;
    unsigned newest = log->st_cur_file;
    free(log);
    if (newest != environment->listed_log)
        status = disk_guard_sync_folder(environment->folder);
    if (!status)
        environment->listed_log = newest;
    return status;
}

bool environment_sync(Environment *environment, Error *error) {
    int status = environment->handle->log_flush(environment->handle, NULL);
    return succeeded(environment, status ? status : sync_folder(environment), "write to", error) &&
           (!commit_is_unacknowledged ||
            error_set(error, ERROR_NO_MAJORITY, "no majority of the group acknowledged the write"));
}

bool environment_check_pages(Environment *environment, Error *error) {
    for (Tree tree = 0; tree < TREES; tree++)
        if (!page_guard_check_file(environment->folder, tree_files[tree], error))
            return false;
    return true;
}

static int compact(Environment *environment, void *argument) {
    ASSERT(mutex_is_held(&environment->writing));
    DB *tree = environment->trees[TREE_SEGMENTS];
    int status = group_admit_write(environment);
    return status ? status : tree->compact(tree, NULL, NULL, NULL, argument, DB_FREE_SPACE, NULL);
}

bool environment_shrink(Environment *environment, Error *error) {
    if (!environment_has_room(environment, 0, error))
        return false;
    pthread_mutex_lock(&environment->writing);
    int status = with_trees(environment, compact, &(DB_COMPACT){0});
    pthread_mutex_unlock(&environment->writing);
    return succeeded(environment, status, "compact", error);
}

// A replica's checkpoints are its master's, so it only removes logs.
bool environment_checkpoint(Environment *environment, bool always, Error *error) {
    DB_ENV *handle = environment->handle;
    int status = group_admit_write(environment);
    pauses_are_short = true;
    if (!status)
        status = handle->txn_checkpoint(handle, always ? 0 : CHECKPOINT_KILOBYTES, 0, 0);
    else if (status != STATUS_STOPPED)
        status = 0;
    pauses_are_short = false;
    if (!status)
        status = sync_folder(environment);
    if (!status)
        status = handle->log_archive(handle, NULL, DB_ARCH_REMOVE);
    return succeeded(environment, status == DB_REP_LOCKOUT ? 0 : status, "checkpoint", error);
}
