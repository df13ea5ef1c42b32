// The format tokens of fn:format-integer, which the pictures of dates use too.
#ifndef XQUERY_FORMAT_NUMBERING_H
#define XQUERY_FORMAT_NUMBERING_H

#include "base/writer.h"

typedef struct Separator {
    size_t position; // how many digits lie to its right
    uint32_t character;
} Separator;

// A pattern such as "#,##0".
typedef struct DigitPattern {
    uint32_t zero;
    size_t mandatory, signs;    // `signs` counts the optional digits too
    LIST(Separator) separators; // from left to right
    size_t interval;            // at which the separators repeat without end, or 0
} DigitPattern;

// Builds a pattern from left to right. Finishing it makes the positions count from the right.
void digit_pattern_separate(Arena *arena, DigitPattern *pattern, uint32_t character);
void digit_pattern_finish(DigitPattern *pattern);
// False if the token holds no digit. Raises `code` if it does, but is no pattern.
bool digit_pattern_parse(Arena *arena, Text token, const char *code, DigitPattern *pattern);
// `digits` are ASCII.
void digit_pattern_write(Writer *writer, const DigitPattern *pattern, Text digits);

// Writes letters, Roman numerals, words and the like. False, with nothing written, if the token
// names no such sequence or the number is beyond it.
bool numbering_write(Writer *writer, Text token, Text digits, bool is_ordinal);
// "st", "nd", "rd" or "th".
const char *ordinal_suffix(Text digits);

typedef enum LetterCase { CASE_LOWER, CASE_UPPER, CASE_TITLE } LetterCase;

// Changes the ASCII letters that were written from `start` on.
void apply_case(Writer *writer, size_t start, LetterCase letter_case);

#endif
