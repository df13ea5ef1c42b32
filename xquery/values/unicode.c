#include "xquery/unicode.h"

#include "base/watch.h"
#include "base/writer.h"
#include "xquery/values/icu.h"

#include <unicode/uchar.h>
#include <unicode/unorm2.h>
#include <unicode/ustring.h>

static bool is_ascii(Text text) {
    uint8_t all = 0;
    for (size_t at = 0; at < text.size; at++)
        all |= (uint8_t)text.bytes[at];
    return all < 0x80;
}

// A long text is transformed in pieces of about this size, with a look at the watch between them.
enum { PIECE_SIZE = 256 << 10 };

typedef struct Transform {
    // Writes what fits of the result, and returns its full length.
    int32_t (*apply)(const void *how, Utf16 from, Utf16 to, UErrorCode *status);
    // Whether the text on each side of these two characters is transformed alike without the other.
    bool (*may_cut)(const void *how, UChar32 before, UChar32 after);
    const void *how;
} Transform;

static Text transform_piece(Arena *arena, Text text, const Transform *transform) {
    Utf16 from = utf16_of(arena, text), to = {.count = from.count + 16};
    UErrorCode status;
    do {
        status = U_ZERO_ERROR;
        to.units = ARENA_ARRAY(arena, UChar, (size_t)to.count);
        to.count = transform->apply(transform->how, from, to, &status);
    } while (status == U_BUFFER_OVERFLOW_ERROR);
    icu_check(status);
    return utf16_text(arena, to);
}

static size_t first_piece_size(Text text, const Transform *transform) {
    if (text.size <= PIECE_SIZE)
        return text.size;
    size_t at = PIECE_SIZE;
    while ((text.bytes[at] & 0xC0) == 0x80)
        at--;
    for (UChar32 before = (UChar32)utf8_next(text, &at); at < text.size;) {
        size_t cut = at;
        UChar32 after = (UChar32)utf8_next(text, &at);
        if (transform->may_cut(transform->how, before, after))
            return cut;
        before = after;
        watch_tick();
    }
    return text.size;
}

static Text transformed(Arena *arena, Text text, Transform transform) {
    if (text.size <= PIECE_SIZE)
        return transform_piece(arena, text, &transform);
    Writer writer = writer_in_arena(arena);
    while (text.size) {
        size_t size = first_piece_size(text, &transform);
        watch_tick();
        writer_put(&writer, transform_piece(arena, text_slice(text, 0, size), &transform));
        text = text_from(text, size);
    }
    return writer_text(&writer);
}

// Only a capital sigma depends on its neighbours, which it sees across ignorable characters.
static bool is_case_boundary(const void *upper, UChar32 before, UChar32 after) {
    enum { CAPITAL_SIGMA = 0x3A3 };
    return *(const bool *)upper || (before != CAPITAL_SIGMA && after != CAPITAL_SIGMA &&
                                    !u_hasBinaryProperty(before, UCHAR_CASE_IGNORABLE) &&
                                    !u_hasBinaryProperty(after, UCHAR_CASE_IGNORABLE));
}

static int32_t map_case(const void *upper, Utf16 from, Utf16 to, UErrorCode *status) {
    return (*(const bool *)upper ? u_strToUpper : u_strToLower)(to.units, to.count, from.units,
                                                                from.count, "", status);
}

static Text change_case(Arena *arena, Text text, bool upper) {
    if (!is_ascii(text))
        return transformed(
            arena, text,
            (Transform){.apply = map_case, .may_cut = is_case_boundary, .how = &upper});
    char *bytes = arena_allocate(arena, text.size);
    char first = upper ? 'a' : 'A';
    for (size_t at = 0; at < text.size; at++)
        bytes[at] = (char)(text.bytes[at] ^ ((uint8_t)(text.bytes[at] - first) < 26) << 5);
    return (Text){bytes, text.size};
}

Text unicode_upper(Arena *arena, Text text) {
    return change_case(arena, text, true);
}

Text unicode_lower(Arena *arena, Text text) {
    return change_case(arena, text, false);
}

static int32_t normalize(const void *normalizer, Utf16 from, Utf16 to, UErrorCode *status) {
    return unorm2_normalize(normalizer, from.units, from.count, to.units, to.count, status);
}

static bool is_normal_boundary(const void *normalizer, UChar32 before, UChar32 after) {
    (void)before;
    return unorm2_hasBoundaryBefore(normalizer, after);
}

// Fully normalised text cannot combine with what comes before it.
static Text guard_start(Arena *arena, Text text, const UNormalizer2 *composer) {
    size_t at = 0;
    if (unorm2_hasBoundaryBefore(composer, (UChar32)utf8_next(text, &at)))
        return text;
    Writer writer = writer_in_arena(arena);
    writer_put_byte(&writer, ' ');
    writer_put(&writer, text);
    return writer_text(&writer);
}

Text unicode_normalize(Arena *arena, Text text, Text form) {
    static const struct {
        const char *name;
        const UNormalizer2 *(*instance)(UErrorCode *status);
        bool guards_start;
    } forms[] = {{"NFC", unorm2_getNFCInstance},
                 {"NFD", unorm2_getNFDInstance},
                 {"NFKC", unorm2_getNFKCInstance},
                 {"NFKD", unorm2_getNFKDInstance},
                 {"FULLY-NORMALIZED", unorm2_getNFCInstance, true}};
    form = text_trim(form);
    if (form.size == 0)
        return text;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (!text_is_ignoring_case(form, forms[i].name))
            continue;
        if (is_ascii(text))
            return text;
        UErrorCode status = U_ZERO_ERROR;
        const UNormalizer2 *normalizer = forms[i].instance(&status);
        icu_check(status);
        if (forms[i].guards_start)
            text = guard_start(arena, text, normalizer);
        icu_refuse_mark_piles(text);
        return transformed(
            arena, text,
            (Transform){.apply = normalize, .may_cut = is_normal_boundary, .how = normalizer});
    }
    error_raise("FOCH0003", "there is no normalization form \"%.*s\"", TEXT_ARG(form));
}

Text unicode_collapse_spaces(Arena *arena, Text text) {
    text = text_trim(text);
    size_t at = 0;
    for (; at < text.size; at++)
        if ((uint8_t)text.bytes[at] <= ' ' &&
            (text.bytes[at] != ' ' || xml_is_space((uint8_t)text.bytes[at + 1])))
            break;
    if (at == text.size)
        return text;
    char *bytes = arena_allocate(arena, text.size);
    memcpy(bytes, text.bytes, at);
    size_t size = at;
    // The last byte is no space, so a space always has a byte after it.
    for (; at < text.size; at++) {
        if (!xml_is_space((uint8_t)text.bytes[at]))
            bytes[size++] = text.bytes[at];
        else if (!xml_is_space((uint8_t)text.bytes[at + 1]))
            bytes[size++] = ' ';
    }
    return (Text){bytes, size};
}

int unicode_digit_value(uint32_t c) {
    return u_isdigit((UChar32)c) ? u_charDigitValue((UChar32)c) : -1;
}

bool unicode_is_alphanumeric(uint32_t c) {
    return U_MASK(u_charType((UChar32)c)) & (U_GC_L_MASK | U_GC_N_MASK);
}
