// JSON's escape sequences, for the serializer and the JSON functions.
#ifndef EXEC_SERIALIZE_JSON_ESCAPE_H
#define EXEC_SERIALIZE_JSON_ESCAPE_H

#include "base/writer.h"

// The characters that have a short escape, and the letter of each.
#define JSON_ESCAPED_CHARACTERS TEXT("\"\\/\b\f\n\r\t")
#define JSON_ESCAPE_LETTERS TEXT("\"\\/bfnrt")

static inline bool json_is_control(uint32_t c) {
    return c < 0x20 || (c >= 0x7F && c <= 0x9F);
}

// Whether the standard's functions and its output method escape it.
static inline bool json_needs_escape(uint32_t c) {
    return json_is_control(c) || c == '"' || c == '\\' || c == '/';
}

static inline void json_write_escape(Writer *writer, uint32_t c) {
    size_t index = c < 0x80 ? text_find_byte(JSON_ESCAPED_CHARACTERS, (char)c) : TEXT_NOT_FOUND;
    if (index != TEXT_NOT_FOUND)
        writer_put(writer, (Text){(char[]){'\\', JSON_ESCAPE_LETTERS.bytes[index]}, 2});
    else if (c < 0x10000)
        writer_printf(writer, "\\u%04X", c);
    else
        writer_printf(writer, "\\u%04X\\u%04X", 0xD800 + ((c - 0x10000) >> 10),
                      0xDC00 + (c & 0x3FF));
}

#endif
