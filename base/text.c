#include "base/text.h"

#include "base/memory.h"

#include <strings.h>
#define XXH_INLINE_ALL
#include <xxhash.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

int text_compare(Text a, Text b) {
    size_t shared = MIN(a.size, b.size);
    int order = shared ? memcmp(a.bytes, b.bytes, shared) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

bool text_is_ignoring_case(Text text, const char *ascii) {
    return text.size == strlen(ascii) &&
           (text.size == 0 || strncasecmp(text.bytes, ascii, text.size) == 0);
}

size_t text_find_byte(Text text, char byte) {
    const char *found = text.size ? memchr(text.bytes, byte, text.size) : NULL;
    return found ? (size_t)(found - text.bytes) : TEXT_NOT_FOUND;
}

size_t text_find(Text text, Text part) {
    if (part.size == 0)
        return 0;
    if (part.size > text.size)
        return TEXT_NOT_FOUND;
    size_t at = 0;
#ifdef __SSE2__
    // Tests the first and last byte at 16 places at once. Long parts go to memmem, which is linear
    // whatever the input.
    if (part.size <= 64) {
        size_t last = part.size - 1;
        __m128i head = _mm_set1_epi8(part.bytes[0]), tail = _mm_set1_epi8(part.bytes[last]);
        for (; at + last + 16 <= text.size; at += 16) {
            __m128i a = _mm_loadu_si128((const __m128i *)(text.bytes + at));
            __m128i b = _mm_loadu_si128((const __m128i *)(text.bytes + at + last));
            unsigned hits = (unsigned)_mm_movemask_epi8(
                _mm_and_si128(_mm_cmpeq_epi8(a, head), _mm_cmpeq_epi8(b, tail)));
            for (; hits; hits &= hits - 1) {
                size_t start = at + (size_t)__builtin_ctz(hits);
                if (memcmp(text.bytes + start, part.bytes, last) == 0)
                    return start;
            }
        }
        for (; at + last < text.size; at++)
            if (text.bytes[at] == part.bytes[0] &&
                memcmp(text.bytes + at, part.bytes, part.size) == 0)
                return at;
        return TEXT_NOT_FOUND;
    }
#endif
    const char *found = memmem(text.bytes + at, text.size - at, part.bytes, part.size);
    return found ? (size_t)(found - text.bytes) : TEXT_NOT_FOUND;
}

uint64_t text_hash(Text text) {
    return XXH3_64bits(text.bytes ? text.bytes : "", text.bytes ? text.size : 0);
}

Text text_trim(Text text) {
    while (text.size && xml_is_space((uint8_t)text.bytes[text.size - 1]))
        text.size--;
    while (text.size && xml_is_space((uint8_t)text.bytes[0]))
        text = text_from(text, 1);
    return text;
}

bool text_next_word(Text *rest, Text *word) {
    size_t start = 0;
    while (start < rest->size && xml_is_space((uint8_t)rest->bytes[start]))
        start++;
    size_t end = start;
    while (end < rest->size && !xml_is_space((uint8_t)rest->bytes[end]))
        end++;
    *word = text_slice(*rest, start, end);
    *rest = text_from(*rest, end);
    return end > start;
}

bool text_to_count(Text text, uint64_t *count) {
    *count = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (i == 18 || !ascii_is_digit((uint8_t)text.bytes[i]))
            return false;
        *count = *count * 10 + (uint64_t)(text.bytes[i] - '0');
    }
    return text.size > 0;
}

size_t text_distance(Text a, Text b) {
    enum { LONGEST = 64 };
    if (a.size > LONGEST || b.size > LONGEST)
        return text_equal(a, b) ? 0 : MAX(a.size, b.size);
    uint8_t edits[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a.size; i++) {
        for (size_t j = 0; j <= b.size; j++) {
            int best = (int)(i + j);
            if (i && j) {
                best = MIN(edits[i - 1][j], edits[i][j - 1]) + 1;
                best = MIN(best, edits[i - 1][j - 1] + (a.bytes[i - 1] != b.bytes[j - 1]));
            }
            if (i > 1 && j > 1 && a.bytes[i - 1] == b.bytes[j - 2] &&
                a.bytes[i - 2] == b.bytes[j - 1])
                best = MIN(best, edits[i - 2][j - 2] + 1);
            edits[i][j] = (uint8_t)best;
        }
    }
    return edits[a.size][b.size];
}

