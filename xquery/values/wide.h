// GMP integers whose limbs are on the stack. GMP aborts when it cannot allocate, so it is never
// asked to: DECIMAL_DIGIT_LIMIT keeps every intermediate result within a Wide, and small enough
// for GMP to keep its own scratch space on the stack too.
#ifndef XQUERY_VALUES_WIDE_H
#define XQUERY_VALUES_WIDE_H

#include "xquery/values/decimal.h"

#include <gmp.h>

_Static_assert(GMP_NUMB_BITS == 64, "a limb holds 19 digits");

// Keeps a large frame out of a fast path.
#define SLOW_PATH __attribute__((noinline))

typedef struct BigInteger {
    mp_size_t size; // negative for a negative number
    mp_limb_t limbs[];
} BigInteger;

// The largest value is a dividend, shifted by the scales of the divisor and of the quotient.
typedef struct Wide {
    mpz_t value;
    mp_limb_t limbs[3 * DECIMAL_DIGIT_LIMIT / LARGEST_POWER + 32];
} Wide;

// Each of these starts a Wide afresh, and returns its value.
mpz_ptr wide_zero(Wide *wide);
mpz_ptr wide_power_of_ten(Wide *wide, size_t exponent);
// The coefficient, times 10^shift.
mpz_ptr wide_coefficient(Wide *wide, const Decimal *value, size_t shift);
// The coefficient of a finite double's exact value.
mpz_ptr wide_from_double(Wide *wide, double number, int32_t *scale);

// Replaces `value` with the rounded quotient.
void wide_divide(mpz_ptr value, mpz_srcptr divisor, Rounding rounding);
// Uses up `value`. FOAR0002 if the whole part is too long.
Decimal wide_to_decimal(Arena *arena, mpz_ptr value, int32_t scale);

#endif
