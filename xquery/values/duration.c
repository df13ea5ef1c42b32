// Durations: their parts, their lexical form, and scaling.
#include "xquery/values/temporal.h"

#include <math.h>
#include <stdlib.h>

// `size` is in months or in seconds. `per_larger` of a part make one of the part before it.
static const struct {
    char letter;
    int size, per_larger;
} parts[] = {
    [DURATION_YEARS] = {'Y', 12, 0},
    [DURATION_MONTHS] = {'M', 1, 12},
    [DURATION_DAYS] = {'D', SECONDS_IN_DAY, 0},
    [DURATION_HOURS] = {'H', 3600, 24},
    [DURATION_MINUTES] = {'M', 60, 60},
    [DURATION_SECONDS] = {'S', 1, 60},
};

static bool counts_months(DurationPart part) {
    return part == DURATION_YEARS || part == DURATION_MONTHS;
}

static int64_t whole_part(const Duration *duration, DurationPart part) {
    int64_t count = (counts_months(part) ? duration->months : duration->seconds) / parts[part].size;
    return parts[part].per_larger ? count % parts[part].per_larger : count;
}

Item duration_part(const Duration *duration, DurationPart part) {
    int64_t whole = whole_part(duration, part);
    if (part != DURATION_SECONDS)
        return item_integer(whole);
    return item_decimal(TYPE_DECIMAL,
                        decimal_small(whole * NANOSECONDS + duration->nanoseconds, 9));
}

typedef struct Totals {
    Int128 months, seconds;
    uint32_t nanoseconds;
} Totals;

// Takes those of the parts that are there, and tells whether there were any.
static bool take_parts(Text *rest, DurationPart first, DurationPart last, Totals *totals) {
    size_t size = rest->size;
    for (DurationPart part = first; part <= last; part++) {
        Text ahead = *rest, digits = take_digits(&ahead);
        bool has_point = part == DURATION_SECONDS && take_byte(&ahead, '.');
        Text fraction = has_point ? take_digits(&ahead) : TEXT("");
        if (digits.size == 0 || (has_point && fraction.size == 0) ||
            !take_byte(&ahead, parts[part].letter))
            continue;
        *(counts_months(part) ? &totals->months : &totals->seconds) +=
            (Int128)digits_value(digits) * parts[part].size;
        totals->nanoseconds = digits_nanoseconds(fraction);
        *rest = ahead;
    }
    return rest->size < size;
}

Reading duration_parse(Text text, ItemType type, Item *result) {
    int sign = take_byte(&text, '-') ? -1 : 1;
    if (!take_byte(&text, 'P') || text.size == 0)
        return READ_INVALID;
    Totals totals = {0};
    if (type != TYPE_DAY_TIME_DURATION)
        take_parts(&text, DURATION_YEARS, DURATION_MONTHS, &totals);
    if (type != TYPE_YEAR_MONTH_DURATION) {
        take_parts(&text, DURATION_DAYS, DURATION_DAYS, &totals);
        if (take_byte(&text, 'T') && !take_parts(&text, DURATION_HOURS, DURATION_SECONDS, &totals))
            return READ_INVALID;
    }
    if (text.size)
        return READ_INVALID;
    if (totals.months > INT64_MAX || totals.seconds > INT64_MAX)
        return READ_TOO_LARGE;
    *result = (Item){.type = type,
                     .duration = {.months = sign * (int64_t)totals.months,
                                  .seconds = sign * (int64_t)totals.seconds,
                                  .nanoseconds = sign * (int32_t)totals.nanoseconds}};
    return READ_OK;
}

void duration_write(Writer *writer, const Item *item) {
    const Duration *duration = &item->duration;
    if (!duration->months && !duration->seconds && !duration->nanoseconds) {
        writer_put_string(writer, item->type == TYPE_YEAR_MONTH_DURATION ? "P0M" : "PT0S");
        return;
    }
    bool negative = duration->months < 0 || duration->seconds < 0 || duration->nanoseconds < 0;
    writer_put_string(writer, negative ? "-P" : "P");
    for (DurationPart part = DURATION_YEARS; part <= DURATION_SECONDS; part++) {
        if (part == DURATION_HOURS && (duration->seconds % SECONDS_IN_DAY || duration->nanoseconds))
            writer_put_byte(writer, 'T');
        int64_t whole = llabs(whole_part(duration, part));
        int fraction = part == DURATION_SECONDS ? abs(duration->nanoseconds) : 0;
        if (whole || fraction) {
            writer_put_integer(writer, whole);
            nanoseconds_write(writer, (uint32_t)fraction);
            writer_put_byte(writer, parts[part].letter);
        }
    }
}

Int128 duration_units(const Item *item) {
    if (item->type == TYPE_YEAR_MONTH_DURATION)
        return item->duration.months;
    return (Int128)item->duration.seconds * NANOSECONDS + item->duration.nanoseconds;
}

static _Noreturn void raise_overflow(void) {
    error_raise("FODT0002", "the duration is too long");
}

Item duration_of_units(ItemType type, Int128 units) {
    Int128 whole = type == TYPE_YEAR_MONTH_DURATION ? units : units / NANOSECONDS;
    if (whole > INT64_MAX || whole < -INT64_MAX)
        raise_overflow();
    if (type == TYPE_YEAR_MONTH_DURATION)
        return (Item){.type = type, .duration = {.months = (int64_t)whole}};
    return (Item){.type = type,
                  .duration = {.months = 0,
                               .seconds = (int64_t)whole,
                               .nanoseconds = (int32_t)(units % NANOSECONDS)}};
}

Item duration_scale(Arena *arena, const Item *item, Arithmetic operation, const Item *number) {
    if (numeric_is_nan(number))
        error_raise("FOCA0005", "a duration cannot be multiplied or divided by NaN");
    if (type_is_floating(number->type) && isinf(number->number)) {
        if (operation == ARITHMETIC_MULTIPLY)
            raise_overflow();
        return duration_of_units(item->type, 0);
    }
    Decimal factor = numeric_as_printed(arena, number).decimal;
    if (operation == ARITHMETIC_DIVIDE && factor.coefficient == 0)
        error_raise("FODT0002", "a duration cannot be divided by zero");
    Decimal result = decimal_of(arena, duration_units(item), 0);
    result = decimal_arithmetic(arena, &result, operation, &factor);
    result = decimal_round(arena, &result, 0, ROUND_HALF_UP);
    Int128 units;
    if (!decimal_coefficient(&result, &units))
        raise_overflow();
    return duration_of_units(item->type, units);
}
