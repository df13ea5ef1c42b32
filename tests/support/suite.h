#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include "base/text.h"

#include <check.h>

// Each test program defines this; the shared main runs what it adds.
void add_tests(TCase *tests);

#define ASSERT_TEXT(text, expected)                                                                \
    do {                                                                                           \
        Text text_ = (text);                                                                       \
        const char *expected_ = (expected);                                                        \
        ck_assert_msg(text_is(text_, expected_), "got '%.*s', not '%.200s'", TEXT_ARG(text_),      \
                      expected_);                                                                  \
    } while (0)

// A seeded generator, so that a failing property test fails again.
static inline uint32_t random_below(uint64_t *seed, uint32_t bound) {
    *seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)((*seed >> 32) * bound >> 32);
}

#endif
