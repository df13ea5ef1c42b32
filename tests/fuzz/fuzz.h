// Each file here is a libFuzzer target; `make fuzz` builds and runs them.
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "base/arena.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

typedef struct Trial {
    Arena arena;
    Text input;
} Trial;

// A raised error is a good outcome.
static inline int run_trial(void (*body)(void *trial), const uint8_t *bytes, size_t size) {
    Budget budget = {0, 256 << 20, "the fuzzer's limit"};
    Trial trial = {{.budget = &budget}, {(const char *)bytes, size}};
    error_guard(body, &trial, &(Error){0});
    arena_free(&trial.arena);
    return 0;
}

static inline void require(bool holds) {
    if (!holds)
        abort();
}

#endif
