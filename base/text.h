// Text is a borrowed run of bytes with no terminator, UTF-8 unless a comment says otherwise.
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/assert.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct Text {
    const char *bytes; // may be NULL when size is 0
    size_t size;
} Text;

#define TEXT(literal) ((Text){"" literal, sizeof(literal) - 1})
#define TEXT_INIT(literal)                                                                         \
    { "" literal, sizeof(literal) - 1 }
// The arguments for "%.*s". Long text is cut, since it goes into a message.
#define TEXT_ARG(text)                                                                             \
    (int)((text).size < 200 ? (text).size : 200), (text).bytes ? (text).bytes : ""
#define TEXT_NOT_FOUND SIZE_MAX

static inline Text text_of(const char *string) {
    return (Text){string, strlen(string)};
}

static inline Text text_slice(Text text, size_t start, size_t end) {
    ASSERT(start <= end && end <= text.size);
    return (Text){start ? text.bytes + start : text.bytes, end - start};
}

static inline Text text_from(Text text, size_t start) {
    return text_slice(text, start, text.size);
}

static inline bool text_equal(Text a, Text b) {
    return a.size == b.size && (a.size == 0 || memcmp(a.bytes, b.bytes, a.size) == 0);
}

static inline bool text_is(Text text, const char *string) {
    return text_equal(text, text_of(string));
}

static inline bool text_starts_with(Text text, Text start) {
    return text.size >= start.size && text_equal((Text){text.bytes, start.size}, start);
}

static inline bool text_ends_with(Text text, Text end) {
    return end.size == 0 || (text.size >= end.size &&
                             memcmp(text.bytes + text.size - end.size, end.bytes, end.size) == 0);
}

// Byte order, which for UTF-8 is code point order.
int text_compare(Text a, Text b);
bool text_is_ignoring_case(Text text, const char *ascii);
size_t text_find(Text text, Text part);
size_t text_find_byte(Text text, char byte);
uint64_t text_hash(Text text);

static inline bool xml_is_space(uint32_t c) {
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

static inline bool ascii_is_digit(uint32_t c) {
    return c - '0' < 10;
}

Text text_trim(Text text);
// Takes the next whitespace-separated word off the front of `rest`.
bool text_next_word(Text *rest, Text *word);
bool text_has_word(Text words, Text word);
// False unless the text is 1 to 18 digits and nothing else.
bool text_to_count(Text text, uint64_t *count);
// Edits, swaps of neighbours included, that turn one text into the other; for "did you mean".
size_t text_distance(Text a, Text b);

// XML 1.0, fifth edition. The name tests leave out the colon.
bool xml_is_char(uint32_t c);
bool xml_is_name_start(uint32_t c);
bool xml_is_name_char(uint32_t c);
bool xml_is_ncname(Text text);

// How many bytes at the front are valid UTF-8.
size_t utf8_valid_prefix(Text text);
// These three need valid UTF-8.
uint32_t utf8_next(Text text, size_t *offset);
size_t utf8_length(Text text);
size_t utf8_offset(Text text, size_t characters); // clamped to the size
size_t utf8_encode(uint32_t c, char bytes[static 4]);

#endif
