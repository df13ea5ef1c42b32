// Patterns of digits, such as #,##0, in any family of digits.
#include "xquery/format/numbering.h"
#include "xquery/unicode.h"

void digit_pattern_separate(Arena *arena, DigitPattern *pattern, uint32_t character) {
    LIST_PUSH(arena, &pattern->separators, (Separator){pattern->signs, character});
}

void digit_pattern_finish(DigitPattern *pattern) {
    Separator *separators = pattern->separators.items;
    size_t count = pattern->separators.count;
    if (count == 0)
        return;
    size_t interval = pattern->signs - separators[count - 1].position;
    bool is_regular = separators[0].position <= interval;
    for (size_t i = 0; i < count; i++) {
        separators[i].position = pattern->signs - separators[i].position;
        is_regular &= separators[i].position == (count - i) * interval &&
                      separators[i].character == separators[0].character;
    }
    pattern->interval = is_regular ? interval : 0;
}

bool digit_pattern_parse(Arena *arena, Text token, const char *code, DigitPattern *pattern) {
    *pattern = (DigitPattern){0};
    bool is_valid = true, after_sign = false;
    for (size_t at = 0; at < token.size;) {
        uint32_t c = utf8_next(token, &at);
        int value = unicode_digit_value(c);
        bool is_sign = value >= 0 || c == '#';
        if (value >= 0) {
            is_valid &= pattern->mandatory++ == 0 || pattern->zero == c - (uint32_t)value;
            pattern->zero = c - (uint32_t)value;
        } else if (is_sign) {
            is_valid &= pattern->mandatory == 0;
        } else {
            is_valid &= after_sign && !unicode_is_alphanumeric(c);
            digit_pattern_separate(arena, pattern, c);
        }
        pattern->signs += is_sign;
        after_sign = is_sign;
    }
    if (pattern->mandatory == 0)
        return false;
    if (!is_valid || !after_sign)
        error_raise(code, "\"%.*s\" is not a valid pattern of digits", TEXT_ARG(token));
    digit_pattern_finish(pattern);
    return true;
}

void digit_pattern_write(Writer *writer, const DigitPattern *pattern, Text digits) {
    const Separator *separators = pattern->separators.items;
    size_t next = 0, count = pattern->separators.count;
    for (size_t left = MAX(digits.size, pattern->mandatory); left--;) {
        uint32_t value = left < digits.size ? digits.bytes[digits.size - 1 - left] - '0' : 0;
        writer_put_character(writer, pattern->zero + value);
        while (next < count && separators[next].position > left)
            next++;
        if (pattern->interval && left && left % pattern->interval == 0)
            writer_put_character(writer, separators[0].character);
        else if (next < count && separators[next].position == left)
            writer_put_character(writer, separators[next].character);
    }
}
