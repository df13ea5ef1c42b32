#include "xquery/values/icu.h"

#include "base/watch.h"

#include <unicode/unorm2.h>
#include <unicode/ustring.h>

void icu_check(UErrorCode status) {
    if (status == U_MEMORY_ALLOCATION_ERROR)
        error_raise_no_memory();
    if (U_FAILURE(status))
        error_raise(ERROR_UNSUPPORTED, "the Unicode library failed with %s", u_errorName(status));
}

int32_t icu_size(Text text) {
    enum { MEGABYTES = 256 };
    if (text.size > (size_t)MEGABYTES << 20)
        error_raise(ERROR_LIMIT, "a Unicode operation takes at most %d MB of text", MEGABYTES);
    return (int32_t)text.size;
}

void icu_refuse_mark_piles(Text text) {
    // Real text has no row longer than 30. The moves are those of one row of about 8,000 marks.
    enum { HARMLESS_BYTES = 4096, HARMLESS_ROW = 30, MOST_MOVES = 32 << 20 };
    enum { FIRST_MARK_LEAD = 0xCC }; // of U+0300 in UTF-8
    if (text.size <= HARMLESS_BYTES)
        return;
    UErrorCode status = U_ZERO_ERROR;
    const UNormalizer2 *decomposer = unorm2_getNFKDInstance(&status);
    icu_check(status);
    for (size_t at = 0, row = 0, moves = 0; at < text.size;) {
        if ((uint8_t)text.bytes[at] < FIRST_MARK_LEAD) {
            at++;
            row = 0;
            continue;
        }
        watch_tick();
        row = unorm2_hasBoundaryBefore(decomposer, (UChar32)utf8_next(text, &at)) ? 0 : row + 1;
        if (row > HARMLESS_ROW && (moves += row) > MOST_MOVES)
            error_raise(ERROR_LIMIT, "this text has too many combining marks in a row to be "
                                     "normalized or collated");
    }
}

Utf16 utf16_of(Arena *arena, Text text) {
    int32_t size = icu_size(text);
    Utf16 string = {.units = ARENA_ARRAY(arena, UChar, text.size + 1), .count = 0};
    UErrorCode status = U_ZERO_ERROR;
    u_strFromUTF8(string.units, size + 1, &string.count, text.bytes, size, &status);
    icu_check(status);
    return string;
}

Text utf16_text(Arena *arena, Utf16 string) {
    int32_t size = 0;
    UErrorCode status = U_ZERO_ERROR;
    u_strToUTF8(NULL, 0, &size, string.units, string.count, &status);
    char *bytes = arena_allocate(arena, (size_t)size + 1);
    status = U_ZERO_ERROR;
    u_strToUTF8(bytes, size + 1, NULL, string.units, string.count, &status);
    icu_check(status);
    return (Text){bytes, (size_t)size};
}
