// Decimals from and to their digits, and to doubles.
#include "xquery/values/floating.h"
#include "xquery/values/wide.h"

#include <stdlib.h>

enum { DIGITS_ROOM = DECIMAL_DIGIT_LIMIT + 2 * LARGEST_POWER };

static void append_digits(mpz_ptr value, Text digits) {
    while (digits.size) {
        Text group = take_front(&digits, MIN(digits.size, LARGEST_POWER));
        mpz_mul_ui(value, value, powers_of_ten[group.size]);
        mpz_add_ui(value, value, digits_value(group));
    }
}

static SLOW_PATH Decimal read_wide(Arena *arena, bool negative, Text whole, Text fraction) {
    Wide wide;
    mpz_ptr value = wide_zero(&wide);
    append_digits(value, whole);
    append_digits(value, fraction);
    if (negative)
        mpz_neg(value, value);
    return wide_to_decimal(arena, value, (int32_t)fraction.size);
}

Reading decimal_parse(Arena *arena, Text text, bool allows_point, Decimal *value) {
    bool negative = take_sign(&text);
    Text whole = take_digits(&text);
    Text fraction = allows_point && take_byte(&text, '.') ? take_digits(&text) : TEXT("");
    if (text.size || whole.size + fraction.size == 0)
        return READ_INVALID;
    while (take_byte(&whole, '0'))
        continue;
    while (fraction.size && fraction.bytes[fraction.size - 1] == '0')
        fraction.size--;
    if (whole.size + fraction.size > DECIMAL_DIGIT_LIMIT)
        return READ_TOO_LARGE;
    if (whole.size + fraction.size >= LARGEST_POWER) {
        *value = read_wide(arena, negative, whole, fraction);
        return READ_OK;
    }
    int64_t size =
        (int64_t)(digits_value(whole) * powers_of_ten[fraction.size] + digits_value(fraction));
    *value = (Decimal){
        .coefficient = negative ? -size : size, .scale = (int32_t)fraction.size, .big = NULL};
    return READ_OK;
}

// mpz_get_str would take memory from the heap.
static SLOW_PATH Text big_digits_before(char *end, const Decimal *value) {
    Wide wide;
    mpz_ptr rest = wide_coefficient(&wide, value, 0);
    for (char *at = end;; at -= LARGEST_POWER) {
        memset(at - LARGEST_POWER, '0', LARGEST_POWER);
        Text group = digits_before(at, mpz_tdiv_q_ui(rest, rest, powers_of_ten[LARGEST_POWER]));
        if (mpz_sgn(rest) == 0)
            return (Text){group.bytes, (size_t)(end - group.bytes)};
    }
}

static Text coefficient_digits(const Decimal *value, char room[static DIGITS_ROOM]) {
    if (value->big)
        return big_digits_before(room + DIGITS_ROOM, value);
    uint64_t bits = (uint64_t)value->coefficient;
    return digits_before(room + DIGITS_ROOM, value->coefficient < 0 ? 0 - bits : bits);
}

void decimal_write(Writer *writer, const Decimal *value) {
    char room[DIGITS_ROOM];
    Text digits = coefficient_digits(value, room);
    size_t scale = (size_t)value->scale;
    if (value->coefficient < 0)
        writer_put_byte(writer, '-');
    writer_put(writer, digits.size > scale ? take_front(&digits, digits.size - scale) : TEXT("0"));
    if (scale == 0)
        return;
    writer_put_byte(writer, '.');
    for (size_t i = digits.size; i < scale; i++)
        writer_put_byte(writer, '0');
    writer_put(writer, digits);
}

static SLOW_PATH double to_double_by_digits(const Decimal *value) {
    char room[DIGITS_ROOM];
    double size =
        floating_from_digits(coefficient_digits(value, room), TEXT(""), -value->scale, false);
    return value->coefficient < 0 ? -size : size;
}

double decimal_to_double(const Decimal *value) {
    if (!value->big && value->scale == 0)
        return (double)value->coefficient;
    if (value->scale <= LARGEST_EXACT_POWER && value->coefficient > -(1LL << 53) &&
        value->coefficient < 1LL << 53)
        return (double)value->coefficient / exact_powers_of_ten[value->scale];
    return to_double_by_digits(value);
}
