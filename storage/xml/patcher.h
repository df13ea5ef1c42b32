// What the filters share. A filter takes a stream piece by piece, and replaces a few stretches of
// it. A piece in which it replaces nothing is handed on without a copy.
#ifndef STORAGE_XML_PATCHER_H
#define STORAGE_XML_PATCHER_H

#include "base/scan.h"
#include "storage/repairs.h"

// All zero is ready, and counts no repairs.
typedef struct Patcher {
    Repairs *repairs;
    Text location;
    uint64_t lines; // that ended before `input`; counted only if there are `repairs`

    Text input;
    unsigned counted; // a bit for each RepairKind
    size_t copied;    // of the input, into `output`
    Buffer held, joined, output;
} Patcher;

// For another stream.
void patcher_restart(Patcher *patcher, Repairs *repairs, Text location, uint64_t lines);
void patcher_free(Patcher *patcher);

// Gives the input: what was held back, and then `piece`.
Text patcher_begin(Patcher *patcher, Text piece);
// Stretches must come in order.
void patcher_replace(Patcher *patcher, size_t start, size_t end, Text replacement);
void patcher_count(Patcher *patcher, RepairKind kind, size_t at);
// Holds back the input from `used` on. The result lasts until the next piece, and as long as this
// one. False if memory ran out.
bool patcher_end(Patcher *patcher, size_t used, Text *result);

#define REPLACEMENT_CHARACTER TEXT("\xEF\xBF\xBD")

// A filter that puts U+FFFD for each byte that is not UTF-8, and each character that XML forbids.
// Its pieces end between characters.
bool repair_characters(Patcher *patcher, Text *piece, bool is_last);

// The size of the character at the front, or 0 if it is not UTF-8 or is cut short.
static inline size_t utf8_decode(Text text, uint32_t *c) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    uint8_t lead = (uint8_t)*text.bytes;
    size_t size = lead < 0x80 ? 1 : lead < 0xC0 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (!size || size > text.size || lead > 0xF4)
        return 0;
    *c = size == 1 ? lead : lead & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((text.bytes[i] & 0xC0) != 0x80)
            return 0;
        *c = *c << 6 | (text.bytes[i] & 0x3F);
    }
    return *c >= least[size] && *c <= 0x10FFFF && *c - 0xD800 >= 0x800 ? size : 0;
}

enum { LONGEST_UTF8 = 4 };

#endif
