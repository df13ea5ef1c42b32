#include "storage/berkeley/disk_guard.h"

#include "base/assert.h"

#include <db.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static struct {
    pthread_mutex_t lock;
    pthread_mutex_t syncing_folder; // of two syncs at once, only one would hear of a failure
    unsigned environments;
    atomic_uint members;
    atomic_int cause; // an errno value, or 0
    char failure[200];
} guard = {.lock = PTHREAD_MUTEX_INITIALIZER, .syncing_folder = PTHREAD_MUTEX_INITIALIZER};

static _Thread_local int refusal;

const char *disk_guard_failure(void) {
    return guard.cause ? guard.failure : NULL;
}

void disk_guard_fail(const char *action, int file, int cause) {
    char link[32], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    const char *name = readlink(link, path, sizeof path - 1) > 0 ? basename(path) : "a file";
    cause = cause ? cause : EIO;
    pthread_mutex_lock(&guard.lock);
    if (!guard.cause) {
        snprintf(guard.failure, sizeof guard.failure, "a %s of %.80s failed: %s", action, name,
                 strerror(cause));
        guard.cause = cause;
    }
    pthread_mutex_unlock(&guard.lock);
}

static int sync_with(int (*call)(int), int file, bool is_folder) {
    ASSERT(!is_folder || mutex_is_held(&guard.syncing_folder));
    if (guard.cause)
        return guard.cause;
    // Some file systems cannot sync a folder, and need not.
    if (call(file) == 0 || (is_folder && errno == EINVAL))
        return 0;
    disk_guard_fail("sync", file, errno);
    // The system's cache still shows what never reached the disk. Recovery must not build on it.
    posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
    return guard.cause;
}

static int guarded_sync(int file) {
    return sync_with(fdatasync, file, false);
}

int disk_guard_sync_folder(int folder) {
    pthread_mutex_lock(&guard.syncing_folder);
    int status = sync_with(fsync, folder, true);
    pthread_mutex_unlock(&guard.syncing_folder);
    return status;
}

int disk_guard_refuse(int cause) {
    ASSERT_ALWAYS(cause != 0);
    errno = refusal = cause;
    return -1;
}

static int guarded_seek(int file, off_t offset, int whence) {
    int cause = refusal;
    refusal = 0;
    return cause ? cause : lseek(file, offset, whence) < 0 ? errno : 0;
}

static ssize_t guarded_write(int file, const void *bytes, size_t size, off_t offset) {
    for (size_t done = 0; !guard.cause;) {
        if (done == size)
            return (ssize_t)size;
        ssize_t count = pwrite(file, (const char *)bytes + done, size - done, offset + (off_t)done);
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || errno != EINTR)
            disk_guard_fail("write", file, count ? errno : ENOSPC);
    }
    return disk_guard_refuse(guard.cause);
}

static int sync_parent(const char *path) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return errno;
    int status = disk_guard_sync_folder(folder);
    close(folder);
    return status;
}

// A replica acknowledges a commit by itself, once its log is synced. So a member's new log must
// have its name on disk from the start.
static int guarded_open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int file = open(path, flags | O_CLOEXEC, va_arg(rest, int));
    va_end(rest);
    int status = file >= 0 && flags & O_CREAT && guard.members ? sync_parent(path) : 0;
    if (!status)
        return file;
    close(file);
    errno = status;
    return -1;
}

static void install(void) {
    db_env_set_func_fsync(guarded_sync);
    db_env_set_func_open(guarded_open);
    db_env_set_func_pwrite(guarded_write);
    db_env_set_func_seek(guarded_seek);
}

void disk_guard_enter(bool is_member) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
    pthread_mutex_lock(&guard.lock);
    guard.environments++;
    guard.members += is_member;
    pthread_mutex_unlock(&guard.lock);
}

void disk_guard_leave(bool is_member) {
    pthread_mutex_lock(&guard.lock);
    ASSERT(guard.environments > 0 && guard.members >= is_member);
    guard.members -= is_member;
    if (--guard.environments == 0)
        guard.cause = 0;
    pthread_mutex_unlock(&guard.lock);
}
