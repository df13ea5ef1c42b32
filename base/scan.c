#include "base/scan.h"

typedef uint8_t Bytes __attribute__((vector_size(16)));

// Works on one byte and on a vector alike. `<` and `>` differ in one bit, and so do `"` and `&`.
// Tab, line feed and carriage return are the only characters below the space that XML has.
#define IS_SPECIAL(c, in_attribute)                                                                \
    ((in_attribute) ? (((c) | 2) == '>') | (((c) | 4) == '&') | ((c) < ' ')                        \
                    : (((c) | 2) == '>') | ((c) == '&') | ((c) == '\r'))

// Of a byte and the two after it: DEL, the C1 controls and U+2028, which XML 1.1 would misread.
#define IS_CONTROL(c, second, third)                                                               \
    (((c) == 0x7F) | (((c) == 0xC2) & ((second) < 0xA0)) |                                         \
     (((c) == 0xE2) & ((second) == 0x80) & ((third) == 0xA8)))

static inline Bytes load(const char *from) {
    Bytes bytes;
    memcpy(&bytes, from, sizeof bytes);
    return bytes;
}

static inline bool has_any(Bytes bytes) {
    uint64_t halves[2];
    memcpy(halves, &bytes, sizeof halves);
    return halves[0] | halves[1];
}

static inline uint8_t byte_at(Text text, size_t at) {
    return at < text.size ? (uint8_t)text.bytes[at] : 0xFF;
}

static inline size_t scan(Text text, bool in_attribute) {
    size_t at = 0;
    for (; at + sizeof(Bytes) + 2 <= text.size; at += sizeof(Bytes)) {
        const char *from = text.bytes + at;
        Bytes bytes = load(from), special = (Bytes)IS_SPECIAL(bytes, in_attribute);
        if (has_any(special | (Bytes)(bytes >= 0x7F)) &&
            has_any(special | (Bytes)IS_CONTROL(bytes, load(from + 1), load(from + 2))))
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
