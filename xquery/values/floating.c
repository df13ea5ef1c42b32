// The C library sees no decimal point here, so the locale makes no difference.
#include "xquery/values/floating.h"

#include "xquery/atomic.h"
#include "xquery/values/decimal.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

const double exact_powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static double read_with_library(const char *string, bool single) {
    return single ? strtof(string, NULL) : strtod(string, NULL);
}

double floating_from_digits(Text whole, Text fraction, int64_t exponent, bool single) {
    // No midpoint between two doubles is this long: of later digits, only a trace matters.
    enum { SIGNIFICANT = 800 };
    char string[SIGNIFICANT + 32];
    size_t size = 0;
    exponent -= (int64_t)fraction.size;
    for (size_t i = 0; i < whole.size + fraction.size; i++) {
        char digit = i < whole.size ? whole.bytes[i] : fraction.bytes[i - whole.size];
        if (size == SIGNIFICANT) {
            exponent++;
            if (digit != '0')
                string[size - 1] = '1';
        } else if (size || digit != '0') {
            string[size++] = digit;
        }
    }
    if (size == 0)
        return 0;
    char room[20];
    Text power = digits_before(room + sizeof room, (uint64_t)llabs(exponent));
    string[size++] = 'e';
    string[size++] = exponent < 0 ? '-' : '+';
    memcpy(string + size, power.bytes, power.size);
    string[size + power.size] = '\0';
    return read_with_library(string, single);
}

static bool parse_in_full(Text text, bool single, double *number) {
    text = text_trim(text);
    if (text_is(text, "NaN")) {
        *number = NAN;
        return true;
    }
    double sign = take_sign(&text) ? -1 : 1;
    if (text_is(text, "INF")) {
        *number = sign * INFINITY;
        return true;
    }
    Text whole = take_digits(&text);
    Text fraction = take_byte(&text, '.') ? take_digits(&text) : TEXT("");
    int64_t exponent = 0;
    if (take_byte(&text, 'e') || take_byte(&text, 'E')) {
        bool negative = take_sign(&text);
        Text digits = take_digits(&text);
        if (digits.size == 0)
            return false;
        exponent = (int64_t)MIN(digits_value(digits), 1ULL << 60) * (negative ? -1 : 1);
    }
    if (text.size || whole.size + fraction.size == 0)
        return false;
    int64_t power = exponent - (int64_t)fraction.size;
    int64_t exact = single ? 10 : LARGEST_EXACT_POWER;
    if (whole.size + fraction.size > (single ? FLT_DIG + 1 : DBL_DIG) || power > exact ||
        power < -exact) {
        *number = sign * floating_from_digits(whole, fraction, exponent, single);
        return true;
    }
    // Both operands are exact, so the one operation rounds correctly.
    double digits = sign * (double)(digits_value(whole) * powers_of_ten[fraction.size] +
                                    digits_value(fraction));
    double value =
        power < 0 ? digits / exact_powers_of_ten[-power] : digits * exact_powers_of_ten[power];
    *number = single ? (float)value : value;
    return true;
}

bool double_parse(Text text, double *number) {
    // Most data is a few digits and perhaps a point, which one pass can read.
    if (text.size == 0 || text.size > DBL_DIG)
        return parse_in_full(text, false, number);
    bool negative = text.bytes[0] == '-';
    int64_t digits = 0;
    size_t point = 0;
    for (size_t at = negative; at < text.size; at++) {
        uint8_t byte = (uint8_t)text.bytes[at];
        if (ascii_is_digit(byte))
            digits = digits * 10 + (byte - '0');
        else if (byte == '.' && !point)
            point = at + 1;
        else
            return parse_in_full(text, false, number);
    }
    double size = point ? (double)digits / exact_powers_of_ten[text.size - point] : (double)digits;
    *number = negative ? -size : size;
    return text.size > (size_t)negative + (point != 0);
}

bool floating_parse(Text text, bool single, double *number) {
    return single ? parse_in_full(text, true, number) : double_parse(text, number);
}

