#include "base/writer.h"

#include <stdarg.h>
#include <stdio.h>

static void grow_in_arena(Writer *writer, size_t wanted) {
    size_t size = writer_text(writer).size, capacity = size + writer_room(writer);
    size_t enlarged = MAX(size + wanted, MAX(capacity + capacity / 2, 48));
    writer->start = arena_grow(writer->arena, writer->start, capacity, enlarged);
    writer->at = writer->start + size;
    writer->end = writer->start + enlarged;
    arena_keep(writer->arena, writer->depth);
}

Writer writer_in_arena(Arena *arena) {
    return (Writer){.make_room = grow_in_arena, .arena = arena, .depth = arena->depth};
}

void writer_put_slowly(Writer *writer, Text text) {
    while (text.size) {
        if (writer_room(writer) < text.size && (writer->arena || writer_room(writer) == 0))
            writer->make_room(writer, text.size);
        size_t part = MIN(text.size, writer_room(writer));
        memcpy(writer->at, text.bytes, part);
        writer->at += part;
        text = text_from(text, part);
    }
}

void writer_put_character(Writer *writer, uint32_t c) {
    char *bytes = writer_reserve(writer, 4);
    writer->at = bytes + utf8_encode(c, bytes);
}

void writer_put_integer(Writer *writer, int64_t number) {
    char digits[24];
    size_t start = sizeof digits;
    uint64_t rest = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    do
        digits[--start] = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0)
        digits[--start] = '-';
    writer_put(writer, (Text){digits + start, sizeof digits - start});
}

void writer_printf(Writer *writer, const char *format, ...) {
    char text[WRITER_RESERVE_LIMIT];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    writer_put_string(writer, text);
}

void writer_put_json_string(Writer *writer, Text text) {
    writer_put_byte(writer, '"');
    for (size_t at = 0; at < text.size; at++) {
        char byte = text.bytes[at];
        if (byte == '"' || byte == '\\')
            writer_put_byte(writer, '\\');
        if (byte == '\n')
            writer_put(writer, TEXT("\\n"));
        else if ((uint8_t)byte < 0x20)
            writer_printf(writer, "\\u%04x", (unsigned)byte);
        else
            writer_put_byte(writer, byte);
    }
    writer_put_byte(writer, '"');
}
