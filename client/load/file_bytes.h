// Reads parts of a file, wherever its descriptor stands. Each replaces the buffer's contents, and
// gives false if the file ends first; the buffer then has what there was.
#ifndef CLIENT_LOAD_FILE_BYTES_H
#define CLIENT_LOAD_FILE_BYTES_H

#include "base/buffer.h"

bool read_at(int descriptor, uint64_t offset, uint64_t size, Buffer *bytes);
// The file's last bytes, which start at `offset`: enough for a zip's longest comment and a tape's
// padding.
bool read_tail(int descriptor, Buffer *tail, uint64_t *offset);
// Whether the file has `end` bytes, and only zeros after them.
bool file_ends_at(int descriptor, uint64_t end);

static inline Text without_last_zeros(Text bytes) {
    while (bytes.size && !bytes.bytes[bytes.size - 1])
        bytes.size--;
    return bytes;
}

#endif
