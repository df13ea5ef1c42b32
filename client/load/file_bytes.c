#include "client/load/file_bytes.h"

#include <sys/stat.h>
#include <unistd.h>

bool read_at(int descriptor, uint64_t offset, uint64_t size, Buffer *bytes) {
    bytes->size = 0;
    if (!buffer_reserve(bytes, size))
        return false;
    for (ssize_t count; bytes->size < size; bytes->size += (size_t)count) {
        count = pread(descriptor, bytes->bytes + bytes->size, size - bytes->size,
                      (off_t)(offset + bytes->size));
        if (count <= 0)
            return false;
    }
    return true;
}

bool read_tail(int descriptor, Buffer *tail, uint64_t *offset) {
    enum { TAIL_SIZE = 128 << 10 };
    struct stat status;
    if (fstat(descriptor, &status))
        return false;
    uint64_t size = MIN((uint64_t)status.st_size, TAIL_SIZE);
    *offset = (uint64_t)status.st_size - size;
    return read_at(descriptor, *offset, size, tail);
}

bool file_ends_at(int descriptor, uint64_t end) {
    Buffer tail = {0};
    uint64_t offset;
    bool ok = read_tail(descriptor, &tail, &offset) && end <= offset + tail.size &&
              end >= offset + without_last_zeros(buffer_text(&tail)).size;
    buffer_free(&tail);
    return ok;
}
