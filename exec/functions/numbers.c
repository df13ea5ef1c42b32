// Rounding, converting and formatting numbers.
#include "exec/functions/library.h"
#include "xquery/format.h"
#include "xquery/numeric.h"

#include <math.h>

static Sequence fn_abs(const Call *call) {
    const Item *number = item_argument(call, 0);
    return number ? give(call, numeric_abs(call->arena, number)) : EMPTY_SEQUENCE;
}

static Sequence rounded(const Call *call, Rounding rounding) {
    const Item *number = item_argument(call, 0), *precision = item_argument(call, 1);
    if (!number)
        return EMPTY_SEQUENCE;
    return give(call, numeric_round(call->arena, number,
                                    precision ? integer_saturated(precision) : 0, rounding));
}

static Sequence fn_ceiling(const Call *call) {
    return rounded(call, ROUND_CEILING);
}

static Sequence fn_floor(const Call *call) {
    return rounded(call, ROUND_FLOOR);
}

static Sequence fn_round(const Call *call) {
    return rounded(call, ROUND_HALF_UP);
}

static Sequence fn_round_half_to_even(const Call *call) {
    return rounded(call, ROUND_HALF_EVEN);
}

static Sequence fn_number(const Call *call) {
    const Item *value = item_argument(call, 0);
    Item number;
    bool is_number = value && atomic_try_cast(call->arena, value, TYPE_DOUBLE, NULL, &number);
    return give(call, is_number ? number : item_double(NAN));
}

static Sequence fn_format_integer(const Call *call) {
    const Item *integer = item_argument(call, 0);
    return give_string(call, integer ? format_integer(call->arena, integer, text_argument(call, 1))
                                     : TEXT(""));
}

static const DecimalFormat *decimal_format_named(const Call *call, Text lexical) {
    const Module *module = call->scope->module;
    QName name;
    if (qname_resolve(text_trim(lexical), call->scope->namespaces, false, &name))
        for (size_t i = 1; i < module->decimal_formats.count; i++)
            if (qname_equal(&module->decimal_formats.items[i].name, &name))
                return &module->decimal_formats.items[i];
    error_raise("FODF1280", "no decimal format is named \"%.*s\"", TEXT_ARG(lexical));
}

static Sequence fn_format_number(const Call *call) {
    const Item *number = item_argument(call, 0), *name = item_argument(call, 2);
    Item not_a_number = item_double(NAN);
    return give_string(call, format_number(call->arena, number ? number : &not_a_number,
                                           text_argument(call, 1),
                                           name ? decimal_format_named(call, name->text)
                                                : call->scope->module->decimal_formats.items));
}

const Builtin number_functions[] = {
    {"fn:abs", 1, "xs:numeric?", "xs:numeric?", 0, fn_abs},
    {"fn:ceiling", 1, "xs:numeric?", "xs:numeric?", 0, fn_ceiling},
    {"fn:floor", 1, "xs:numeric?", "xs:numeric?", 0, fn_floor},
    {"fn:round", 1, "xs:numeric?, xs:integer", "xs:numeric?", 0, fn_round},
    {"fn:round-half-to-even", 1, "xs:numeric?, xs:integer", "xs:numeric?", 0,
     fn_round_half_to_even},
    {"fn:number", 0, "xs:anyAtomicType?", "xs:double", BUILTIN_CONTEXT_ARGUMENT, fn_number},
    {"fn:format-integer", 2, "xs:integer?, xs:string, xs:string?", "xs:string", 0,
     fn_format_integer},
    {"fn:format-number", 2, "xs:numeric?, xs:string, xs:string?", "xs:string", 0, fn_format_number},
    {0},
};
