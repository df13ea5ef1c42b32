// Single files, for a script.
#include "client/script/actions.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LEAST_READ = 64 << 10 };

// A pipe has no size, so this reads until the end.
static bool read_up_to(int file, uint64_t most, size_t expected, Buffer *bytes) {
    buffer_reserve(bytes, MIN(expected, most) + 1);
    while (bytes->size < most) {
        if (!buffer_reserve(bytes, bytes->size < expected ? 0 : LEAST_READ)) {
            errno = ENOMEM;
            return false;
        }
        ssize_t count = read(file, bytes->bytes + bytes->size,
                             MIN(bytes->capacity - bytes->size, most - bytes->size));
        if (count == 0 || (count < 0 && errno != EINTR))
            return count == 0;
        bytes->size += (size_t)MAX(count, 0);
    }
    return true;
}

static OutsideOutcome read_open_file(Errand *errand, int file) {
    const char *path = errand_string(errand, 0);
    uint64_t offset = errand_number(errand, 1, UINT64_MAX),
             length = errand_number(errand, 2, UINT64_MAX);
    struct stat status;
    if (fstat(file, &status) != 0)
        return errand_fail_at(errand, "read", path);
    uint64_t size = (uint64_t)status.st_size;
    if (offset > size || (errand_flag(errand, 2) && length > size - offset))
        return errand_fail(errand, OUTSIDE_OUT_OF_RANGE, "%s has only %lu bytes", path,
                           (unsigned long)size);
    Buffer bytes = {0};
    if ((!offset || lseek(file, (off_t)offset, SEEK_SET) >= 0) &&
        read_up_to(file, length, size - offset, &bytes))
        return errand_give_buffer(errand, &bytes);
    OutsideOutcome outcome = errand_fail_at(errand, "read", path);
    buffer_free(&bytes);
    return outcome;
}

OutsideOutcome read_file(Errand *errand) {
    int file = open(errand_string(errand, 0), O_RDONLY | O_CLOEXEC);
    if (file < 0 && errno == ENOTDIR)
        errno = ENOENT;
    if (file < 0)
        return errand_fail_at(errand, "read", errand_string(errand, 0));
    OutsideOutcome outcome = read_open_file(errand, file);
    close(file);
    return outcome;
}

static OutsideOutcome write_open_file(Errand *errand, int file) {
    const char *path = errand_string(errand, 0);
    off_t offset = (off_t)errand_number(errand, 1, 0);
    if (offset && (offset > lseek(file, 0, SEEK_END) || lseek(file, offset, SEEK_SET) < 0))
        return errand_fail(errand, OUTSIDE_OUT_OF_RANGE, "the offset lies beyond the end of %s",
                           path);
    return write_whole(file, errand->texts[2]) ? OUTSIDE_DONE
                                               : errand_fail_at(errand, "write", path);
}

OutsideOutcome write_file(Errand *errand) {
    const char *path = errand_string(errand, 0);
    int way = !errand_flag(errand, 1) ? O_TRUNC : text_is(errand->texts[1], "end") ? O_APPEND : 0;
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | way, 0666);
    if (file < 0 && errno == ENOENT)
        return errand_fail(errand, OUTSIDE_NO_FOLDER, "cannot write %s: its folder does not exist",
                           path);
    if (file < 0)
        return errand_fail_at(errand, "write", path);
    OutsideOutcome outcome = write_open_file(errand, file);
    return close(file) == 0 || outcome != OUTSIDE_DONE ? outcome
                                                       : errand_fail_at(errand, "write", path);
}

OutsideOutcome describe_file(Errand *errand) {
    const char *path = errand_string(errand, 0);
    struct stat status;
    if (stat(*path ? path : ".", &status) != 0) {
        errno = errno == ENOTDIR ? ENOENT : errno;
        return errand_fail_at(errand, "find", path);
    }
    errand_give(errand, S_ISDIR(status.st_mode) ? TEXT("folder") : TEXT("file"));
    errand_give_number(errand, S_ISDIR(status.st_mode) ? 0 : status.st_size);
    return errand_give_number(errand,
                              status.st_mtim.tv_sec * 1000 + status.st_mtim.tv_nsec / 1000000);
}

OutsideOutcome find_real_path(Errand *errand) {
    const char *path = errand_string(errand, 0);
    char real[PATH_MAX];
    return realpath(*path ? path : ".", real) ? errand_give(errand, text_of(real))
                                              : errand_fail_at(errand, "find", path);
}

OutsideOutcome make_temporary(Errand *errand) {
    Text folder = errand_flag(errand, 0) ? errand->texts[0] : temporary_files_folder();
    const char *prefix = errand_string(errand, 1), *suffix = errand_string(errand, 2);
    char path[PATH_MAX];
    int result;
    do {
        if (snprintf(path, sizeof path, "%.*s/%s%u%s", (int)folder.size, folder.bytes, prefix,
                     arc4random(), suffix) >= PATH_MAX)
            return errand_fail(errand, OUTSIDE_FAILED, "the temporary file's path is too long");
        result = errand_flag(errand, 3) ? mkdir(path, 0700) : mknod(path, S_IFREG | 0600, 0);
    } while (result != 0 && errno == EEXIST);
    errno = errno == ENOENT ? ENOTDIR : errno;
    return result == 0 ? errand_give(errand, text_of(path)) : errand_fail_at(errand, "make", path);
}
