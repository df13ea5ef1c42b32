#include "server/folder.h"

#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

// Holds one byte, which says what kind of process owns the folder.
#define LOCK_FILE "xylem.lock"
enum { OWNER_SERVER = 'S', OWNER_COMMAND = 'C' };

bool folder_sync_parent(const char *path) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    // A folder that may only be written to cannot be synced, and neither can some file systems'.
    if (folder < 0)
        return errno == EACCES;
    int cause = fsync(folder) == 0 || errno == EINVAL ? 0 : errno;
    close(folder);
    errno = cause;
    return !cause;
}

// What is stored in a new folder is no safer than the folder's name.
static int open_or_make(const char *folder) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", folder);
    for (char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(path, 0700) == 0 && !folder_sync_parent(path))
            return -1;
        *slash = '/';
    }
    if (mkdir(folder, 0700) == 0 ? !folder_sync_parent(folder) : errno != EEXIST)
        return -1;
    return open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static bool is_empty(const char *folder) {
    DIR *listing = opendir(folder);
    bool has_files = !listing;
    for (const struct dirent *entry; !has_files && (entry = readdir(listing));)
        has_files = *entry->d_name != '.' && strcmp(entry->d_name, "lost+found") != 0;
    if (listing)
        closedir(listing);
    return !has_files;
}

static bool make_private(const char *folder, int descriptor, Error *error) {
    struct stat status;
    if (fstat(descriptor, &status) == 0 && !(status.st_mode & 077))
        return true;
    // Other people may depend on a folder that is not ours alone.
    if (!is_empty(folder) && faccessat(descriptor, LOCK_FILE, F_OK, 0))
        return error_set(error, ERROR_USAGE,
                         "%s holds other files and is open to other users; name a new or private "
                         "folder for the data",
                         folder);
    return fchmod(descriptor, 0700) == 0 ||
           error_set(error, ERROR_STORAGE, "cannot make %s private: %s", folder, strerror(errno));
}

static Claim take_lock(int lock, bool as_server) {
    char owner = as_server ? OWNER_SERVER : OWNER_COMMAND;
    if (flock(lock, LOCK_EX | LOCK_NB) == 0) {
        // The byte only improves a message, so a full disk must not keep the owner out.
        (void)!pwrite(lock, &owner, 1, 0);
        return CLAIM_WON;
    }
    if (errno != EWOULDBLOCK)
        return CLAIM_FAILED;
    return pread(lock, &owner, 1, 0) == 1 && owner == OWNER_SERVER ? CLAIM_HELD_BY_SERVER
                                                                   : CLAIM_HELD_BY_COMMAND;
}

Claim folder_claim(const char *folder, bool as_server, int *lock, Error *error) {
    int descriptor = open_or_make(folder);
    *lock = -1;
    if (descriptor >= 0 && !make_private(folder, descriptor, error)) {
        close(descriptor);
        return CLAIM_FAILED;
    }
    if (descriptor >= 0)
        *lock = openat(descriptor, LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    Claim claim = *lock < 0 ? CLAIM_FAILED : take_lock(*lock, as_server);
    if (claim == CLAIM_FAILED)
        error_set(error, ERROR_STORAGE, "cannot use the data folder %s: %s", folder,
                  strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    if (claim != CLAIM_WON && *lock >= 0) {
        close(*lock);
        *lock = -1;
    }
    return claim;
}

void folder_remove(const char *folder) {
    _Alignas(struct dirent64) char entries[4096];
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return;
    for (ssize_t size; (size = getdents64(descriptor, entries, sizeof entries)) > 0;)
        for (ssize_t at = 0; at < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)(entries + at);
            unlinkat(descriptor, entry->d_name, 0);
            at += entry->d_reclen;
        }
    close(descriptor);
    rmdir(folder);
}
