#include "client/load/opener.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

enum { BYTES_AHEAD = 128 << 10 };

static void leave_folder(Opener *opener) {
    if (opener->folder.size)
        close(opener->folder_descriptor);
    opener->folder.size = 0;
}

// Walking a long path costs as much as reading a small file, so its folder stays open.
static int open_in_folder(Opener *opener, const char *location) {
    const char *name = strrchr(location, '/') + 1;
    Text folder = {location, (size_t)(name - location)};
    if (!text_equal(folder, opener->folder)) {
        char path[PATH_MAX];
        leave_folder(opener);
        if (folder.size >= sizeof path)
            return -1;
        memcpy(path, folder.bytes, folder.size);
        path[folder.size] = '\0';
        opener->folder_descriptor = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
        if (opener->folder_descriptor < 0)
            return -1;
        opener->folder = folder;
    }
    return openat(opener->folder_descriptor, name, O_RDONLY | O_CLOEXEC);
}

// A file that the command line names may be a pipe, whose opening waits.
static int open_early(Opener *opener, const SourceFile *file) {
    int descriptor = file->is_in_folder ? open_in_folder(opener, file->location) : -1;
    if (descriptor >= 0)
        posix_fadvise(descriptor, 0, BYTES_AHEAD, POSIX_FADV_WILLNEED);
    return descriptor;
}

int opener_next(Opener *opener) {
    ASSERT(opener->next < opener->list->files.count);
    const SourceFile *files = opener->list->files.items, *file = &files[opener->next];
    size_t end = MIN(opener->list->files.count, opener->next + FILES_AHEAD);
    // In bursts, which the disk can serve together.
    if (opener->ahead - opener->next <= FILES_AHEAD / 2)
        for (; opener->ahead < end; opener->ahead++)
            opener->descriptors[opener->ahead % FILES_AHEAD] =
                open_early(opener, &files[opener->ahead]);
    ASSERT(opener->next < opener->ahead && opener->ahead - opener->next <= FILES_AHEAD);
    int descriptor = opener->descriptors[opener->next++ % FILES_AHEAD];
    if (descriptor >= 0)
        return descriptor;
    if (file->cause) {
        errno = file->cause;
        return -1;
    }
    return file->location ? open(file->location, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
}

void opener_close(Opener *opener) {
    leave_folder(opener);
    for (; opener->next < opener->ahead; opener->next++)
        if (opener->descriptors[opener->next % FILES_AHEAD] >= 0)
            close(opener->descriptors[opener->next % FILES_AHEAD]);
}
