#include "xquery/values/icu.h"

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

Utf16 utf16_of(Arena *arena, Text text) {
    int32_t size = icu_size(text);
    Utf16 string = {ARENA_ARRAY(arena, UChar, text.size + 1), 0};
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
