// Comparing atomic values, and hashing them so that equal ones hash alike.
#include "base/table.h"
#include "xquery/atomic.h"
#include "xquery/collation.h"
#include "xquery/types.h"
#include "xquery/values/temporal.h"

#include <math.h>

typedef enum Relation {
    LESS = -1,
    EQUAL,
    GREATER,
    UNORDERED,    // different, and neither is less: NaN, or values of a type without an order
    INCOMPARABLE, // the types do not go together
} Relation;

#define RELATION(a, b) ((Relation)(((a) > (b)) - ((a) < (b))))

// Up to here a float can hold every integer.
static const double float_integer_limit = 0x1p24;

// Values can be compared only within one family.
static ItemType family(ItemType type) {
    return type_is_textual(type)          ? TYPE_STRING
           : type_is_numeric(type)        ? TYPE_DOUBLE
           : type_is_duration(type)       ? TYPE_DURATION
           : type == TYPE_DATE_TIME_STAMP ? TYPE_DATE_TIME
                                          : type;
}

static bool has_order(ItemType a, ItemType b) {
    if (type_is_duration(a))
        return a == b && a != TYPE_DURATION;
    return a != TYPE_QNAME && !type_is_partial_date(a);
}

static Relation relate_doubles(double a, double b) {
    return isunordered(a, b) ? UNORDERED : RELATION(a, b);
}

static Relation relate_numbers(const Item *a, const Item *b) {
    if (type_is_decimal(a->type) && type_is_decimal(b->type)) {
        const Decimal *x = &a->decimal, *y = &b->decimal;
        if (x->scale == y->scale && !x->big && !y->big)
            return RELATION(x->coefficient, y->coefficient);
        int order = decimal_compare(x, y);
        return RELATION(order, 0);
    }
    double x = numeric_to_double(a), y = numeric_to_double(b);
    if (a->type == TYPE_DOUBLE || b->type == TYPE_DOUBLE)
        return relate_doubles(x, y);
    return relate_doubles((float)x, (float)y);
}

static Relation relate_durations(const Duration *a, const Duration *b) {
    return a->months != b->months     ? RELATION(a->months, b->months)
           : a->seconds != b->seconds ? RELATION(a->seconds, b->seconds)
                                      : RELATION(a->nanoseconds, b->nanoseconds);
}

static Relation relate(const Comparer *comparer, const Item *a, const Item *b) {
    ItemType type = family(a->type);
    if (type != family(b->type) || !type_is_atomic(type))
        return INCOMPARABLE;
    if (type == TYPE_DOUBLE)
        return relate_numbers(a, b);
    if (type == TYPE_STRING || type_is_binary(type)) {
        int order =
            collation_compare(type == TYPE_STRING ? comparer->collation : NULL, a->text, b->text);
        return RELATION(order, 0);
    }
    if (type == TYPE_BOOLEAN)
        return RELATION(a->boolean, b->boolean);
    if (type == TYPE_QNAME)
        return qname_equal(a->qname, b->qname) ? EQUAL : UNORDERED;
    if (type == TYPE_DURATION)
        return relate_durations(&a->duration, &b->duration);
    Int128 x = moment_nanoseconds(&a->moment, comparer->timezone);
    Int128 y = moment_nanoseconds(&b->moment, comparer->timezone);
    return RELATION(x, y);
}

static Relation relate_or_raise(const Comparer *comparer, const Item *a, const Item *b,
                                bool needs_order) {
    Relation relation = relate(comparer, a, b);
    if (relation == INCOMPARABLE)
        error_raise("XPTY0004", "%s and %s cannot be compared", type_name(a->type),
                    type_name(b->type));
    if (needs_order && !has_order(a->type, b->type))
        error_raise("XPTY0004", "%s and %s can be compared only for equality", type_name(a->type),
                    type_name(b->type));
    return relation;
}

static bool are_code_point_texts(const Comparer *comparer, const Item *a, const Item *b) {
    return type_is_textual(a->type) && type_is_textual(b->type) && !comparer->collation;
}

bool atomic_compare(const Comparer *comparer, const Item *a, Comparison comparison, const Item *b) {
    if (comparison_is_equality(comparison) && are_code_point_texts(comparer, a, b))
        return text_equal(a->text, b->text) == (comparison == COMPARE_EQ);
    Relation relation = relate_or_raise(comparer, a, b, !comparison_is_equality(comparison));
    return relation == UNORDERED ? comparison == COMPARE_NE
                                 : comparison_holds(comparison, relation);
}

