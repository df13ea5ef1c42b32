// BaseX's module `random`. A seed gives the numbers that java.util.Random specifies for it.
#include "exec/modules/module.h"

#include <math.h>
#include <stdlib.h>

static const uint64_t MULTIPLIER = 0x5DEECE66D, STATE_MASK = (1ULL << 48) - 1;

static uint64_t seeded(const Call *call) {
    return ((uint64_t)integer_argument(call, 0, 0) ^ MULTIPLIER) & STATE_MASK;
}

// arc4random asks the kernel each time, so it only gives each thread its start.
static uint64_t *unseeded(void) {
    static _Thread_local uint64_t state;
    if (!state)
        arc4random_buf(&state, sizeof state);
    return &state;
}

static uint32_t next_bits(uint64_t *state, unsigned bits) {
    *state = (*state * MULTIPLIER + 11) & STATE_MASK;
    return (uint32_t)(*state >> (48 - bits));
}

static double next_double(uint64_t *state) {
    uint64_t high = next_bits(state, 26);
    return (double)(high << 27 | next_bits(state, 27)) * 0x1p-53;
}

// Below `bound`; any of 32 bits if that is 0.
static int64_t next_integer(uint64_t *state, uint32_t bound) {
    if (!bound)
        return (int32_t)next_bits(state, 32);
    if (!(bound & (bound - 1)))
        return (int64_t)((uint64_t)bound * next_bits(state, 31) >> 31);
    for (;;) {
        uint32_t bits = next_bits(state, 31);
        if (bits - bits % bound + (bound - 1) <= INT32_MAX)
            return bits % bound;
    }
}

static uint32_t bound_argument(const Call *call, size_t place) {
    int64_t bound = integer_argument(call, place, 0);
    if (item_argument(call, place) && (bound < 1 || bound > INT32_MAX))
        error_raise("random:bounds", "the maximum lies between 1 and %d", INT32_MAX);
    return (uint32_t)bound;
}

static size_t count_argument(const Call *call, size_t place) {
    int64_t count = integer_argument(call, place, 0);
    if (count < 0)
        error_raise("random:negative", "a count cannot be negative");
    return (size_t)count;
}

static Sequence one_double(const Call *call) {
    return give(call, item_double(next_double(unseeded())));
}

static Sequence one_integer(const Call *call) {
    return give_integer(call, next_integer(unseeded(), bound_argument(call, 0)));
}

static Sequence seeded_numbers(const Call *call) {
    uint64_t state = seeded(call);
    size_t count = count_argument(call, 1);
    uint32_t bound = bound_argument(call, 2);
    bool gives_doubles = call_is(call, "random:seeded-double");
    Item *numbers = ARENA_ARRAY(call->arena, Item, count);
    for (size_t i = 0; i < count; i++)
        numbers[i] = gives_doubles ? item_double(next_double(&state))
                                   : item_integer(next_integer(&state, bound));
    return (Sequence){numbers, count};
}

// By Box and Muller's rule.
static Sequence gaussian(const Call *call) {
    size_t count = count_argument(call, 0);
    Item *numbers = ARENA_ARRAY(call->arena, Item, count);
    for (size_t i = 0; i < count; i++) {
        double radius = sqrt(-2 * log(1 - next_double(unseeded())));
        numbers[i] = item_double(radius * cos(2 * M_PI * next_double(unseeded())));
    }
    return (Sequence){numbers, count};
}

static Sequence seeded_permutation(const Call *call) {
    uint64_t state = seeded(call);
    Sequence input = call->arguments[1];
    Item *items = ARENA_ZEROED(call->arena, Item, input.count);
    for (size_t i = 0; i < input.count; i++) {
        int64_t place = next_integer(&state, (uint32_t)i + 1);
        items[i] = items[place];
        items[place] = input.items[i];
    }
    return (Sequence){items, input.count};
}

// Of version 4. Programs use these as secrets, so all their bits come from the kernel.
static Sequence uuid(const Call *call) {
    uint16_t parts[8];
    arc4random_buf(parts, sizeof parts);
    return give_string(call, arena_printf(call->arena, "%04x%04x-%04x-%04x-%04x-%04x%04x%04x",
                                          parts[0], parts[1], parts[2], 0x4000 | parts[3] >> 4,
                                          0x8000 | parts[4] >> 2, parts[5], parts[6], parts[7]));
}

const Builtin random_module[] = {
    {"random:double", 0, "", "xs:double", BUILTIN_VOLATILE, one_double},
    {"random:integer", 0, "xs:integer?", "xs:integer", BUILTIN_VOLATILE, one_integer},
    {"random:gaussian", 1, "xs:integer", "xs:double*", BUILTIN_VOLATILE, gaussian},
    {"random:seeded-double", 2, "xs:integer, xs:integer", "xs:double*", 0, seeded_numbers},
    {"random:seeded-integer", 2, "xs:integer, xs:integer, xs:integer?", "xs:integer*", 0,
     seeded_numbers},
    {"random:seeded-permutation", 2, "xs:integer, item()*", "item()*", 0, seeded_permutation},
    {"random:uuid", 0, "", "xs:string", BUILTIN_VOLATILE, uuid},
    {0},
};
