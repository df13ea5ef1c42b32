// fn:format-number: reads a picture by a decimal format, and writes a number by it.
#include "xquery/atomic.h"
#include "xquery/format.h"
#include "xquery/format/numbering.h"
#include "xquery/numeric.h"
#include "xquery/values/scanner.h"

#include <math.h>
#include <stdlib.h>

// One side of the pattern separator.
typedef struct Picture {
    Text prefix, suffix;
    DigitPattern whole;
    DigitPattern fraction; // never finished: its positions count from the point
    size_t exponent_digits;
    size_t scaling; // the digits that a mantissa has before the point
    int multiplier;
} Picture;

static _Noreturn void fail(Text picture, const char *problem) {
    error_raise("FODF1310", "the picture \"%.*s\" %s", TEXT_ARG(picture), problem);
}

static bool is_digit(const DecimalFormat *format, uint32_t c) {
    return c - format->zero_digit < 10;
}

// An exponent separator is active too, but only between two of these.
static bool is_active(const DecimalFormat *format, uint32_t c) {
    return is_digit(format, c) || c == format->digit || c == format->decimal_separator ||
           c == format->grouping_separator;
}

// Fills in what lies around the active characters, and returns those.
static Text read_affixes(Text text, const DecimalFormat *format, Picture *picture) {
    size_t start = text.size, end = text.size;
    for (size_t at = 0; at < text.size;) {
        size_t before = at;
        uint32_t c = utf8_next(text, &at);
        if (is_active(format, c)) {
            start = MIN(start, before);
            end = at;
        } else if (c == format->percent || c == format->per_mille) {
            if (picture->multiplier)
                fail(text, "has more than one percent or per-mille sign");
            picture->multiplier = c == format->percent ? 100 : 1000;
        }
    }
    picture->prefix = text_slice(text, 0, start);
    picture->suffix = text_from(text, end);
    return text_slice(text, start, end);
}

static size_t read_exponent(Text text, Text digits, const DecimalFormat *format) {
    for (size_t at = 0; at < digits.size;)
        if (!is_digit(format, utf8_next(digits, &at)))
            fail(text, "may have only mandatory digits in its exponent");
    return utf8_length(digits);
}

static void read_active(Arena *arena, Text text, Text active, const DecimalFormat *format,
                        Picture *picture) {
    DigitPattern *part = &picture->whole;
    uint32_t previous = 0, group = format->grouping_separator;
    for (size_t at = 0; at < active.size;) {
        uint32_t c = utf8_next(active, &at);
        bool in_fraction = part == &picture->fraction;
        if (c == format->exponent_separator) {
            picture->exponent_digits = read_exponent(text, text_from(active, at), format);
            break;
        }
        if (c == group) {
            if (previous == group || previous == format->decimal_separator)
                fail(text, "has two separators in a row");
            digit_pattern_separate(arena, part, c);
        } else if (c == format->decimal_separator) {
            if (in_fraction || previous == group)
                fail(text, "has a decimal separator out of place");
            part = &picture->fraction;
        } else if (c == format->digit || is_digit(format, c)) {
            bool is_mandatory = c != format->digit;
            if (in_fraction ? is_mandatory && part->mandatory < part->signs
                            : !is_mandatory && part->mandatory)
                fail(text, "has an optional digit nearer to the point than a mandatory one");
            part->mandatory += is_mandatory;
            part->signs++;
        } else {
            fail(text, "has other characters among its digits");
        }
        previous = c;
    }
    if (previous == group && part == &picture->whole)
        fail(text, "ends its whole part with a grouping separator");
}

static Picture read_picture(Arena *arena, Text text, const DecimalFormat *format) {
    Picture picture = {.whole.zero = format->zero_digit};
    read_active(arena, text, read_affixes(text, format, &picture), format, &picture);
    DigitPattern *whole = &picture.whole, *fraction = &picture.fraction;
    if (whole->signs + fraction->signs == 0)
        fail(text, "has no digit");
    if (picture.exponent_digits && picture.multiplier)
        fail(text, "has both an exponent and a percent or per-mille sign");
    digit_pattern_finish(whole);
    picture.scaling = whole->mandatory;
    // Whatever the number, some digit must show.
    if (whole->mandatory == 0 && fraction->signs == 0 && picture.exponent_digits)
        fraction->mandatory = fraction->signs = 1;
    if (whole->mandatory == 0 && whole->signs && (picture.exponent_digits || !fraction->signs))
        whole->mandatory = 1;
    if (whole->mandatory == 0 && fraction->mandatory == 0)
        fraction->mandatory = 1;
    return picture;
}

// The value is 0.digits * 10^point. There is no zero at either end, so zero has no digits.
typedef struct Digits {
    char *digits;
    int64_t count, point;
} Digits;