bool xml_is_char(uint32_t c) {
    return c < 0x20 ? xml_is_space(c)
                    : c < 0xD800 || (c >= 0xE000 && c <= 0xFFFD) || (c >= 0x10000 && c <= 0x10FFFF);
}

bool xml_is_name_start(uint32_t c) {
    static const uint32_t ranges[][2] = {{0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},
                                         {0x370, 0x37D},   {0x37F, 0x1FFF},  {0x200C, 0x200D},
                                         {0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF},
                                         {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
    if (c < 0x80)
        return (c | 0x20) - 'a' < 26 || c == '_';
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (c >= ranges[i][0] && c <= ranges[i][1])
            return true;
    return false;
}

bool xml_is_name_char(uint32_t c) {
    return xml_is_name_start(c) || ascii_is_digit(c) || c == '-' || c == '.' || c == 0xB7 ||
           (c >= 0x300 && c <= 0x36F) || c == 0x203F || c == 0x2040;
}

bool xml_is_ncname(Text text) {
    size_t at = 0;
    if (text.size == 0 || !xml_is_name_start(utf8_next(text, &at)))
        return false;
    while (at < text.size)
        if (!xml_is_name_char(utf8_next(text, &at)))
            return false;
    return true;
}

size_t utf8_valid_prefix(Text text) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t at = 0;
    while (at < text.size) {
        uint8_t lead = (uint8_t)text.bytes[at];
        if (lead < 0x80) {
            at++;
            continue;
        }
        size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
        if (lead < 0xC2 || lead > 0xF4 || size > text.size - at)
            return at;
        for (size_t i = 1; i < size; i++)
            if ((text.bytes[at + i] & 0xC0) != 0x80)
                return at;
        size_t next = at;
        uint32_t c = utf8_next(text, &next);
        if (c < smallest[size] || c > 0x10FFFF || (c >= 0xD800 && c <= 0xDFFF))
            return at;
        at = next;
    }
    return at;
}

uint32_t utf8_next(Text text, size_t *offset) {
    ASSERT(*offset < text.size);
    uint32_t c = (uint8_t)text.bytes[(*offset)++];
    if (c < 0x80)
        return c;
    unsigned more = c >= 0xF0 ? 3 : c >= 0xE0 ? 2 : 1;
    c &= 0x3FU >> more;
    for (; more && *offset < text.size; more--)
        c = c << 6 | (text.bytes[(*offset)++] & 0x3F);
    return c;
}

size_t utf8_length(Text text) {
    size_t length = 0, at = 0;
    // Eight bytes at a time: those that continue a character start with the bits 10.
    for (uint64_t word; at + sizeof word <= text.size; at += sizeof word) {
        const uint64_t ones = 0x0101010101010101;
        memcpy(&word, text.bytes + at, sizeof word);
        length += sizeof word - (((word >> 7 & ~word >> 6 & ones) * ones) >> 56);
    }
    for (; at < text.size; at++)
        length += (text.bytes[at] & 0xC0) != 0x80;
    return length;
}

size_t utf8_offset(Text text, size_t characters) {
    for (size_t at = 0; at < text.size; at++)
        if ((text.bytes[at] & 0xC0) != 0x80 && characters-- == 0)
            return at;
    return text.size;
}

size_t utf8_encode(uint32_t c, char bytes[static 4]) {
    static const uint8_t leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t size = c < 0x80 ? 1 : c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, c >>= 6)
        bytes[i] = (char)(0x80 | (c & 0x3F));
    bytes[0] = (char)(leads[size] | c);
    return size;
}

bool text_has_word(Text words, Text word) {
    for (Text other; text_next_word(&words, &other);)
        if (text_equal(other, word))
            return true;
    return false;
}
