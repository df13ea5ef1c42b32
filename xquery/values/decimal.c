// Each operation is tried in 128 bits, and goes to GMP if it does not fit there.
#include "xquery/values/wide.h"

#include <stdlib.h>

enum { QUOTIENT_SCALE = 18 };

const uint64_t powers_of_ten[] = {1,
                                  10,
                                  100,
                                  1000,
                                  10000,
                                  100000,
                                  1000000,
                                  10000000,
                                  100000000,
                                  1000000000,
                                  10000000000,
                                  100000000000,
                                  1000000000000,
                                  10000000000000,
                                  100000000000000,
                                  1000000000000000,
                                  10000000000000000,
                                  100000000000000000,
                                  1000000000000000000,
                                  10000000000000000000U};

static Unsigned128 magnitude(Int128 value) {
    return value < 0 ? 0 - (Unsigned128)value : (Unsigned128)value;
}

static SLOW_PATH Decimal decimal_of_wide(Arena *arena, Int128 coefficient, int32_t scale) {
    Wide wide;
    mpz_ptr value = wide_zero(&wide);
    mp_limb_t *limbs = mpz_limbs_write(value, 2);
    limbs[0] = (mp_limb_t)magnitude(coefficient);
    limbs[1] = (mp_limb_t)(magnitude(coefficient) >> 64);
    mpz_limbs_finish(value, coefficient < 0 ? -2 : 2);
    return wide_to_decimal(arena, value, scale);
}

Decimal decimal_of(Arena *arena, Int128 coefficient, int32_t scale) {
    if (coefficient == (int64_t)coefficient && scale <= DECIMAL_DIGIT_LIMIT)
        return decimal_small((int64_t)coefficient, scale);
    return decimal_of_wide(arena, coefficient, scale);
}

bool decimal_coefficient(const Decimal *value, Int128 *coefficient) {
    const BigInteger *big = value->big;
    if (!big) {
        *coefficient = value->coefficient;
        return true;
    }
    mp_limb_t high = labs(big->size) > 1 ? big->limbs[1] : 0;
    if (labs(big->size) > 2 || high >> 63)
        return false;
    *coefficient = (Int128)((Unsigned128)high << 64 | big->limbs[0]) * (big->size < 0 ? -1 : 1);
    return true;
}

Decimal decimal_scientific(Arena *arena, int64_t digits, int exponent) {
    if (exponent <= 0)
        return decimal_small(digits, -exponent);
    Wide wide;
    return wide_to_decimal(arena,
                           wide_coefficient(&wide, &(Decimal){.coefficient = digits}, exponent), 0);
}

Decimal decimal_from_double(Arena *arena, double number) {
    if (number > -0x1p63 && number < 0x1p63 && number == (double)(int64_t)number)
        return (Decimal){.coefficient = (int64_t)number};
    Wide wide;
    int32_t scale;
    mpz_ptr value = wide_from_double(&wide, number, &scale);
    return wide_to_decimal(arena, value, scale);
}

bool decimal_equals_double(const Decimal *value, double number) {
    Wide left, right;
    int32_t scale;
    mpz_ptr exact = wide_from_double(&right, number, &scale);
    return scale == value->scale && mpz_cmp(wide_coefficient(&left, value, 0), exact) == 0;
}

// The coefficient times 10^shift, if that and the sum of two such are sure to fit.
static bool shifted(const Decimal *value, int32_t shift, Int128 *result) {
    if (value->big || shift > 2 * LARGEST_POWER)
        return false;
    int32_t first = MIN(shift, LARGEST_POWER);
    *result = (Int128)value->coefficient * powers_of_ten[first];
    if (shift < LARGEST_POWER)
        return true;
    return !__builtin_mul_overflow(*result, powers_of_ten[shift - first], result) &&
           magnitude(*result) >> 126 == 0;
}

static Int128 rounded_quotient(Int128 dividend, Int128 divisor, Rounding rounding) {
    Int128 quotient = dividend / divisor;
    Unsigned128 twice = 2 * magnitude(dividend - quotient * divisor), whole = magnitude(divisor);
    bool negative = (dividend < 0) != (divisor < 0);
    if (twice && rounds_away(rounding, negative, (twice > whole) - (twice < whole), quotient & 1))
        quotient += negative ? -1 : 1;
    return quotient;
}

static SLOW_PATH int compare_wide(const Decimal *a, const Decimal *b, int32_t scale) {
    Wide left, right;
    return mpz_cmp(wide_coefficient(&left, a, scale - a->scale),
                   wide_coefficient(&right, b, scale - b->scale));
}

