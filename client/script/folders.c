// Folders and all that is in them, for a script. A walk never follows a link that it meets, so it
// cannot go round in circles, nor delete what lies elsewhere.
#include "client/script/actions.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { COPY_SIZE = 64 << 10 };

// `inside` is the entry's path below the walk's top: empty, or with a slash before it. False with
// errno set stops the walk.
typedef bool Visitor(Errand *errand, FTS *walk, FTSENT *entry, const char *inside, void *context);

static int by_name(const FTSENT **a, const FTSENT **b) {
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static OutsideOutcome walk_tree(Errand *errand, const char *verb, int options, Visitor *visit,
                                void *context) {
    const char *top = errand_string(errand, 0);
    size_t size = strlen(top);
    FTS *walk = fts_open((char *[]){size ? (char *)top : ".", NULL},
                         FTS_PHYSICAL | FTS_NOCHDIR | options, by_name);
    if (!walk)
        return errand_fail_at(errand, verb, top);
    size = !size ? 1 : size - (top[size - 1] == '/');
    OutsideOutcome outcome = OUTSIDE_DONE;
    for (FTSENT *entry; outcome == OUTSIDE_DONE && (errno = 0, entry = fts_read(walk));) {
        bool has_failed =
            entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS || entry->fts_info == FTS_DNR;
        errno = entry->fts_errno;
        if (has_failed ||
            !visit(errand, walk, entry, entry->fts_level ? entry->fts_path + size : "", context))
            outcome = errand_fail_at(errand, verb, entry->fts_path);
    }
    if (outcome == OUTSIDE_DONE && errno)
        outcome = errand_fail_at(errand, verb, top);
    fts_close(walk);
    return outcome;
}

static bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool list_entry(Errand *errand, FTS *walk, FTSENT *entry, const char *inside, void *unused) {
    (void)unused;
    errno = ENOTDIR;
    if (entry->fts_level == 0 || entry->fts_info == FTS_DP)
        return entry->fts_info == FTS_D || entry->fts_info == FTS_DP;
    Buffer name = {0};
    buffer_put_text(&name, text_of(inside + 1));
    if (entry->fts_info == FTS_D || (entry->fts_info == FTS_SL && is_folder(entry->fts_path)))
        buffer_put_byte(&name, '/');
    errand_give_buffer(errand, &name);
    return errand_flag(errand, 1) || entry->fts_info != FTS_D ||
           fts_set(walk, entry, FTS_SKIP) == 0;
}

OutsideOutcome list_folder(Errand *errand) {
    return walk_tree(errand, "list", FTS_COMFOLLOW, list_entry, NULL);
}

// Makes the folders that end at each slash, and with `is_whole` the last one too.
static bool make_folders(const char *wanted, bool is_whole) {
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s%s", wanted, is_whole ? "/" : "") >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    for (char *slash = path; *slash && (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (mkdir(path, 0777) != 0) {
            int cause = errno;
            if (!is_folder(path)) {
                errno = cause;
                return false;
            }
        }
    }
    return true;
}

OutsideOutcome make_folder(Errand *errand) {
    const char *path = errand_string(errand, 0);
    return make_folders(path, true) ? OUTSIDE_DONE
                                    : errand_fail_at(errand, "make the folder", path);
}

static bool delete_entry(Errand *errand, FTS *walk, FTSENT *entry, const char *inside,
                         void *unused) {
    (void)errand, (void)walk, (void)inside, (void)unused;
    return entry->fts_info == FTS_D || remove(entry->fts_path) == 0;
}

OutsideOutcome delete_tree(Errand *errand) {
    const char *path = errand_string(errand, 0);
    // An empty path is likelier to be a slip than to mean the current folder.
    if (errand_flag(errand, 1) && *path)
        return walk_tree(errand, "delete", 0, delete_entry, NULL);
    return remove(path) == 0 ? OUTSIDE_DONE : errand_fail_at(errand, "delete", path);
}

static bool copy_bytes(int from, int to) {
    char bytes[COPY_SIZE];
    for (ssize_t count; (count = read(from, bytes, sizeof bytes));)
        if (count < 0 ? errno != EINTR : !write_whole(to, (Text){bytes, (size_t)count}))
            return false;
    return true;
}

