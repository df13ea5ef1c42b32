// What every use of ICU needs.
#ifndef XQUERY_VALUES_ICU_H
#define XQUERY_VALUES_ICU_H

#include "base/arena.h"

#include <unicode/utypes.h>

// Raises if the status is a failure.
void icu_check(UErrorCode status);
// ICU counts in 32 bits, and a result may be many times longer. Raises if the text is too long.
int32_t icu_size(Text text);

// ICU cannot be stopped, and orders a row of combining marks in quadratic time. This raises if that
// would take long.
void icu_refuse_mark_piles(Text text);

typedef struct Utf16 {
    UChar *units;
    int32_t count;
} Utf16;

Utf16 utf16_of(Arena *arena, Text text);
Text utf16_text(Arena *arena, Utf16 string);

#endif