// For numbers of everyday size, 128 bits hold mantissa * 10^places exactly. Rounds that to more and
// more places, until the result is nearer to the number than to its neighbours.
static bool shortest_in_integers(double number, bool single, Scientific *result) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    int exponent = (int)(bits >> 52) - 1023, width = single ? FLT_MANT_DIG : DBL_MANT_DIG;
    int shift = width - 1 - exponent;
    if (shift < 1 || exponent < -24)
        return false;
    uint64_t mantissa = ((bits & ((1ULL << 52) - 1)) | 1ULL << 52) >> (DBL_MANT_DIG - width);
    bool is_power_of_two = (mantissa & (mantissa - 1)) == 0;
    int most_whole_digits = (exponent * 1233 >> 12) + 2; // 1233 / 4096 is about log10(2)
    int places = MAX((single ? FLT_DIG : DBL_DIG) - most_whole_digits, 0);
    for (; places <= LARGEST_EXACT_POWER; places++) {
        int first = MIN(places, LARGEST_POWER);
        Unsigned128 gap = (Unsigned128)powers_of_ten[first] * powers_of_ten[places - first];
        Unsigned128 exact = gap * mantissa, half = (Unsigned128)1 << (shift - 1);
        Unsigned128 digits = (exact + half - 1 + (exact >> shift & 1)) >> shift;
        Unsigned128 rounded = digits << shift;
        Unsigned128 error = rounded > exact ? rounded - exact : exact - rounded;
        if (2 * error < gap) {
            *result = (Scientific){.digits = (uint64_t)digits, .exponent = -places};
            // The neighbour below a power of two is only half as far away.
            return !is_power_of_two || 4 * error < gap;
        }
    }
    return false;
}

static bool reads_back(Scientific candidate, double number, bool single) {
    char string[48];
    snprintf(string, sizeof string, "%" PRIu64 "e%d", candidate.digits, candidate.exponent);
    return read_with_library(string, single) == number;
}

static Scientific shortest_with_library(double number, bool single) {
    // The printed form has two digits in any case, so the second may as well be the right one.
    int count = number < (single ? FLT_MIN : DBL_MIN) ? 2 : single ? FLT_DIG : DBL_DIG;
    for (;; count++) {
        char string[48];
        snprintf(string, sizeof string, "%.*e", count - 1, number);
        Scientific result = {0};
        const char *at = string;
        for (; *at != 'e'; at++)
            if (ascii_is_digit((uint8_t)*at))
                result.digits = result.digits * 10 + (uint64_t)(*at - '0');
        result.exponent = (int)strtol(at + 1, NULL, 10) - count + 1;
        if (count == DBL_DECIMAL_DIG || reads_back(result, number, single))
            return result;
        // Above a power of two there is more room than below it.
        int unused;
        result.digits++;
        if (frexp(number, &unused) == 0.5 && reads_back(result, number, single))
            return result;
    }
}

static inline void strip_zeros(Scientific *number, int count, uint64_t power) {
    while (number->digits % power == 0) {
        number->digits /= power;
        number->exponent += count;
    }
}

Scientific floating_shortest(double number, bool single) {
    Scientific result;
    if (!shortest_in_integers(number, single, &result))
        result = shortest_with_library(number, single);
    strip_zeros(&result, 4, 10000);
    strip_zeros(&result, 1, 10);
    return result;
}

void floating_write(Writer *writer, double number, bool single) {
    if (isnan(number)) {
        writer_put(writer, TEXT("NaN"));
        return;
    }
    if (signbit(number))
        writer_put_byte(writer, '-');
    number = fabs(number);
    if (isinf(number)) {
        writer_put(writer, TEXT("INF"));
        return;
    }
    if (number < 1e6 && number == (int)number) {
        writer_put_integer(writer, (int)number);
        return;
    }
    Scientific shortest = floating_shortest(number, single);
    char room[20];
    Text digits = digits_before(room + sizeof room, shortest.digits);
    int power = (int)digits.size - 1 + shortest.exponent;
    if (power >= -6 && power < 6) {
        decimal_write(writer, &(Decimal){.coefficient = (int64_t)shortest.digits,
                                         .scale = -shortest.exponent,
                                         .big = NULL});
        return;
    }
    writer_put(writer, take_front(&digits, 1));
    writer_put_byte(writer, '.');
    writer_put(writer, digits.size ? digits : TEXT("0"));
    writer_put_byte(writer, 'E');
    writer_put_integer(writer, power);
}