int decimal_compare(const Decimal *a, const Decimal *b) {
    int32_t scale = MAX(a->scale, b->scale);
    Int128 left, right;
    if (shifted(a, scale - a->scale, &left) && shifted(b, scale - b->scale, &right))
        return (left > right) - (left < right);
    return compare_wide(a, b, scale);
}

Decimal decimal_negate(Arena *arena, const Decimal *value) {
    if (!value->big)
        return decimal_of(arena, -(Int128)value->coefficient, value->scale);
    return decimal_arithmetic(arena, &(Decimal){0}, ARITHMETIC_SUBTRACT, value);
}

// How far each coefficient moves left before the operation, and the scale of the result.
typedef struct Alignment {
    int32_t left, right, scale;
} Alignment;

static Alignment align(const Decimal *a, Arithmetic operation, const Decimal *b) {
    int32_t scale = MAX(a->scale, b->scale);
    if (operation == ARITHMETIC_MULTIPLY)
        return (Alignment){.left = 0, .right = 0, .scale = a->scale + b->scale};
    if (operation == ARITHMETIC_DIVIDE) {
        scale = MAX(scale, QUOTIENT_SCALE);
        return (Alignment){.left = scale + b->scale - a->scale, .right = 0, .scale = scale};
    }
    return (Alignment){.left = scale - a->scale,
                       .right = scale - b->scale,
                       .scale = operation == ARITHMETIC_INTEGER_DIVIDE ? 0 : scale};
}

static SLOW_PATH Decimal arithmetic_wide(Arena *arena, const Decimal *a, Arithmetic operation,
                                         const Decimal *b, Alignment alignment) {
    Wide first, second;
    mpz_ptr left = wide_coefficient(&first, a, alignment.left);
    mpz_ptr right = wide_coefficient(&second, b, alignment.right);
    switch (operation) {
    case ARITHMETIC_ADD:
        mpz_add(left, left, right);
        break;
    case ARITHMETIC_SUBTRACT:
        mpz_sub(left, left, right);
        break;
    case ARITHMETIC_MULTIPLY:
        mpz_mul(left, left, right);
        break;
    case ARITHMETIC_DIVIDE:
        wide_divide(left, right, ROUND_HALF_EVEN);
        break;
    case ARITHMETIC_INTEGER_DIVIDE:
        mpz_tdiv_q(left, left, right);
        break;
    case ARITHMETIC_MODULO:
        mpz_tdiv_r(left, left, right);
        break;
    }
    return wide_to_decimal(arena, left, alignment.scale);
}

Decimal decimal_arithmetic(Arena *arena, const Decimal *a, Arithmetic operation, const Decimal *b) {
    if (arithmetic_divides(operation) && b->coefficient == 0)
        error_raise("FOAR0001", "division by zero");
    Alignment alignment = align(a, operation, b);
    Int128 left, right;
    if (!shifted(a, alignment.left, &left) || !shifted(b, alignment.right, &right))
        return arithmetic_wide(arena, a, operation, b, alignment);
    switch (operation) {
    case ARITHMETIC_ADD:
        left += right;
        break;
    case ARITHMETIC_SUBTRACT:
        left -= right;
        break;
    case ARITHMETIC_MULTIPLY:
        left *= right;
        break;
    case ARITHMETIC_DIVIDE:
        left = rounded_quotient(left, right, ROUND_HALF_EVEN);
        break;
    case ARITHMETIC_INTEGER_DIVIDE:
        left /= right;
        break;
    case ARITHMETIC_MODULO:
        left %= right;
        break;
    }
    return decimal_of(arena, left, alignment.scale);
}

static SLOW_PATH Decimal round_wide(Arena *arena, const Decimal *value, int32_t precision,
                                    Rounding rounding) {
    Wide wide, unit;
    mpz_ptr result = wide_coefficient(&wide, value, 0);
    wide_divide(result, wide_power_of_ten(&unit, value->scale - precision), rounding);
    if (precision < 0)
        mpz_mul(result, result, wide_power_of_ten(&unit, -precision));
    return wide_to_decimal(arena, result, MAX(precision, 0));
}

Decimal decimal_round(Arena *arena, const Decimal *value, int64_t precision, Rounding rounding) {
    if (precision >= value->scale)
        return *value;
    // Every number is less than half of this unit, so a larger one rounds the same way.
    int32_t kept = (int32_t)MAX(precision, -DECIMAL_DIGIT_LIMIT - 3);
    Int128 coefficient;
    if (kept < 0 || value->scale - kept > LARGEST_POWER ||
        !decimal_coefficient(value, &coefficient))
        return round_wide(arena, value, kept, rounding);
    Int128 unit = powers_of_ten[value->scale - kept];
    return decimal_of(arena, rounded_quotient(coefficient, unit, rounding), kept);
}