static Digits digits_of(Arena *arena, const Item *number) {
    Item decimal = numeric_as_printed(arena, number);
    Text text = atomic_string(arena, &decimal);
    take_sign(&text);
    Digits result = {.digits = arena_allocate(arena, text.size),
                     .count = 0,
                     .point = (int64_t)MIN(text_find_byte(text, '.'), text.size)};
    for (size_t at = 0; at < text.size; at++) {
        if (text.bytes[at] == '0' && result.count == 0)
            result.point--;
        else if (text.bytes[at] != '.')
            result.digits[result.count++] = text.bytes[at];
    }
    while (result.count && result.digits[result.count - 1] == '0')
        result.count--;
    return result;
}

static char digit_at(const Digits *number, int64_t index) {
    return index >= 0 && index < number->count ? number->digits[index] : '0';
}

static void round_half_to_even(Digits *number, size_t places) {
    int64_t kept = number->point + (int64_t)places;
    if (kept >= number->count)
        return;
    char next = digit_at(number, kept);
    bool goes_up =
        next > '5' || (next == '5' && (kept + 1 < number->count || digit_at(number, kept - 1) % 2));
    while (kept > 0 && number->digits[kept - 1] == (goes_up ? '9' : '0'))
        kept--;
    number->count = MAX(kept, 0);
    if (goes_up && kept) {
        number->digits[kept - 1]++;
    } else if (goes_up) {
        number->digits[number->count++] = '1';
        number->point++;
    }
}

static void put_fraction(Writer *writer, const Digits *number, const DigitPattern *pattern,
                         const DecimalFormat *format) {
    int64_t places = MAX(number->count - number->point, (int64_t)pattern->mandatory);
    if (places)
        writer_put_character(writer, format->decimal_separator);
    size_t next = 0;
    for (int64_t place = 0; place < places; place++) {
        if (next < pattern->separators.count &&
            pattern->separators.items[next].position == (size_t)place)
            writer_put_character(writer, pattern->separators.items[next++].character);
        writer_put_character(writer,
                             format->zero_digit + digit_at(number, number->point + place) - '0');
    }
}

static void put_finite(Writer *writer, Digits number, const Picture *picture,
                       const DecimalFormat *format) {
    int64_t exponent = 0;
    if (picture->exponent_digits && number.count)
        exponent = number.point - (int64_t)picture->scaling;
    number.point -= exponent;
    round_half_to_even(&number, picture->fraction.signs);
    if (number.count == 0)
        number.point = 0;
    size_t size = (size_t)MAX(number.point, 0);
    char *whole = arena_allocate(writer->arena, size);
    for (size_t i = 0; i < size; i++)
        whole[i] = digit_at(&number, (int64_t)i);
    digit_pattern_write(writer, &picture->whole, (Text){whole, size});
    put_fraction(writer, &number, &picture->fraction, format);
    if (picture->exponent_digits == 0)
        return;
    writer_put_character(writer, format->exponent_separator);
    if (exponent < 0)
        writer_put_character(writer, format->minus_sign);
    char room[20];
    digit_pattern_write(
        writer, &(DigitPattern){.zero = format->zero_digit, .mandatory = picture->exponent_digits},
        digits_before(room + sizeof room, (uint64_t)llabs(exponent)));
}

Text format_number(Arena *arena, const Item *number, Text picture, const DecimalFormat *format) {
    char bytes[4];
    Text separator = {bytes, utf8_encode(format->pattern_separator, bytes)};
    size_t split = MIN(text_find(picture, separator), picture.size);
    bool is_negative = numeric_is_negative(number);
    Picture chosen = read_picture(arena, text_slice(picture, 0, split), format);
    Writer writer = writer_in_arena(arena);
    if (split < picture.size) {
        Text second = text_from(picture, split + separator.size);
        if (text_find(second, separator) != TEXT_NOT_FOUND)
            fail(picture, "has more than one pattern separator");
        Picture negative = read_picture(arena, second, format);
        if (is_negative)
            chosen = negative;
    } else if (is_negative) {
        writer_put_character(&writer, format->minus_sign);
    }
    if (numeric_is_nan(number))
        return format->not_a_number;

    Item value = *number, multiplier = item_integer(chosen.multiplier);
    if (chosen.multiplier)
        value = atomic_arithmetic(arena, 0, number, ARITHMETIC_MULTIPLY, &multiplier);
    writer_put(&writer, chosen.prefix);
    if (type_is_floating(value.type) && isinf(value.number))
        writer_put(&writer, format->infinity);
    else
        put_finite(&writer, digits_of(arena, &value), &chosen, format);
    writer_put(&writer, chosen.suffix);
    return writer_text(&writer);
}
