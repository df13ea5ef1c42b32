// The arithmetic operators, on numbers, durations, dates and times.
#include "xquery/atomic.h"
#include "xquery/types.h"
#include "xquery/values/temporal.h"

#include <math.h>

// False if the result is no 64-bit integer, or an error.
static bool small_arithmetic(int64_t a, Arithmetic operation, int64_t b, int64_t *result) {
    switch (operation) {
    case ARITHMETIC_ADD:
        return !__builtin_add_overflow(a, b, result);
    case ARITHMETIC_SUBTRACT:
        return !__builtin_sub_overflow(a, b, result);
    case ARITHMETIC_MULTIPLY:
        return !__builtin_mul_overflow(a, b, result);
    default:
        if (b <= 0)
            return false;
        *result = operation == ARITHMETIC_MODULO ? a % b : a / b;
        return operation != ARITHMETIC_DIVIDE || a % b == 0;
    }
}

static Item exact_arithmetic(Arena *arena, const Item *a, Arithmetic operation, const Item *b) {
    bool is_integer =
        operation == ARITHMETIC_INTEGER_DIVIDE ||
        (operation != ARITHMETIC_DIVIDE && a->type != TYPE_DECIMAL && b->type != TYPE_DECIMAL);
    const Decimal *x = &a->decimal, *y = &b->decimal;
    Decimal result = {0};
    if (x->scale || y->scale || x->big || y->big ||
        !small_arithmetic(x->coefficient, operation, y->coefficient, &result.coefficient))
        result = decimal_arithmetic(arena, x, operation, y);
    return item_decimal(is_integer ? TYPE_INTEGER : TYPE_DECIMAL, result);
}

static Item floating_arithmetic(Arena *arena, const Item *a, Arithmetic operation, const Item *b) {
    bool single = a->type != TYPE_DOUBLE && b->type != TYPE_DOUBLE;
    double x = numeric_to_double(a), y = numeric_to_double(b);
    if (single) {
        x = (float)x;
        y = (float)y;
    }
    // A double is wide enough that rounding it again gives what float arithmetic would.
    double result = operation == ARITHMETIC_ADD        ? x + y
                    : operation == ARITHMETIC_SUBTRACT ? x - y
                    : operation == ARITHMETIC_MULTIPLY ? x * y
                    : operation == ARITHMETIC_MODULO   ? fmod(x, y)
                                                       : x / y;
    if (single)
        result = (float)result;
    if (operation != ARITHMETIC_INTEGER_DIVIDE)
        return (Item){.type = single ? TYPE_FLOAT : TYPE_DOUBLE, .number = result};
    if (y == 0)
        error_raise("FOAR0001", "division by zero");
    if (!isfinite(result))
        error_raise("FOAR0002", "the quotient of idiv is not a finite number");
    return item_decimal(TYPE_INTEGER, decimal_from_double(arena, trunc(result)));
}

static bool is_ordered_duration(ItemType type) {
    return type == TYPE_YEAR_MONTH_DURATION || type == TYPE_DAY_TIME_DURATION;
}

// NO_ITEM, here and below, if the operator does not apply to these types.
static Item duration_arithmetic(Arena *arena, const Item *a, Arithmetic operation, const Item *b) {
    if (type_is_numeric(b->type) &&
        (operation == ARITHMETIC_MULTIPLY || operation == ARITHMETIC_DIVIDE))
        return duration_scale(arena, a, operation, b);
    if (a->type != b->type)
        return NO_ITEM;
    Int128 x = duration_units(a), y = duration_units(b);
    if (arithmetic_is_additive(operation))
        return duration_of_units(a->type, operation == ARITHMETIC_ADD ? x + y : x - y);
    if (operation != ARITHMETIC_DIVIDE)
        return NO_ITEM;
    Decimal dividend = decimal_of(arena, x, 0), divisor = decimal_of(arena, y, 0);
    return item_decimal(TYPE_DECIMAL, decimal_arithmetic(arena, &dividend, operation, &divisor));
}

static Item moment_arithmetic(int timezone, const Item *a, Arithmetic operation, const Item *b) {
    ASSERT(type_is_moment(a->type));
    if (type_is_partial_date(a->type) || !arithmetic_is_additive(operation))
        return NO_ITEM;
    if (operation == ARITHMETIC_SUBTRACT && type_primitive(a->type) == type_primitive(b->type))
        return duration_of_units(TYPE_DAY_TIME_DURATION,
                                 moment_nanoseconds(&a->moment, timezone) -
                                     moment_nanoseconds(&b->moment, timezone));
    if (!is_ordered_duration(b->type) ||
        (a->type == TYPE_TIME && b->type == TYPE_YEAR_MONTH_DURATION))
        return NO_ITEM;
    Duration step = b->duration;
    if (operation == ARITHMETIC_SUBTRACT)
        step = (Duration){
            .months = -step.months, .seconds = -step.seconds, .nanoseconds = -step.nanoseconds};
    return moment_add(a, &step);
}

static Item temporal_arithmetic(Arena *arena, int timezone, const Item *a, Arithmetic operation,
                                const Item *b) {
    if (type_is_moment(a->type))
        return moment_arithmetic(timezone, a, operation, b);
    if (type_is_moment(b->type) && operation == ARITHMETIC_ADD)
        return moment_arithmetic(timezone, b, operation, a);
    if (is_ordered_duration(a->type))
        return duration_arithmetic(arena, a, operation, b);
    if (is_ordered_duration(b->type) && operation == ARITHMETIC_MULTIPLY)
        return duration_arithmetic(arena, b, operation, a);
    return NO_ITEM;
}

static const Item *operand(Arena *arena, const Item *item, Item *room) {
    if (item->type != TYPE_UNTYPED)
        return item;
    double number;
    *room = double_parse(item->text, &number) ? item_double(number)
                                              : atomic_cast(arena, item, TYPE_DOUBLE, NULL);
    return room;
}

Item atomic_arithmetic(Arena *arena, int timezone, const Item *a, Arithmetic operation,
                       const Item *b) {
    static const char *const symbols[] = {"+", "-", "*", "div", "idiv", "mod"};
    if (type_is_decimal(a->type) && type_is_decimal(b->type))
        return exact_arithmetic(arena, a, operation, b);
    Item left, right;
    a = operand(arena, a, &left);
    b = operand(arena, b, &right);
    if (type_is_numeric(a->type) && type_is_numeric(b->type))
        return floating_arithmetic(arena, a, operation, b);
    Item result = temporal_arithmetic(arena, timezone, a, operation, b);
    if (result.type == TYPE_NONE)
        error_raise("XPTY0004", "'%s' does not apply to %s and %s", symbols[operation],
                    type_name(a->type), type_name(b->type));
    return result;
}

Item atomic_unary(Arena *arena, const Item *item, bool is_minus) {
    Item room;
    item = operand(arena, item, &room);
    if (type_is_floating(item->type))
        return (Item){.type = item->type, .number = is_minus ? -item->number : item->number};
    if (!type_is_decimal(item->type))
        error_raise("XPTY0004", "a sign needs a number, not %s", type_name(item->type));
    return item_decimal(item->type == TYPE_DECIMAL ? TYPE_DECIMAL : TYPE_INTEGER,
                        is_minus ? decimal_negate(arena, &item->decimal) : item->decimal);
}
