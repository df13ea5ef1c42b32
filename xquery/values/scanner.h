// Steps through a lexical form by taking bytes off the front of a Text.
#ifndef XQUERY_VALUES_SCANNER_H
#define XQUERY_VALUES_SCANNER_H

#include "base/text.h"

// What came of reading a lexical form. One that is wrong is invalid, however large it is.
typedef enum Reading { READ_OK, READ_INVALID, READ_TOO_LARGE } Reading;

static inline bool ascii_is_letter(uint32_t c) {
    return (c | 0x20) - 'a' < 26;
}

// -1 if it is no hexadecimal digit.
static inline int ascii_hex_value(uint32_t c) {
    return ascii_is_digit(c) ? (int)c - '0' : (c | 0x20) - 'a' < 6 ? (int)(c | 0x20) - 87 : -1;
}

static inline Text take_front(Text *rest, size_t size) {
    Text front = text_slice(*rest, 0, size);
    *rest = text_from(*rest, size);
    return front;
}

static inline bool take_byte(Text *rest, char byte) {
    if (rest->size == 0 || rest->bytes[0] != byte)
        return false;
    take_front(rest, 1);
    return true;
}

// Takes an optional sign, and tells whether it was a minus.
static inline bool take_sign(Text *rest) {
    return !take_byte(rest, '+') && take_byte(rest, '-');
}

static inline Text take_digits(Text *rest) {
    size_t size = 0;
    while (size < rest->size && ascii_is_digit((uint8_t)rest->bytes[size]))
        size++;
    return take_front(rest, size);
}

// UINT64_MAX if it is larger than that.
static inline uint64_t digits_value(Text digits) {
    uint64_t value = 0;
    for (size_t i = 0; i < digits.size; i++)
        if (__builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, digits.bytes[i] - '0', &value))
            return UINT64_MAX;
    return value;
}

// The digits after a point, cut to nine.
static inline uint32_t digits_nanoseconds(Text digits) {
    uint32_t value = 0;
    for (size_t i = 0; i < 9; i++)
        value = value * 10 + (i < digits.size ? digits.bytes[i] - '0' : 0);
    return value;
}

// Writes a number's digits, at most 20, so that they end just before `end`.
static inline Text digits_before(char *end, uint64_t number) {
    char *start = end;
    do
        *--start = (char)('0' + number % 10);
    while (number /= 10);
    return (Text){start, (size_t)(end - start)};
}

#endif
