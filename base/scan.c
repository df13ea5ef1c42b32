#include "base/scan.h"

typedef uint8_t Bytes __attribute__((vector_size(16)));

// Works on one byte and on a vector alike. `<` and `>` differ in one bit, and so do `"` and `&`.
// Tab, line feed and carriage return are the only characters below the space that XML has.
#define IS_SPECIAL(c, in_attribute)                                                                \
    ((in_attribute) ? (((c) | 2) == '>') | (((c) | 4) == '&') | ((c) < ' ')                        \
                    : (((c) | 2) == '>') | ((c) == '&') | ((c) == '\r'))

static inline size_t scan(Text text, bool in_attribute) {
    size_t at = 0;
    for (; at + sizeof(Bytes) <= text.size; at += sizeof(Bytes)) {
        Bytes bytes;
        uint64_t halves[2];
        memcpy(&bytes, text.bytes + at, sizeof bytes);
        bytes = (Bytes)IS_SPECIAL(bytes, in_attribute);
        memcpy(halves, &bytes, sizeof halves);
        if (halves[0] | halves[1])
            break;
    }
    while (at < text.size && !IS_SPECIAL((uint8_t)text.bytes[at], in_attribute))
        at++;
    return at;
}

size_t scan_plain_text(Text text) {
    return scan(text, false);
}

size_t scan_plain_attribute(Text text) {
    return scan(text, true);
}
