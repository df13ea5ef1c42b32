// The math namespace, and random numbers.
#include "base/table.h"
#include "exec/functions/library.h"
#include "xquery/calendar.h"
#include "xquery/map.h"

#include <math.h>

static Sequence math_pi(const Call *call) {
    return give(call, item_double(M_PI));
}

static Sequence apply(const Call *call, double (*function)(double)) {
    const Item *number = item_argument(call, 0);
    return number ? give(call, item_double(function(number->number))) : EMPTY_SEQUENCE;
}

#define OF_ONE_NUMBER(name)                                                                        \
    static Sequence math_##name(const Call *call) {                                                \
        return apply(call, name);                                                                  \
    }

OF_ONE_NUMBER(exp)
OF_ONE_NUMBER(log)
OF_ONE_NUMBER(log10)
OF_ONE_NUMBER(sqrt)
OF_ONE_NUMBER(sin)
OF_ONE_NUMBER(cos)
OF_ONE_NUMBER(tan)
OF_ONE_NUMBER(asin)
OF_ONE_NUMBER(acos)
OF_ONE_NUMBER(atan)

// The C library's exp10 is less exact: it misses 0.1.
static double power_of_ten(double exponent) {
    return pow(10, exponent);
}

static Sequence math_exp10(const Call *call) {
    return apply(call, power_of_ten);
}

static Sequence math_pow(const Call *call) {
    const Item *base = item_argument(call, 0);
    double exponent = numeric_to_double(required_argument(call, 1));
    return base ? give(call, item_double(pow(base->number, exponent))) : EMPTY_SEQUENCE;
}

static Sequence math_atan2(const Call *call) {
    return give(call, item_double(atan2(required_argument(call, 0)->number,
                                        required_argument(call, 1)->number)));
}

// The SplitMix64 generator.
static uint64_t next_random(uint64_t *state) {
    uint64_t bits = *state += 0x9E3779B97F4A7C15ULL;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL;
    return bits ^ bits >> 31;
}

static Sequence permute(Run *run, uint64_t seed, const Sequence *arguments) {
    Item *items = arena_copy(run->arena, arguments->items, arguments->count * sizeof *items);
    for (size_t left = arguments->count; left > 1; left--) {
        Item *chosen = &items[next_random(&seed) % left], last = items[left - 1];
        items[left - 1] = *chosen;
        *chosen = last;
    }
    return (Sequence){items, arguments->count};
}

static void add_entry(Run *run, MapBuilder *builder, Text name, Item value) {
    Item key = item_string(name);
    bool is_new;
    map_builder_entry(builder, &key, &is_new)->value = sequence_of(run->arena, value);
}

static Sequence generator(Run *run, uint64_t seed, const Sequence *arguments) {
    static const SequenceType any_item = {TEST_ITEM};
    static const SequenceType result = {
        .kind = TEST_MAP, .atomic = TYPE_STRING, .member = &any_item};
    static const SequenceType *one_sequence[] = {&any_sequence};
    static const Signature of_next = {.arity = 0, .parameters = NULL, .result = &result},
                           of_permute = {
                               .arity = 1, .parameters = one_sequence, .result = &any_sequence};
    (void)arguments;
    double number = (double)(next_random(&seed) >> 11) * 0x1p-53;
    MapBuilder *builder = map_builder(run->arena);
    add_entry(run, builder, TEXT("number"), item_double(number));
    add_entry(run, builder, TEXT("next"), function_native(run, &of_next, generator, seed));
    add_entry(run, builder, TEXT("permute"), function_native(run, &of_permute, permute, seed));
    return sequence_of(run->arena, item_map(map_builder_finish(builder)));
}

static Sequence fn_random_number_generator(const Call *call) {
    const Item *given = item_argument(call, 0);
    const Moment *now = &call->run->now;
    uint64_t seed = given ? text_hash(atomic_string(call->arena, given))
                          : hash_combine((uint64_t)moment_to_unix(now, 0), now->nanosecond);
    return generator(call->run, seed, NULL);
}

const Builtin math_functions[] = {
    {"math:pi", 0, "", "xs:double", 0, math_pi},
    {"math:exp", 1, "xs:double?", "xs:double?", 0, math_exp},
    {"math:exp10", 1, "xs:double?", "xs:double?", 0, math_exp10},
    {"math:log", 1, "xs:double?", "xs:double?", 0, math_log},
    {"math:log10", 1, "xs:double?", "xs:double?", 0, math_log10},
    {"math:pow", 2, "xs:double?, xs:numeric", "xs:double?", 0, math_pow},
    {"math:sqrt", 1, "xs:double?", "xs:double?", 0, math_sqrt},
    {"math:sin", 1, "xs:double?", "xs:double?", 0, math_sin},
    {"math:cos", 1, "xs:double?", "xs:double?", 0, math_cos},
    {"math:tan", 1, "xs:double?", "xs:double?", 0, math_tan},
    {"math:asin", 1, "xs:double?", "xs:double?", 0, math_asin},
    {"math:acos", 1, "xs:double?", "xs:double?", 0, math_acos},
    {"math:atan", 1, "xs:double?", "xs:double?", 0, math_atan},
    {"math:atan2", 2, "xs:double, xs:double", "xs:double", 0, math_atan2},
    {"fn:random-number-generator", 0, "xs:anyAtomicType?", "map(xs:string, item())", 0,
     fn_random_number_generator},
    {0},
};
