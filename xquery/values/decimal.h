// Exact arithmetic. Where a Decimal has `big`, its coefficient is INT64_MIN or INT64_MAX, so the
// coefficient alone always tells the sign.
#ifndef XQUERY_VALUES_DECIMAL_H
#define XQUERY_VALUES_DECIMAL_H

#include "base/writer.h"
#include "xquery/numeric.h"
#include "xquery/operators.h"
#include "xquery/values/scanner.h"

typedef __int128 Int128;
typedef unsigned __int128 Unsigned128;

enum { LARGEST_POWER = 19 };
extern const uint64_t powers_of_ten[LARGEST_POWER + 1];

static inline Item item_decimal(ItemType type, Decimal value) {
    return (Item){.type = type, .decimal = value};
}

Decimal decimal_of(Arena *arena, Int128 coefficient, int32_t scale);
// False if the coefficient does not fit.
bool decimal_coefficient(const Decimal *value, Int128 *coefficient);
// digits * 10^exponent, for the exponents that doubles have.
Decimal decimal_scientific(Arena *arena, int64_t digits, int exponent);
// The exact value of a finite double.
Decimal decimal_from_double(Arena *arena, double number);
double decimal_to_double(const Decimal *value);

Reading decimal_parse(Arena *arena, Text text, bool allows_point, Decimal *value);
void decimal_write(Writer *writer, const Decimal *value);

int decimal_compare(const Decimal *a, const Decimal *b);
// Compares exact values. `number` is finite.
bool decimal_equals_double(const Decimal *value, double number);
Decimal decimal_negate(Arena *arena, const Decimal *value);
Decimal decimal_arithmetic(Arena *arena, const Decimal *a, Arithmetic operation, const Decimal *b);
Decimal decimal_round(Arena *arena, const Decimal *value, int64_t precision, Rounding rounding);

// Whether a quotient that was cut towards zero must grow by one in magnitude. The remainder is not
// zero, and `half` compares it with half of the divisor.
static inline bool rounds_away(Rounding rounding, bool negative, int half, bool odd) {
    switch (rounding) {
    case ROUND_FLOOR:
        return negative;
    case ROUND_CEILING:
        return !negative;
    case ROUND_HALF_UP:
        return half > 0 || (half == 0 && !negative);
    case ROUND_HALF_EVEN:
        return half > 0 || (half == 0 && odd);
    default:
        return false;
    }
}

#endif