static Item cast_to_suit(Arena *arena, const Item *untyped, ItemType other,
                         const Namespaces *namespaces) {
    double number;
    if (type_is_numeric(other) && double_parse(untyped->text, &number))
        return item_double(number);
    return atomic_cast(arena, untyped,
                       type_is_duration(other) || other == TYPE_ANY_URI ? other : family(other),
                       namespaces);
}

bool atomic_compare_generally(Arena *arena, const Comparer *comparer, const Item *a,
                              Comparison comparison, const Item *b, const Namespaces *namespaces) {
    Item cast;
    if (a->type == TYPE_UNTYPED && b->type != TYPE_UNTYPED && !type_is_string(b->type)) {
        cast = cast_to_suit(arena, a, b->type, namespaces);
        a = &cast;
    } else if (b->type == TYPE_UNTYPED && a->type != TYPE_UNTYPED && !type_is_string(a->type)) {
        cast = cast_to_suit(arena, b, a->type, namespaces);
        b = &cast;
    }
    return atomic_compare(comparer, a, comparison, b);
}

int atomic_order(const Comparer *comparer, const Item *a, const Item *b) {
    Relation relation = relate_or_raise(comparer, a, b, true);
    return relation == UNORDERED ? numeric_is_nan(b) - numeric_is_nan(a) : relation;
}

bool atomic_equivalent(const Comparer *comparer, const Item *a, const Item *b) {
    if (are_code_point_texts(comparer, a, b))
        return text_equal(a->text, b->text);
    if (relate(comparer, a, b) != EQUAL)
        return numeric_is_nan(a) && numeric_is_nan(b);
    if (a->type != TYPE_FLOAT && b->type != TYPE_FLOAT)
        return true;
    double x = numeric_to_double(a);
    return fabsf((float)x) < float_integer_limit || x == numeric_to_double(b);
}

static uint64_t hash_double(double number) {
    uint64_t bits = 1;
    number += 0.0; // makes a negative zero positive
    if (!isnan(number))
        memcpy(&bits, &number, sizeof bits);
    return hash_number(hash_number(bits));
}

uint64_t atomic_hash(const Comparer *comparer, const Item *item) {
    ItemType type = family(item->type);
    if (type == TYPE_STRING)
        return collation_hash(comparer->collation, item->text);
    if (type == TYPE_DOUBLE) {
        // A decimal equals the float nearest to it.
        double number = numeric_to_double(item);
        return hash_double(fabsf((float)number) < float_integer_limit ? (float)number : number);
    }
    if (type == TYPE_BOOLEAN)
        return hash_number(item->boolean + 1);
    if (type == TYPE_QNAME)
        return hash_combine(text_hash(item->qname->uri), text_hash(item->qname->local));
    if (type == TYPE_DURATION)
        return hash_combine(hash_combine(item->duration.months, item->duration.seconds),
                            item->duration.nanoseconds);
    if (type_is_moment(type))
        return hash_combine(moment_to_unix(&item->moment, comparer->timezone),
                            item->moment.nanosecond);
    return text_hash(item->text);
}

static const Comparer key_comparer = {0};

static bool same_number(const Item *a, const Item *b) {
    if (type_is_floating(a->type) && type_is_floating(b->type))
        return a->number == b->number || (isnan(a->number) && isnan(b->number));
    if (type_is_decimal(a->type) && type_is_decimal(b->type))
        return relate_numbers(a, b) == EQUAL;
    const Decimal *exact = type_is_decimal(a->type) ? &a->decimal : &b->decimal;
    double number = type_is_decimal(a->type) ? b->number : a->number;
    return isfinite(number) && decimal_equals_double(exact, number);
}

bool atomic_same_key(const Item *a, const Item *b) {
    if (type_is_numeric(a->type) && type_is_numeric(b->type))
        return same_number(a, b);
    if (type_is_moment(a->type) && type_is_moment(b->type) &&
        (a->moment.timezone == NO_TIMEZONE) != (b->moment.timezone == NO_TIMEZONE))
        return false;
    return atomic_equivalent(&key_comparer, a, b);
}

uint64_t atomic_key_hash(const Item *item) {
    if (type_is_numeric(item->type))
        return hash_double(numeric_to_double(item));
    return atomic_hash(&key_comparer, item);
}