static bool copy_file(const FTSENT *entry, const char *target) {
    struct stat there;
    if (stat(target, &there) == 0 && there.st_dev == entry->fts_statp->st_dev &&
        there.st_ino == entry->fts_statp->st_ino)
        return true;
    int from = open(entry->fts_path, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return false;
    int to =
        open(target, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, entry->fts_statp->st_mode & 0777);
    bool ok = to >= 0 && copy_bytes(from, to);
    int cause = errno;
    close(from);
    errno = cause;
    return to >= 0 && close(to) == 0 && ok;
}

static bool copy_entry(Errand *errand, FTS *walk, FTSENT *entry, const char *inside, void *top) {
    (void)errand, (void)walk;
    char target[PATH_MAX], link[PATH_MAX] = "";
    errno = ENAMETOOLONG;
    if (snprintf(target, sizeof target, "%s%s", (const char *)top, inside) >= PATH_MAX)
        return false;
    if (entry->fts_info == FTS_D || entry->fts_info == FTS_DP)
        return make_folders(target, true);
    if (entry->fts_info == FTS_SL || entry->fts_info == FTS_SLNONE)
        return readlink(entry->fts_path, link, sizeof link - 1) >= 0 &&
               (unlink(target) == 0 || errno == ENOENT) && symlink(link, target) == 0;
    return copy_file(entry, target);
}

// Whether the nearest folder above `target` that exists is `source`, or lies in it.
static bool lies_in(const char *target, const char *source) {
    char above[PATH_MAX], real_above[PATH_MAX], real_source[PATH_MAX];
    snprintf(above, sizeof above, "%s", target);
    for (char *slash; !realpath(*above           ? above
                                : *target == '/' ? "/"
                                                 : ".",
                                real_above);
         *(slash ? slash : above) = '\0') {
        if (!*above)
            return false;
        slash = strrchr(above, '/');
    }
    size_t size = realpath(source, real_source) ? strlen(real_source) : 0;
    return size && strncmp(real_above, real_source, size) == 0 &&
           (size == 1 || !real_above[size] || real_above[size] == '/');
}

// What goes to a folder that exists goes into it, under its own name.
static OutsideOutcome choose_target(Errand *errand, const char *verb,
                                    char target[static PATH_MAX]) {
    const char *source = errand_string(errand, 0), *given = errand_string(errand, 1);
    struct stat status;
    if (lstat(source, &status) != 0)
        return errand_fail_at(errand, verb, source);
    Text name = errand->texts[0];
    while (text_ends_with(name, TEXT("/")))
        name.size--;
    const char *slash = memrchr(name.bytes, '/', name.size);
    name = !is_folder(given) ? TEXT("")
           : slash           ? text_from(name, (size_t)(slash + 1 - name.bytes))
                             : name;
    if (snprintf(target, PATH_MAX, "%s%s%.*s", given, name.size ? "/" : "", (int)name.size,
                 name.bytes) >= PATH_MAX)
        return errand_fail(errand, OUTSIDE_FAILED, "the target's path is too long");
    if (!is_folder(source))
        return is_folder(target) ? errand_fail(errand, OUTSIDE_IS_FOLDER, "%s is a folder", target)
                                 : OUTSIDE_DONE;
    if (!is_folder(target) && access(target, F_OK) == 0)
        return errand_fail(errand, OUTSIDE_EXISTS, "cannot %s the folder %s over the file %s", verb,
                           source, target);
    return lies_in(target, source)
               ? errand_fail(errand, OUTSIDE_FAILED, "cannot %s %s into itself", verb, source)
               : OUTSIDE_DONE;
}

static OutsideOutcome prepare_target(Errand *errand, const char *verb,
                                     char target[static PATH_MAX]) {
    OutsideOutcome outcome = choose_target(errand, verb, target);
    return outcome != OUTSIDE_DONE || make_folders(target, false)
               ? outcome
               : errand_fail_at(errand, "make the folder of", target);
}

OutsideOutcome copy_tree(Errand *errand) {
    char target[PATH_MAX];
    OutsideOutcome outcome = prepare_target(errand, "copy", target);
    return outcome == OUTSIDE_DONE ? walk_tree(errand, "copy", FTS_COMFOLLOW, copy_entry, target)
                                   : outcome;
}

// Between two file systems, or onto a folder that has files, nothing is deleted until all is
// copied.
OutsideOutcome move_tree(Errand *errand) {
    const char *source = errand_string(errand, 0);
    char target[PATH_MAX];
    OutsideOutcome outcome = prepare_target(errand, "move", target);
    if (outcome != OUTSIDE_DONE || rename(source, target) == 0)
        return outcome;
    if (errno != EXDEV && errno != ENOTEMPTY)
        return errand_fail_at(errand, "move", source);
    outcome = walk_tree(errand, "move", 0, copy_entry, target);
    return outcome == OUTSIDE_DONE ? walk_tree(errand, "move", 0, delete_entry, NULL) : outcome;
}
