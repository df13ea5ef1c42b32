// Characters, escapes and character classes. The "i" flag is applied here and not by PCRE2, because
// it must leave categories and blocks alone.
#include "base/stack.h"
#include "xquery/regex/translate.h"
#include "xquery/values/icu.h"
#include "xquery/values/scanner.h"

#include <unicode/uset.h>

enum { FIRST_SURROGATE = 0xD800, LAST_SURROGATE = 0xDFFF };
// What read_escape gives for an escape that stands for many characters.
enum { MANY = PATTERN_END + 1 };

static void put_character(Writer *writer, uint32_t c) {
    if (ascii_is_letter(c) || ascii_is_digit(c))
        writer_put_byte(writer, (char)c);
    else
        writer_printf(writer, "\\x{%X}", c);
}

static void put_range(Writer *writer, uint32_t first, uint32_t last) {
    put_character(writer, first);
    if (last > first) {
        writer_put_byte(writer, '-');
        put_character(writer, last);
    }
}

static void close_set(void *set) {
    uset_close(set);
}

static USet *empty_set(Translation *translation) {
    if (!translation->set) {
        translation->set = uset_openEmpty();
        if (!translation->set)
            error_raise_no_memory();
        arena_defer(translation->arena, close_set, translation->set);
    }
    uset_clear(translation->set);
    return translation->set;
}

// Writes the set as members of a PCRE2 class.
static void put_set(Translation *translation, USet *set, bool complement) {
    uset_removeAllStrings(set);
    if (complement)
        uset_complement(set);
    // PCRE2 takes surrogates only as a category. Since no text holds one, that is an empty set.
    uset_removeRange(set, FIRST_SURROGATE, LAST_SURROGATE);
    if (uset_isEmpty(set))
        writer_put_string(&translation->output, "\\p{Cs}");
    for (int32_t i = 0; i < uset_getItemCount(set); i++) {
        UChar32 first, last;
        UErrorCode status = U_ZERO_ERROR;
        uset_getItem(set, i, &first, &last, NULL, 0, &status);
        icu_check(status);
        put_range(&translation->output, (uint32_t)first, (uint32_t)last);
    }
}

static void put_range_in_any_case(Translation *translation, uint32_t first, uint32_t last) {
    if (!translation->flags.ignores_case) {
        put_range(&translation->output, first, last);
        return;
    }
    USet *set = empty_set(translation);
    uset_addRange(set, (UChar32)first, (UChar32)last);
    uset_closeOver(set, USET_CASE_INSENSITIVE);
    put_set(translation, set, false);
}

