// These take their input an item at a time, and hold only the result so far.
#include "exec/functions/library.h"
#include "xquery/numeric.h"

static Sequence fn_count(const Call *call) {
    return give_integer(call, (int64_t)call_count(call, INT64_MAX));
}

static Item with_untyped_as_double(Arena *arena, const Item *item) {
    double number;
    if (item->type != TYPE_UNTYPED)
        return *item;
    return double_parse(item->text, &number) ? item_double(number)
                                             : atomic_cast(arena, item, TYPE_DOUBLE, NULL);
}

typedef struct {
    Sink sink;
    Arena *arena;
    size_t depth;
    Item total;
    int64_t count;
} Sum;

static void require_addable(const Item *total, const Item *term) {
    bool is_numeric = type_is_numeric(term->type);
    if (!is_numeric && term->type != TYPE_YEAR_MONTH_DURATION &&
        term->type != TYPE_DAY_TIME_DURATION)
        error_raise("FORG0006", "values of type %s cannot be added up", type_name(term->type));
    if (total->type && (is_numeric ? !type_is_numeric(total->type) : total->type != term->type))
        error_raise("FORG0006", "%s cannot be added to %s", type_name(term->type),
                    type_name(total->type));
}

// The total may keep zeros at its end meanwhile. False, with nothing changed, if it does not fit.
static bool try_adding_exactly(Item *total, const Item *term) {
    Decimal sum = total->decimal, more = term->decimal;
    if (!type_is_decimal(total->type) || !type_is_decimal(term->type) || sum.big || more.big)
        return false;
    for (; sum.scale < more.scale; sum.scale++)
        if (__builtin_mul_overflow(sum.coefficient, 10, &sum.coefficient))
            return false;
    for (; more.scale < sum.scale; more.scale++)
        if (__builtin_mul_overflow(more.coefficient, 10, &more.coefficient))
            return false;
    if (__builtin_add_overflow(sum.coefficient, more.coefficient, &sum.coefficient))
        return false;
    total->type =
        total->type == TYPE_DECIMAL || term->type == TYPE_DECIMAL ? TYPE_DECIMAL : TYPE_INTEGER;
    total->decimal.coefficient = sum.coefficient;
    total->decimal.scale = sum.scale;
    return true;
}

static void drop_zeros(Item *total) {
    if (total->type == TYPE_DECIMAL && !total->decimal.big)
        total->decimal = decimal_small(total->decimal.coefficient, total->decimal.scale);
}

static bool add_term(Sink *sink, const Item *item) {
    Sum *sum = (Sum *)sink;
    sum->count++;
    if (try_adding_exactly(&sum->total, item))
        return true;
    drop_zeros(&sum->total);
    Item term = with_untyped_as_double(sum->arena, item);
    if (term.type == TYPE_DOUBLE && sum->total.type == TYPE_DOUBLE) {
        sum->total.number += term.number;
        return true;
    }
    require_addable(&sum->total, &term);
    sum->total = sum->total.type
                     ? atomic_arithmetic(sum->arena, 0, &sum->total, ARITHMETIC_ADD, &term)
                     : term;
    if (item_has_pointer(&sum->total))
        arena_keep(sum->arena, sum->depth);
    return true;
}

static Sum add_up(const Call *call) {
    Sum sum = {.sink = {add_term}, .arena = call->arena, .depth = call->arena->depth};
    call_each(call, &sum.sink);
    drop_zeros(&sum.total);
    return sum;
}

static Sequence fn_sum(const Call *call) {
    Sum sum = add_up(call);
    return sum.count         ? give(call, sum.total)
           : call->count > 1 ? call->arguments[1]
                             : give_integer(call, 0);
}

static Sequence fn_avg(const Call *call) {
    Sum sum = add_up(call);
    Item count = item_integer(sum.count);
    return sum.count ? give(call, atomic_arithmetic(call->arena, 0, &sum.total, ARITHMETIC_DIVIDE,
                                                    &count))
                     : EMPTY_SEQUENCE;
}

typedef struct {
    Sink sink;
    Comparer comparer;
    Comparison beats;
    Item best;
    ItemType promoted; // the type that the best is promoted to, if any
    Writer text;       // of the best
} Extreme;

// Values can be compared if they are of one family. TYPE_NONE if the type has no order.
static ItemType family_of(ItemType type) {
    if (type_is_numeric(type))
        return TYPE_DOUBLE;
    if (type_is_textual(type))
        return TYPE_STRING;
    if (type == TYPE_QNAME || type == TYPE_DURATION || type_is_partial_date(type))
        return TYPE_NONE;
    return type == TYPE_DATE_TIME_STAMP ? TYPE_DATE_TIME : type;
}

static void admit(Extreme *extreme, const Item *value) {
    ItemType family = family_of(value->type);
    if (!family)
        error_raise("FORG0006", "values of type %s have no order", type_name(value->type));
    if (extreme->best.type && family != family_of(extreme->best.type))
        error_raise("FORG0006", "%s cannot be compared with %s", type_name(value->type),
                    type_name(extreme->best.type));
    if (type_is_string(value->type))
        extreme->promoted = TYPE_STRING;
    else if (type_is_floating(value->type) && extreme->promoted != TYPE_DOUBLE)
        extreme->promoted = value->type;
}

static bool consider(Sink *sink, const Item *item) {
    Extreme *extreme = (Extreme *)sink;
    Item value = with_untyped_as_double(extreme->text.arena, item);
    if (value.type != extreme->best.type)
        admit(extreme, &value);
    if (extreme->best.type && !(type_is_floating(value.type) && numeric_is_nan(&value)) &&
        !atomic_compare(&extreme->comparer, &value, extreme->beats, &extreme->best))
        return true;
    if (type_is_textual(value.type)) {
        extreme->text.at = extreme->text.start;
        writer_put(&extreme->text, value.text);
        value.text = writer_text(&extreme->text);
    } else if (item_has_pointer(&value)) {
        arena_keep(extreme->text.arena, extreme->text.depth);
    }
    extreme->best = value;
    return true;
}

static Sequence find_extreme(const Call *call, Comparison beats) {
    Extreme extreme = {.sink = {consider},
                       .comparer = comparer_argument(call, 1),
                       .beats = beats,
                       .text = writer_in_arena(call->arena)};
    call_each(call, &extreme.sink);
    if (extreme.promoted && !type_is_string(extreme.best.type))
        return give(call, atomic_cast(call->arena, &extreme.best, extreme.promoted, NULL));
    return give(call, extreme.best);
}

static Sequence fn_max(const Call *call) {
    return find_extreme(call, COMPARE_GT);
}

static Sequence fn_min(const Call *call) {
    return find_extreme(call, COMPARE_LT);
}

const Builtin aggregate_functions[] = {
    {"fn:count", 1, "item()*", "xs:integer", BUILTIN_STREAMS, fn_count},
    {"fn:avg", 1, "xs:anyAtomicType*", "xs:anyAtomicType?", BUILTIN_STREAMS, fn_avg},
    {"fn:max", 1, "xs:anyAtomicType*, xs:string", "xs:anyAtomicType?", BUILTIN_STREAMS, fn_max},
    {"fn:min", 1, "xs:anyAtomicType*, xs:string", "xs:anyAtomicType?", BUILTIN_STREAMS, fn_min},
    {"fn:sum", 1, "xs:anyAtomicType*, xs:anyAtomicType?", "xs:anyAtomicType?", BUILTIN_STREAMS,
     fn_sum},
    {0},
};
