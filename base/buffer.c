#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

void buffer_free(Buffer *buffer) {
    memory_free(buffer->bytes);
    *buffer = (Buffer){0};
}

bool buffer_grow(Buffer *buffer, size_t more) {
    if (buffer->failed || more > SIZE_MAX / 4 ||
        !memory_reserve(&buffer->bytes, &buffer->capacity, buffer->size + more + 1, 1))
        buffer->failed = true;
    return !buffer->failed;
}

void buffer_printf(Buffer *buffer, const char *format, ...) {
    va_list values;
    va_start(values, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, values);
    va_end(values);
    if (!buffer_reserve(buffer, size))
        return;
    va_start(values, format);
    vsnprintf(buffer->bytes + buffer->size, size + 1, format, values);
    va_end(values);
    buffer->size += size;
}

const char *buffer_string(Buffer *buffer) {
    if (!buffer_reserve(buffer, 0))
        return "";
    buffer->bytes[buffer->size] = '\0';
    return buffer->bytes;
}

void buffer_drop_front(Buffer *buffer, size_t size) {
    ASSERT(size <= buffer->size);
    buffer->size -= size;
    if (buffer->size)
        memmove(buffer->bytes, buffer->bytes + size, buffer->size);
}
