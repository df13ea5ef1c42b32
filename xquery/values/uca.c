#include "xquery/values/uca.h"

#include "base/watch.h"
#include "xquery/values/icu.h"
#include "xquery/values/scanner.h"

#include <unicode/uscript.h>

static const struct {
    const char *keyword, *word;
    UColAttribute attribute;
    UColAttributeValue value;
} settings[] = {
    {"strength", "primary", UCOL_STRENGTH, UCOL_PRIMARY},
    {"strength", "secondary", UCOL_STRENGTH, UCOL_SECONDARY},
    {"strength", "tertiary", UCOL_STRENGTH, UCOL_TERTIARY},
    {"strength", "quaternary", UCOL_STRENGTH, UCOL_QUATERNARY},
    {"strength", "identical", UCOL_STRENGTH, UCOL_IDENTICAL},
    {"strength", "1", UCOL_STRENGTH, UCOL_PRIMARY},
    {"strength", "2", UCOL_STRENGTH, UCOL_SECONDARY},
    {"strength", "3", UCOL_STRENGTH, UCOL_TERTIARY},
    {"strength", "4", UCOL_STRENGTH, UCOL_QUATERNARY},
    {"strength", "5", UCOL_STRENGTH, UCOL_IDENTICAL},
    {"alternate", "non-ignorable", UCOL_ALTERNATE_HANDLING, UCOL_NON_IGNORABLE},
    {"alternate", "shifted", UCOL_ALTERNATE_HANDLING, UCOL_SHIFTED},
    {"alternate", "blanked", UCOL_ALTERNATE_HANDLING, UCOL_SHIFTED},
    {"backwards", "yes", UCOL_FRENCH_COLLATION, UCOL_ON},
    {"backwards", "no", UCOL_FRENCH_COLLATION, UCOL_OFF},
    {"normalization", "yes", UCOL_NORMALIZATION_MODE, UCOL_ON},
    {"normalization", "no", UCOL_NORMALIZATION_MODE, UCOL_OFF},
    {"caseLevel", "yes", UCOL_CASE_LEVEL, UCOL_ON},
    {"caseLevel", "no", UCOL_CASE_LEVEL, UCOL_OFF},
    {"caseFirst", "upper", UCOL_CASE_FIRST, UCOL_UPPER_FIRST},
    {"caseFirst", "lower", UCOL_CASE_FIRST, UCOL_LOWER_FIRST},
    {"numeric", "yes", UCOL_NUMERIC_COLLATION, UCOL_ON},
    {"numeric", "no", UCOL_NUMERIC_COLLATION, UCOL_OFF},
};

// Takes the text up to the next separator, and the separator.
static Text take_field(Text *rest, char separator) {
    Text field = take_front(rest, MIN(text_find_byte(*rest, separator), rest->size));
    take_byte(rest, separator);
    return field;
}

// The last one counts.
static Text parameter(Text parameters, const char *keyword) {
    Text found = TEXT("");
    while (parameters.size) {
        Text value = take_field(&parameters, ';');
        if (text_is(take_field(&value, '='), keyword))
            found = value;
    }
    return found;
}

// A group of characters or a script; negative if there is none of this name.
static int32_t reorder_code(Arena *arena, Text name) {
    static const char *const groups[] = {"space", "punct", "symbol", "currency", "digit"};
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        if (text_is(name, groups[i]))
            return UCOL_REORDER_CODE_SPACE + (int32_t)i;
    return u_getPropertyValueEnum(UCHAR_SCRIPT, arena_string(arena, name));
}

static bool reorder(Arena *arena, UCollator *collator, Text names) {
    int32_t codes[USCRIPT_CODE_LIMIT], count = 0;
    while (names.size) {
        int32_t code = reorder_code(arena, take_field(&names, ','));
        if (code < 0 || count == COUNT_OF(codes))
            return false;
        codes[count++] = code;
    }
    UErrorCode status = U_ZERO_ERROR;
    ucol_setReorderCodes(collator, codes, count, &status);
    return U_SUCCESS(status);
}

static bool is_version(Arena *arena, const UCollator *collator, Text text) {
    UVersionInfo actual, wanted;
    ucol_getUCAVersion(collator, actual);
    u_versionFromString(wanted, arena_string(arena, text));
    return memcmp(actual, wanted, sizeof actual) == 0;
}

// False if the parameter is unknown or cannot be met.
static bool apply(Arena *arena, UCollator *collator, Text keyword, Text value) {
    UErrorCode status = U_ZERO_ERROR;
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        if (text_is(keyword, settings[i].keyword) && text_is(value, settings[i].word)) {
            ucol_setAttribute(collator, settings[i].attribute, settings[i].value, &status);
            icu_check(status);
            return true;
        }
    }
    if (text_is(keyword, "maxVariable")) {
        int32_t code = reorder_code(arena, value);
        if (code < UCOL_REORDER_CODE_SPACE)
            return false;
        ucol_setMaxVariable(collator, (UColReorderCode)code, &status);
        return U_SUCCESS(status);
    }
    if (text_is(keyword, "reorder"))
        return reorder(arena, collator, value);
    if (text_is(keyword, "version"))
        return is_version(arena, collator, value);
    if (text_is(keyword, "fallback"))
        return text_is(value, "yes") || text_is(value, "no");
    return text_is(keyword, "lang");
}

static void close_collator(void *collator) {
    ucol_close(collator);
}

