// Growable bytes on the heap, for code that returns errors. A failed append sets `failed` and
// makes later ones do nothing, so the owner checks once, after the last.
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

typedef struct Buffer {
    char *bytes;
    size_t size, capacity;
    bool failed;
} Buffer;

void buffer_free(Buffer *buffer);
bool buffer_grow(Buffer *buffer, size_t more);

// Makes room for `more` bytes after `size`.
static inline bool buffer_reserve(Buffer *buffer, size_t more) {
    ASSERT(buffer->size <= buffer->capacity);
    return (more < buffer->capacity - buffer->size && !buffer->failed) || buffer_grow(buffer, more);
}

static inline void buffer_put(Buffer *buffer, const void *bytes, size_t size) {
    if (size && buffer_reserve(buffer, size)) {
        memcpy(buffer->bytes + buffer->size, bytes, size);
        buffer->size += size;
    }
}

static inline void buffer_put_text(Buffer *buffer, Text text) {
    buffer_put(buffer, text.bytes, text.size);
}

static inline void buffer_put_byte(Buffer *buffer, char byte) {
    buffer_put(buffer, &byte, 1);
}

static inline Text buffer_text(const Buffer *buffer) {
    return (Text){buffer->bytes, buffer->size};
}

void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
// The bytes with a terminator that `size` does not count, or "" after a failure.
const char *buffer_string(Buffer *buffer);
void buffer_drop_front(Buffer *buffer, size_t size);

#endif
