#include "client/load/opener.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { BYTES_AHEAD = 128 << 10 };

// A file that the command line names may be a pipe, whose opening waits.
static int open_early(const SourceFile *file) {
    int descriptor = file->is_in_folder ? open(file->location, O_RDONLY | O_CLOEXEC) : -1;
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
            opener->descriptors[opener->ahead % FILES_AHEAD] = open_early(&files[opener->ahead]);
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
    for (; opener->next < opener->ahead; opener->next++)
        if (opener->descriptors[opener->next % FILES_AHEAD] >= 0)
            close(opener->descriptors[opener->next % FILES_AHEAD]);
}
