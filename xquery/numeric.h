// Rounding and conversion of numbers. Every `number` is a numeric item.
#ifndef XQUERY_NUMERIC_H
#define XQUERY_NUMERIC_H

#include "xquery/item.h"

// Integers and decimals are exact up to this many digits. Beyond that a fraction is rounded, and
// a whole part raises FOAR0002. A quotient keeps 18 digits after the point, or as many as the
// longer operand has.
enum { DECIMAL_DIGIT_LIMIT = 5000 };

typedef enum Rounding {
    ROUND_FLOOR,
    ROUND_CEILING,
    ROUND_TO_ZERO,
    ROUND_HALF_UP, // fn:round: a tie goes towards positive infinity
    ROUND_HALF_EVEN,
} Rounding;

// These two keep the type, except that one derived from xs:integer becomes xs:integer.
Item numeric_abs(Arena *arena, const Item *number);
// Keeps `precision` digits after the point; any value will do. It is a double's exact value that
// is rounded, so 35.425e0 gives 35.42.
Item numeric_round(Arena *arena, const Item *number, int64_t precision, Rounding rounding);

bool numeric_is_nan(const Item *number);
// Negative zero counts.
bool numeric_is_negative(const Item *number);

// An integer item's value, or the nearer of INT64_MIN and INT64_MAX.
int64_t integer_saturated(const Item *integer);

// The xs:decimal with the digits that a finite number prints with: 0.1e0 gives 0.1. A cast gives
// the exact value instead.
Item numeric_as_printed(Arena *arena, const Item *number);

// How many bytes it takes in memory.
size_t big_integer_size(const struct BigInteger *big);

#endif
