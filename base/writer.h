// A Writer collects bytes. One kind builds text in an arena; another hands a fixed buffer to a
// socket or a file each time it fills. Writing raises on failure.
#ifndef BASE_WRITER_H
#define BASE_WRITER_H

#include "base/arena.h"

// The most that writer_reserve may ask of a fixed buffer, which is at least this large.
enum { WRITER_RESERVE_LIMIT = 1024 };

typedef struct Writer {
    char *start, *at, *end;
    // Frees at least MIN(wanted, WRITER_RESERVE_LIMIT) bytes after `at`, or raises.
    void (*make_room)(struct Writer *writer, size_t wanted);
    Arena *arena;
    size_t depth; // the arena scope that the text belongs to
} Writer;

Writer writer_in_arena(Arena *arena);

static inline Text writer_text(const Writer *writer) {
    return (Text){writer->start, (size_t)((uintptr_t)writer->at - (uintptr_t)writer->start)};
}

static inline size_t writer_room(const Writer *writer) {
    ASSERT((uintptr_t)writer->at <= (uintptr_t)writer->end);
    return (size_t)((uintptr_t)writer->end - (uintptr_t)writer->at);
}

// Returns where `size` bytes may go. The caller moves `at` past those it writes.
static inline char *writer_reserve(Writer *writer, size_t size) {
    ASSERT(size <= WRITER_RESERVE_LIMIT || writer->arena);
    if (UNLIKELY(writer_room(writer) < size))
        writer->make_room(writer, size);
    ASSERT(writer_room(writer) >= size);
    return writer->at;
}

void writer_put_slowly(Writer *writer, Text text);

// The subtraction wraps for empty text, whose bytes may be NULL and so must not reach memcpy.
static inline void writer_put(Writer *writer, Text text) {
    if (UNLIKELY(text.size - 1 >= writer_room(writer))) {
        writer_put_slowly(writer, text);
        return;
    }
    memcpy(writer->at, text.bytes, text.size);
    writer->at += text.size;
}

static inline void writer_put_byte(Writer *writer, char byte) {
    *writer_reserve(writer, 1) = byte;
    writer->at++;
}

static inline void writer_put_string(Writer *writer, const char *string) {
    writer_put(writer, text_of(string));
}

void writer_put_character(Writer *writer, uint32_t c);
void writer_put_integer(Writer *writer, int64_t number);
// For numbers and other short things: the result is cut at WRITER_RESERVE_LIMIT.
void writer_printf(Writer *writer, const char *format, ...) PRINTF_LIKE(2, 3);
// In double quotes, with JSON's escapes.
void writer_put_json_string(Writer *writer, Text text);

#endif
