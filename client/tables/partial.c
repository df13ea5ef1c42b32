#include "client/tables/partial.h"

#include "base/memory.h"
#include "server/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
static struct sigaction earlier[COUNT_OF(endings)];
static char hidden[PATH_MAX];
static bool is_a_folder;

static void remove_hidden(void) {
    if (*hidden && is_a_folder)
        folder_remove(hidden);
    else if (*hidden)
        unlink(hidden);
    *hidden = '\0';
}

void partial_end(void) {
    remove_hidden();
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        sigaction(endings[i], &earlier[i], NULL);
}

static void end_by_signal(int number) {
    partial_end(); // NOLINT(bugprone-signal-handler): it makes only system calls
    raise(number);
}

static bool make_hidden(char *name) {
    mode_t mask = umask(0);
    umask(mask);
    int file = is_a_folder ? -1 : mkostemp(name, O_CLOEXEC);
    if (is_a_folder ? !mkdtemp(name) : file < 0)
        return false;
    memcpy(hidden, name, sizeof hidden);
    if (file >= 0)
        close(file);
    // Some file systems have no permissions to set.
    (void)chmod(name, (is_a_folder ? 0777 : 0666) & ~mask);
    return true;
}

const char *partial_begin(const char *path, bool is_folder) {
    const char *slash = strrchr(path, '/');
    char name[PATH_MAX];
    is_a_folder = is_folder;
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (sigaction(endings[i], NULL, &earlier[i]) == 0 && earlier[i].sa_handler != SIG_IGN)
            sigaction(endings[i], &(struct sigaction){.sa_handler = end_by_signal}, NULL);
    errno = ENAMETOOLONG;
    return snprintf(name, sizeof name, "%.*s.xylem-XXXXXX", slash ? (int)(slash + 1 - path) : 0,
                    path) < (int)sizeof name &&
                   make_hidden(name)
               ? hidden
               : NULL;
}

bool partial_publish(const char *path) {
    struct stat status;
    int file = open(hidden, O_RDONLY | O_CLOEXEC);
    bool ok = file >= 0 && (is_a_folder ? syncfs(file) : fsync(file)) == 0;
    if (file >= 0)
        close(file);
    // Not every file system can refuse to replace.
    ok = ok && (renameat2(AT_FDCWD, hidden, AT_FDCWD, path, RENAME_NOREPLACE) == 0 ||
                (errno == EINVAL && lstat(path, &status) != 0 && rename(hidden, path) == 0));
    if (ok)
        *hidden = '\0';
    return ok && folder_sync_parent(path);
}
