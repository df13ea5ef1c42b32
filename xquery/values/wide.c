#include "xquery/values/wide.h"

#include "xquery/numeric.h"

#include <math.h>

mpz_ptr wide_zero(Wide *wide) {
    *wide->value = (__mpz_struct){._mp_alloc = COUNT_OF(wide->limbs), ._mp_d = wide->limbs};
    wide->limbs[0] = 0;
    return wide->value;
}

static void shift_left(mpz_ptr value, size_t digits) {
    while (digits) {
        size_t step = MIN(digits, LARGEST_POWER);
        mpz_mul_ui(value, value, powers_of_ten[step]);
        digits -= step;
    }
}

mpz_ptr wide_power_of_ten(Wide *wide, size_t exponent) {
    return wide_coefficient(wide, &(Decimal){.coefficient = 1}, exponent);
}

mpz_ptr wide_coefficient(Wide *wide, const Decimal *value, size_t shift) {
    mpz_ptr result = wide_zero(wide);
    mpz_t view;
    if (value->big)
        mpz_set(result, mpz_roinit_n(view, value->big->limbs, value->big->size));
    else
        mpz_set_si(result, value->coefficient);
    shift_left(result, shift);
    return result;
}

mpz_ptr wide_from_double(Wide *wide, double number, int32_t *scale) {
    int exponent;
    int64_t mantissa = (int64_t)ldexp(frexp(number, &exponent), 53);
    int zeros = mantissa ? __builtin_ctzll((uint64_t)mantissa) : 53;
    exponent += zeros - 53;
    *scale = MAX(-exponent, 0);
    mpz_ptr result = wide_coefficient(wide, &(Decimal){.coefficient = mantissa >> zeros}, *scale);
    if (exponent < 0)
        mpz_tdiv_q_2exp(result, result, *scale);
    else
        mpz_mul_2exp(result, result, exponent);
    return result;
}

void wide_divide(mpz_ptr value, mpz_srcptr divisor, Rounding rounding) {
    Wide room;
    mpz_ptr remainder = wide_zero(&room);
    bool negative = mpz_sgn(value) != mpz_sgn(divisor);
    mpz_tdiv_qr(value, remainder, value, divisor);
    mpz_mul_2exp(remainder, remainder, 1);
    if (mpz_sgn(remainder) &&
        rounds_away(rounding, negative, mpz_cmpabs(remainder, divisor), mpz_odd_p(value)))
        (negative ? mpz_sub_ui : mpz_add_ui)(value, value, 1);
}

static int32_t strip_zeros(mpz_ptr value, int32_t scale) {
    for (int step = 16; step; step /= 4)
        for (; scale >= step && mpz_divisible_ui_p(value, powers_of_ten[step]); scale -= step)
            mpz_divexact_ui(value, value, powers_of_ten[step]);
    return scale;
}

Decimal wide_to_decimal(Arena *arena, mpz_ptr value, int32_t scale) {
    // GMP's count may be one too high.
    int32_t digits = (int32_t)mpz_sizeinbase(value, 10) - 1;
    int32_t excess = MAX(digits, scale) - DECIMAL_DIGIT_LIMIT;
    if (excess > scale)
        error_raise("FOAR0002", "a number may have at most %d digits", DECIMAL_DIGIT_LIMIT);
    if (excess > 0) {
        Wide unit;
        wide_divide(value, wide_power_of_ten(&unit, excess), ROUND_HALF_EVEN);
        scale -= excess;
    }
    scale = strip_zeros(value, scale);
    if (mpz_fits_slong_p(value))
        return (Decimal){.coefficient = mpz_get_si(value), .scale = scale, .big = NULL};
    size_t size = mpz_size(value) * sizeof(mp_limb_t);
    BigInteger *big = arena_allocate(arena, sizeof *big + size);
    big->size = (mp_size_t)mpz_size(value) * mpz_sgn(value);
    memcpy(big->limbs, mpz_limbs_read(value), size);
    return (Decimal){
        .coefficient = big->size < 0 ? INT64_MIN : INT64_MAX, .scale = scale, .big = big};
}

size_t big_integer_size(const BigInteger *big) {
    return sizeof *big + (size_t)(big->size < 0 ? -big->size : big->size) * sizeof(mp_limb_t);
}
