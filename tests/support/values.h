// Tables of cases for the functions on values.
#ifndef TESTS_SUPPORT_VALUES_H
#define TESTS_SUPPORT_VALUES_H

#include "tests/support/suite.h"
#include "xquery/atomic.h"
#include "xquery/types.h"

// `expected` is the result, or the code of the error.
typedef struct ValueCase {
    const char *expected;
    const char *arguments[5];
} ValueCase;

typedef Text (*ValueFunction)(Arena *arena, const char *const *arguments);

typedef struct ValueCall {
    Arena *arena;
    ValueFunction function;
    const char *const *arguments;
    Text result;
} ValueCall;

static inline void run_value_call(void *argument) {
    ValueCall *call = argument;
    call->result = call->function(call->arena, call->arguments);
}

static inline void check_cases(ValueFunction function, const ValueCase *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        Arena arena = {0};
        ValueCall call = {&arena, function, cases[i].arguments};
        Error error;
        if (!error_guard(run_value_call, &call, &error))
            call.result = text_of(error.code);
        ck_assert_msg(text_is(call.result, cases[i].expected), "case %zu, %.80s: '%.*s', not '%s'",
                      i, cases[i].arguments[0], TEXT_ARG(call.result), cases[i].expected);
        arena_free(&arena);
    }
}

#define CHECK_CASES(function, cases) check_cases(function, cases, COUNT_OF(cases))

// Reads a type's local name, a space and a lexical form: "date 2001-02-03".
static inline Item typed_value(Arena *arena, const char *written) {
    static const Namespaces namespaces = {TEXT_INIT("xs"), TEXT_INIT(NAMESPACE_XS), NULL};
    size_t space = strcspn(written, " ");
    Item text = item_string(text_of(written + space + 1));
    return atomic_cast(arena, &text, type_named((Text){written, space}), &namespaces);
}

// The reverse.
static inline Text typed_text(Arena *arena, Item item) {
    Text text = atomic_string(arena, &item);
    return arena_printf(arena, "%s %.*s", type_name(item.type) + strlen("xs:"), TEXT_ARG(text));
}

static inline uint64_t random_bits(uint64_t *seed) {
    uint64_t high = random_below(seed, UINT32_MAX);
    return high << 32 | random_below(seed, UINT32_MAX);
}

#endif
