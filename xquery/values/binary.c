#include "xquery/values/binary.h"

#include "xquery/values/scanner.h"

static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

bool hex_parse(Arena *arena, Text text, Text *bytes) {
    if (text.size % 2)
        return false;
    char *result = arena_allocate(arena, text.size / 2);
    for (size_t at = 0; at < text.size; at += 2) {
        int high = ascii_hex_value((uint8_t)text.bytes[at]);
        int low = ascii_hex_value((uint8_t)text.bytes[at + 1]);
        if (high < 0 || low < 0)
            return false;
        result[at / 2] = (char)(high << 4 | low);
    }
    *bytes = (Text){result, text.size / 2};
    return true;
}

void hex_write(Writer *writer, Text bytes) {
    static const char digits[] = "0123456789ABCDEF";
    for (size_t at = 0; at < bytes.size; at++) {
        writer_put_byte(writer, digits[(uint8_t)bytes.bytes[at] >> 4]);
        writer_put_byte(writer, digits[bytes.bytes[at] & 15]);
    }
}

bool base64_parse(Arena *arena, Text text, Text *bytes) {
    char *result = arena_allocate(arena, text.size / 4 * 3 + 2);
    size_t size = 0, padding = 0;
    unsigned pending = 0, bits = 0;
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        padding += byte == '=';
        if (byte == '=' || xml_is_space(byte))
            continue;
        const char *found = memchr(alphabet, byte, sizeof alphabet - 1);
        if (!found || padding)
            return false;
        pending = pending << 6 | (unsigned)(found - alphabet);
        bits += 6;
        if (bits >= 8) {
            bits -= 8;
            result[size++] = (char)(pending >> bits);
            pending &= (1U << bits) - 1;
        }
    }
    *bytes = (Text){result, size};
    // Each "=" stands for two bits that are left over, which must be zero.
    return pending == 0 && padding <= 2 && bits == 2 * padding;
}

void base64_write(Writer *writer, Text bytes) {
    while (bytes.size) {
        Text group = take_front(&bytes, MIN(bytes.size, 3));
        uint32_t bits = 0;
        for (size_t i = 0; i < group.size; i++)
            bits |= (uint32_t)(uint8_t)group.bytes[i] << (16 - 8 * i);
        for (size_t i = 0; i < 4; i++)
            writer_put_byte(writer, i <= group.size ? alphabet[bits >> (18 - 6 * i) & 63] : '=');
    }
}
