#include "client/load/spool.h"

#include "base/temporary.h"

#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static bool fail_spool(Spool *spool) {
    return input_fail(&spool->file.input, "a copy of it cannot be kept in %s: %s",
                      temporary_folder(), strerror(errno));
}

bool spool_open(Spool *spool, bool is_in_memory) {
    ASSERT(!spool_is_open(spool));
    char *buffer = memory_allocate(INPUT_PIECE_SIZE);
    if (!buffer)
        return input_fail(&spool->file.input, "out of memory");
    spool->file = file_input(is_in_memory ? memfd_create("xylem", MFD_CLOEXEC) : temporary_file(),
                             buffer, NULL);
    return spool->file.descriptor >= 0 || fail_spool(spool);
}

bool spool_write(Spool *spool, Text bytes) {
    ASSERT(spool_is_open(spool));
    while (bytes.size) {
        ssize_t count = write(spool->file.descriptor, bytes.bytes, bytes.size);
        if (count < 0)
            return fail_spool(spool);
        bytes = text_from(bytes, (size_t)count);
    }
    return true;
}

bool spool_fill(Spool *spool, Input *input) {
    if (!spool_open(spool, false))
        return false;
    do {
        Text piece;
        if (!input_next(input, &piece))
            return input_fail(&spool->file.input, "%s", input->failure);
        if (!spool_write(spool, piece))
            return false;
    } while (!input->has_ended);
    return spool_rewind(spool);
}

bool spool_rewind(Spool *spool) {
    return file_input_seek(&spool->file, 0, SEEK_SET) == 0 || fail_spool(spool);
}

void spool_close(Spool *spool) {
    if (spool_is_open(spool) && spool->file.descriptor >= 0)
        close(spool->file.descriptor);
    buffer_free(&spool->file.input.head);
    memory_free(spool->file.buffer);
    *spool = (Spool){0};
}
