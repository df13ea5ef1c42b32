#include "xquery/atomic.h"
#include "xquery/values/decimal.h"
#include "xquery/values/floating.h"

#include <math.h>

double numeric_to_double(const Item *item) {
    return type_is_floating(item->type) ? item->number : decimal_to_double(&item->decimal);
}

bool numeric_is_true(const Item *item) {
    if (type_is_floating(item->type))
        return item->number != 0 && !isnan(item->number);
    return item->decimal.coefficient != 0;
}

bool numeric_is_nan(const Item *number) {
    return type_is_floating(number->type) && isnan(number->number);
}

bool numeric_is_negative(const Item *number) {
    if (type_is_floating(number->type))
        return signbit(number->number) && !isnan(number->number);
    return number->decimal.coefficient < 0;
}

int64_t integer_saturated(const Item *integer) {
    return integer->decimal.coefficient;
}

Item numeric_as_printed(Arena *arena, const Item *number) {
    if (!type_is_floating(number->type))
        return item_decimal(TYPE_DECIMAL, number->decimal);
    if (number->number == 0)
        return item_decimal(TYPE_DECIMAL, (Decimal){0});
    Scientific shortest = floating_shortest(fabs(number->number), number->type == TYPE_FLOAT);
    int64_t digits = (int64_t)shortest.digits * (number->number < 0 ? -1 : 1);
    return item_decimal(TYPE_DECIMAL, decimal_scientific(arena, digits, shortest.exponent));
}

Item numeric_abs(Arena *arena, const Item *number) {
    return atomic_unary(arena, number, numeric_is_negative(number));
}

// Below this, a double holds each half and each quarter exactly.
static const double exact_halves_limit = 0x1p51;

static bool rounds_to_nearest(Rounding rounding) {
    return rounding == ROUND_HALF_UP || rounding == ROUND_HALF_EVEN;
}

// Gives the magnitude of the result.
static double round_double(Arena *arena, double number, int64_t precision, Rounding rounding) {
    double size = fabs(number);
    if (precision >= 0 && precision <= LARGEST_EXACT_POWER) {
        double power = exact_powers_of_ten[precision], scaled = size * power;
        double whole = floor(scaled), rest = scaled - whole;
        // The product was rounded, which misleads only if it landed on a boundary.
        if (scaled < exact_halves_limit && (precision == 0 || (rest != 0 && rest != 0.5))) {
            int half = (rest > 0.5) - (rest < 0.5);
            bool away = rest != 0 && rounds_away(rounding, number < 0, half, (int64_t)whole & 1);
            return (whole + away) / power;
        }
        if (scaled < exact_halves_limit && rest == 0 && rounds_to_nearest(rounding))
            return whole / power;
    }
    Decimal exact = decimal_from_double(arena, number);
    Decimal rounded = decimal_round(arena, &exact, precision, rounding);
    return fabs(decimal_to_double(&rounded));
}

Item numeric_round(Arena *arena, const Item *number, int64_t precision, Rounding rounding) {
    if (!type_is_floating(number->type))
        return item_decimal(number->type == TYPE_DECIMAL ? TYPE_DECIMAL : TYPE_INTEGER,
                            decimal_round(arena, &number->decimal, precision, rounding));
    if (!isfinite(number->number))
        return *number;
    double result =
        copysign(round_double(arena, number->number, precision, rounding), number->number);
    return (Item){.type = number->type,
                  .number = number->type == TYPE_FLOAT ? (float)result : result};
}
