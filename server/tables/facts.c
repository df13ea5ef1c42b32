#include "server/tables/facts.h"

// SQLite prints so many digits of a REAL. Below the least exponent, and from the other on, it and
// most languages print an exponent.
enum {
    REAL_DIGITS = 15,
    LEAST_PLAIN_EXPONENT = -4,
    LEAST_LARGE_EXPONENT = 16,
    SAFE_EXPONENT = 300
};

static Text take_digits(Text *rest) {
    size_t size = 0;
    while (size < rest->size && ascii_is_digit((uint8_t)rest->bytes[size]))
        size++;
    Text digits = text_slice(*rest, 0, size);
    *rest = text_from(*rest, size);
    return digits;
}

static bool take(Text *rest, char sign) {
    bool is_there = rest->size && *rest->bytes == sign;
    *rest = text_from(*rest, is_there);
    return is_there;
}

static bool is_integer(bool is_negative, Text digits) {
    Text largest = is_negative ? TEXT("9223372036854775808") : TEXT("9223372036854775807");
    return !(is_negative && text_is(digits, "0")) &&
           (digits.size < largest.size ||
            (digits.size == largest.size && text_compare(digits, largest) <= 0));
}

// As in 1.5e+20 and 2.25e-07.
static bool is_usual_exponent(Text rest) {
    uint64_t exponent;
    bool is_negative = take(&rest, '-');
    return (is_negative || take(&rest, '+')) && rest.size >= 2 &&
           (rest.size == 2 || *rest.bytes != '0') && text_to_count(rest, &exponent) &&
           exponent < SAFE_EXPONENT &&
           (is_negative ? exponent > -LEAST_PLAIN_EXPONENT : exponent >= LEAST_LARGE_EXPONENT);
}

static bool is_real(bool is_negative, Text whole, Text fraction, Text rest) {
    bool is_small = text_is(whole, "0");
    if (text_is(fraction, "0"))
        return !rest.size && whole.size <= REAL_DIGITS && !(is_small && is_negative);
    size_t zeros = 0;
    while (is_small && zeros < fraction.size && fraction.bytes[zeros] == '0')
        zeros++;
    if (!fraction.size || text_ends_with(fraction, TEXT("0")) || zeros >= -LEAST_PLAIN_EXPONENT ||
        whole.size - is_small + fraction.size - zeros > REAL_DIGITS)
        return false;
    return !rest.size ||
           (whole.size == 1 && !is_small && take(&rest, 'e') && is_usual_exponent(rest));
}

ColumnType value_type(Text value) {
    bool is_negative = take(&value, '-');
    Text whole = take_digits(&value);
    if (!whole.size || (whole.size > 1 && *whole.bytes == '0'))
        return COLUMN_TEXT;
    if (!value.size)
        return is_integer(is_negative, whole) ? COLUMN_INTEGER : COLUMN_TEXT;
    if (!take(&value, '.'))
        return COLUMN_TEXT;
    Text fraction = take_digits(&value);
    return is_real(is_negative, whole, fraction, value) ? COLUMN_REAL : COLUMN_TEXT;
}

static void note_value(Walk *walk, uint32_t path, Text value) {
    PathFacts *facts = (PathFacts *)walk->visitor.context + path;
    if (!(facts->types & 1 << COLUMN_TEXT))
        facts->types |= 1 << value_type(value);
}

static void note_element(Walk *walk, uint32_t path, const OpenElement *element, Text text) {
    PathFacts *facts = (PathFacts *)walk->visitor.context + path;
    facts->parents += element->has_children;
    facts->mixed += element->has_children && element->has_text;
    facts->has_text |= element->has_text;
    facts->has_empty |= !element->has_children && !element->has_attributes && !element->has_text;
    if (!element->has_children || element->has_text)
        note_value(walk, path, element->has_children ? TEXT("") : text);
}

PathFacts *facts_gather(Arena *arena, Walk *walk) {
    PathFacts *facts = ARENA_ZEROED(arena, PathFacts, walk->summary->count);
    walk_pass(walk, (Visitor){.attribute = note_value, .end = note_element, .context = facts});
    return facts;
}