static void put_name_characters(Translation *translation, bool start_only, bool complement) {
    static const UChar32 starts[][2] = {
        {':', ':'},       {'A', 'Z'},       {'_', '_'},       {'a', 'z'},
        {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},    {0x370, 0x37D},
        {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
        {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
    static const UChar32 others[][2] = {
        {'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}};
    USet *set = empty_set(translation);
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        uset_addRange(set, starts[i][0], starts[i][1]);
    for (size_t i = 0; i < COUNT_OF(others) && !start_only; i++)
        uset_addRange(set, others[i][0], others[i][1]);
    put_set(translation, set, complement);
}

static void put_block(Translation *translation, const char *name, bool complement) {
    int32_t block = u_getPropertyValueEnum(UCHAR_BLOCK, name);
    if (block <= UBLOCK_NO_BLOCK)
        pattern_fail(translation, "Unicode has no block of this name");
    USet *set = empty_set(translation);
    UErrorCode status = U_ZERO_ERROR;
    uset_applyIntPropertyValue(set, UCHAR_BLOCK, block, &status);
    icu_check(status);
    // XML Schema keeps this name from Unicode 3.1, where it covered three blocks.
    if (strcmp(name, "PrivateUse") == 0) {
        uset_addRange(set, 0xF0000, 0xFFFFD);
        uset_addRange(set, 0x100000, 0x10FFFD);
    }
    put_set(translation, set, complement);
}

static bool is_category(const char *name) {
    static const char *const categories[] = {"Lultmo", "Mnce",  "Ndlo", "Pcdseifo",
                                             "Zslp",   "Smcko", "Ccfon"};
    for (size_t i = 0; i < COUNT_OF(categories); i++)
        if (name[0] == categories[i][0])
            return !name[1] || (!name[2] && strchr(categories[i] + 1, name[1]));
    return false;
}

static void put_property(Translation *translation, bool complement) {
    if (!pattern_take(translation, '{'))
        pattern_fail(translation, "a category needs braces");
    char name[80] = "";
    for (size_t size = 0; !pattern_take(translation, '}'); size++) {
        uint32_t c = pattern_next(translation);
        if (size == sizeof name - 1 || !(ascii_is_letter(c) || ascii_is_digit(c) || c == '-'))
            pattern_fail(translation, "this is no name of a category or a block");
        name[size] = (char)c;
    }
    if (strncmp(name, "Is", 2) == 0)
        put_block(translation, name + 2, complement);
    else if (is_category(name))
        writer_printf(&translation->output, "\\%c{%s}", complement ? 'P' : 'p', name);
    else
        pattern_fail(translation, "Unicode has no category of this name");
}

static bool is_single_escape(uint32_t c) {
    return c && c < 0x80 && strchr("nrt\\|.?*+(){}-[]^$", (int)c);
}

// Gives the escape's one character, or else writes its members and gives MANY.
static uint32_t read_escape(Translation *translation) {
    uint32_t c = pattern_next(translation);
    if (is_single_escape(c))
        return c == 'n' ? '\n' : c == 'r' ? '\r' : c == 't' ? '\t' : c;
    const char *members = "";
    switch (c) {
    case 's':
        members = " \\t\\n\\r";
        break;
    case 'S':
        members = "\\x00-\\x08\\x0B\\x0C\\x0E-\\x1F\\x21-\\x{10FFFF}";
        break;
    case 'd':
        members = "\\p{Nd}";
        break;
    case 'D':
        members = "\\P{Nd}";
        break;
    case 'w':
        members = "\\p{L}\\p{M}\\p{N}\\p{S}";
        break;
    case 'W':
        members = "\\p{P}\\p{Z}\\p{C}";
        break;
    case 'i':
    case 'I':
    case 'c':
    case 'C':
        put_name_characters(translation, (c | 0x20) == 'i', c < 'a');
        break;
    case 'p':
    case 'P':
        put_property(translation, c == 'P');
        break;
    default:
        pattern_fail(translation, "there is no such escape");
    }
    writer_put_string(&translation->output, members);
    return MANY;
}

void translate_character(Translation *translation, uint32_t c) {
    if (!translation->flags.ignores_case) {
        put_character(&translation->output, c);
        return;
    }
    writer_put_byte(&translation->output, '[');
    put_range_in_any_case(translation, c, c);
    writer_put_byte(&translation->output, ']');
}

void translate_escape(Translation *translation) {
    if (is_single_escape(pattern_peek(translation))) {
        put_character(&translation->output, read_escape(translation));
        return;
    }
    writer_put_byte(&translation->output, '[');
    read_escape(translation);
    writer_put_byte(&translation->output, ']');
}

static bool is_ahead(const Translation *translation, const char *string) {
    return text_starts_with(text_from(translation->pattern, translation->at), text_of(string));
}

static uint32_t read_member(Translation *translation) {
    uint32_t c = pattern_next(translation);
    if (c == '[' || c == ']')
        pattern_fail(translation, "this bracket needs a backslash");
    return c == '\\' ? read_escape(translation) : c;
}

// As in XSD 1.1, a hyphen that can form no range stands for itself, but a bare one cannot be the
// end of a range.
static void translate_member(Translation *translation) {
    bool is_bare_hyphen = is_ahead(translation, "-");
    uint32_t first = read_member(translation), last = first;
    if (first == MANY)
        return;
    if (is_ahead(translation, "-") && !is_ahead(translation, "-]") &&
        !is_ahead(translation, "-[") && !is_ahead(translation, "--[")) {
        pattern_next(translation);
        is_bare_hyphen |= is_ahead(translation, "-");
        last = read_member(translation);
        if (last == MANY || is_bare_hyphen || last < first)
            pattern_fail(translation, "this is no range of characters");
    }
    put_range_in_any_case(translation, first, last);
}

void translate_class(Translation *translation) {
    stack_check();
    Writer *output = &translation->output;
    size_t start = writer_text(output).size;
    translation->class_depth++;
    writer_put_string(output, pattern_take(translation, '^') ? "[^" : "[");
    if (is_ahead(translation, "-["))
        pattern_fail(translation, "there is nothing to subtract from");
    do
        translate_member(translation);
    while (!is_ahead(translation, "]") && !is_ahead(translation, "-["));
    writer_put_byte(output, ']');
    if (pattern_take(translation, '-')) {
        // [A-[B]] becomes (?:[A](?<![B])).
        Text minuend = arena_text(translation->arena, text_from(writer_text(output), start));
        output->at = output->start + start;
        writer_put_string(output, "(?:");
        writer_put(output, minuend);
        writer_put_string(output, "(?<!");
        pattern_next(translation);
        translate_class(translation);
        writer_put_string(output, "))");
    }
    if (!pattern_take(translation, ']'))
        pattern_fail(translation, "a subtraction must end its class");
    translation->class_depth--;
}