// Falls back on the order that no language has tailored.
static UCollator *open_language(Arena *arena, Text language, bool *is_met) {
    char locale[ULOC_FULLNAME_CAPACITY] = "";
    int32_t parsed = 0;
    UErrorCode status = U_ZERO_ERROR;
    uloc_forLanguageTag(arena_string(arena, language), locale, sizeof locale - 1, &parsed, &status);
    UCollator *collator = ucol_open(locale, &status);
    *is_met = U_SUCCESS(status) && (size_t)parsed == language.size;
    if (U_FAILURE(status)) {
        status = U_ZERO_ERROR;
        collator = ucol_open("", &status);
    }
    icu_check(status);
    arena_defer(arena, close_collator, collator);
    return collator;
}

const UCollator *uca_open(Arena *arena, Text parameters) {
    bool is_met;
    UCollator *collator = open_language(arena, parameter(parameters, "lang"), &is_met);
    for (Text rest = parameters; rest.size;) {
        watch_tick();
        Text value = take_field(&rest, ';'), keyword = take_field(&value, '=');
        if (keyword.size || value.size)
            is_met &= apply(arena, collator, keyword, value);
    }
    // ICU has no "blanked". It is "shifted" without the fourth level.
    if (text_is(parameter(parameters, "alternate"), "blanked") &&
        ucol_getStrength(collator) == UCOL_QUATERNARY)
        ucol_setStrength(collator, UCOL_TERTIARY);
    return is_met || !text_is(parameter(parameters, "fallback"), "no") ? collator : NULL;
}

static bool is_reordered(const UCollator *collator) {
    UErrorCode status = U_ZERO_ERROR;
    return ucol_getReorderCodes(collator, NULL, 0, &status) > 0;
}

enum { LONG_TEXT = 32 << 10 }; // ICU is through with a shorter one in a moment

// Reads a text for ICU, and ends it early if the watch says stop.
typedef struct WatchedText {
    UCharIterator iterator;
    UCharIteratorNext *next;
    Error *error;
    bool is_stopped;
} WatchedText;

static UChar32 next_if_allowed(UCharIterator *iterator) {
    WatchedText *text = (WatchedText *)iterator;
    text->is_stopped = text->is_stopped || (watch_is_due && !watch_allows(text->error));
    return text->is_stopped ? U_SENTINEL : text->next(iterator);
}

static WatchedText watched(Text text, Error *error) {
    WatchedText result = {.error = error};
    icu_refuse_mark_piles(text);
    uiter_setUTF8(&result.iterator, text.size ? text.bytes : "", icu_size(text));
    result.next = result.iterator.next;
    result.iterator.next = next_if_allowed;
    return result;
}

static int compare_by_iterators(const UCollator *collator, Text a, Text b, UErrorCode *status) {
    Error error;
    WatchedText left = watched(a, &error), right = watched(b, &error);
    int order = ucol_strcollIter(collator, &left.iterator, &right.iterator, status);
    if (left.is_stopped || right.is_stopped)
        error_raise_again(&error);
    return order;
}

// ICU's fast way cannot be stopped, and for Latin text ignores a new place for the digits.
int uca_compare(const UCollator *collator, Text a, Text b) {
    UErrorCode status = U_ZERO_ERROR;
    watch_tick();
    int order =
        MAX(a.size, b.size) > LONG_TEXT || is_reordered(collator)
            ? compare_by_iterators(collator, a, b, &status)
            : ucol_strcollUTF8(collator, a.bytes, icu_size(a), b.bytes, icu_size(b), &status);
    icu_check(status);
    return order;
}

// Writes as much of the key as fits, and returns how much that is.
static size_t write_key(const UCollator *collator, Text text, uint8_t *key, size_t room) {
    Error error;
    WatchedText reading = watched(text, &error);
    uint32_t position[2] = {0};
    UErrorCode status = U_ZERO_ERROR;
    int32_t size =
        ucol_nextSortKeyPart(collator, &reading.iterator, position, key, (int32_t)room, &status);
    if (reading.is_stopped)
        error_raise_again(&error);
    icu_check(status);
    return (size_t)size;
}

static Text long_key(Arena *arena, const UCollator *collator, Text text) {
    for (size_t room = 2 * (size_t)icu_size(text); room <= INT32_MAX; room *= 2) {
        uint8_t *key = arena_allocate(arena, room);
        size_t size = write_key(collator, text, key, room);
        if (size < room)
            return (Text){(const char *)key, size};
    }
    error_raise(ERROR_LIMIT, "a collation key may be at most 2 GB long");
}

Text uca_key(Arena *arena, const UCollator *collator, Text text) {
    if (text.size > LONG_TEXT)
        return long_key(arena, collator, text);
    Utf16 string = utf16_of(arena, text);
    for (int32_t room = string.count * 2 + 16;;) {
        uint8_t *key = arena_allocate(arena, (size_t)room);
        int32_t size = ucol_getSortKey(collator, string.units, string.count, key, room);
        if (size <= 0)
            error_raise_no_memory();
        if (size <= room)
            return (Text){(const char *)key, (size_t)size - 1};
        room = size;
    }
}

// The start of the key is enough, and needs no allocation.
uint64_t uca_hash(const UCollator *collator, Text text) {
    uint8_t key[4096];
    return text_hash((Text){(const char *)key, write_key(collator, text, key, sizeof key)});
}
