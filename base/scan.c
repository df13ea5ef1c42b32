#include "base/scan.h"

#include "base/bytes.h"

// Works on one byte and on a vector alike. `<` and `>` differ in one bit, and so do `"` and `&`.
// Below the space, XML 1.1 has more characters than the tab and the line ends.
#define IS_SPECIAL(c, in_attribute)                                                                \
    ((in_attribute)                                                                                \
         ? (((c) | 2) == '>') | (((c) | 4) == '&') | ((c) < ' ')                                   \
         : (((c) | 2) == '>') | ((c) == '&') | (((c) < ' ') & ((c) != '\n') & ((c) != '\t')))

// Of a byte and the two after it: DEL, the C1 controls and U+2028, which XML 1.1 would misread.
#define IS_CONTROL(c, second, third)                                                               \
    (((c) == 0x7F) | (((c) == 0xC2) & ((second) < 0xA0)) |                                         \
     (((c) == 0xE2) & ((second) == 0x80) & ((third) == 0xA8)))

static inline uint8_t byte_at(Text text, size_t at) {
    return at < text.size ? (uint8_t)text.bytes[at] : 0xFF;
}

// Passes most of a long text in ASCII, several vectors at a time.
static inline size_t scan_strides(Text text, bool in_attribute) {
    enum { VECTORS = 4, STRIDE = VECTORS * sizeof(Bytes) };
    size_t at = 0;
    for (; at + STRIDE <= text.size; at += STRIDE) {
        Bytes stops = {0};
#pragma GCC unroll 4
        for (size_t i = 0; i < VECTORS; i++) {
            Bytes bytes = bytes_load(text.bytes + at + i * sizeof bytes);
            stops |= (Bytes)(IS_SPECIAL(bytes, in_attribute) | (bytes >= 0x7F));
        }
        if (bytes_any(stops))
            break;
    }
    return at;
}

static inline __attribute__((always_inline)) size_t scan(Text text, bool in_attribute) {
    size_t at = scan_strides(text, in_attribute);
    for (; at + sizeof(Bytes) + 2 <= text.size; at += sizeof(Bytes)) {
        const char *from = text.bytes + at;
        Bytes bytes = bytes_load(from), special = (Bytes)IS_SPECIAL(bytes, in_attribute);
        if (bytes_any(special | (Bytes)(bytes >= 0x7F)) &&
            bytes_any(special |
                      (Bytes)IS_CONTROL(bytes, bytes_load(from + 1), bytes_load(from + 2))))
            break;
    }
    for (; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (IS_SPECIAL(byte, in_attribute) ||
            (byte >= 0x7F && IS_CONTROL(byte, byte_at(text, at + 1), byte_at(text, at + 2))))
            break;
    }
    return at;
}

size_t scan_plain_text(Text text) {
    return scan(text, false);
}

size_t scan_plain_attribute(Text text) {
    return scan(text, true);
}

static uint64_t count_byte(Text text, uint8_t byte) {
    uint64_t count = 0;
    size_t at = 0;
    while (at + sizeof(Bytes) <= text.size) {
        Bytes sums = {0};
        for (int turn = 0; turn < UINT8_MAX && at + sizeof(Bytes) <= text.size; turn++) {
            sums -= (Bytes)(bytes_load(text.bytes + at) == byte);
            at += sizeof(Bytes);
        }
        for (size_t i = 0; i < sizeof(Bytes); i++)
            count += sums[i];
    }
    for (; at < text.size; at++)
        count += (uint8_t)text.bytes[at] == byte;
    return count;
}

uint64_t count_line_ends(Text text) {
    uint64_t count = count_byte(text, '\n');
    // A carriage return at the end may belong to the next piece's line feed.
    return count || !text.size ? count : count_byte(text_slice(text, 0, text.size - 1), '\r');
}
