// Random queries on random documents give the naive evaluator's answers, with each rewrite on and
// off, on one thread and several, across segments, tombstones and merges.
#include "optimizer/plan.h"
#include "tests/support/exec_random.h"

#include <stdio.h>
#include <stdlib.h>

enum { ALL_REWRITES = (1 << REWRITES) - 1 };

static void check_queries(uint64_t seed, int documents, int size, int queries) {
    Arena arena = {0};
    NaiveForest forest = {0};
    Error error;
    int answered = 0;
    load_random_documents(&arena, &forest, &seed, documents, size);
    for (int i = 0; i < queries; i++) {
        if (i == queries * 2 / 3)
            ASSERT_OK(store_settle(fixture.store, true, &error), error);
        ArenaScope scope = arena_open(&arena);
        NaiveCase trial = naive_case(&arena, &forest, &seed, size * documents > 1000);
        answered += *trial.answer && strcmp(trial.answer, "0") != 0;
        // The second run finds the indexes that the first one asked for.
        check_case(trial, 0);
        fixture.request.splits_eagerly = true;
        check_case(trial, 0);
        fixture.request.splits_eagerly = i % 4 == 0;
        check_case(trial, 1U << i % REWRITES);
        check_case(trial, i % 2 ? ALL_REWRITES : random_below(&seed, ALL_REWRITES));
        arena_close(&arena, &scope);
    }
    ck_assert_int_gt(answered, queries / 40);
    arena_free(&arena);
}

START_TEST(small_documents) {
    check_queries((uint64_t)_i, 1 + _i % 5, 20 + _i % 4 * 25, 260);
}
END_TEST

// Enough rows for indexes, several windows and several blocks.
START_TEST(large_documents) {
    check_queries(1000 + (uint64_t)_i, _i % 2 ? 1500 : 2, _i % 2 ? 25 : 40000, 52);
}
END_TEST

void add_tests(TCase *tests) {
    const char *setting = getenv("XYLEM_ROUNDS");
    int rounds = setting ? (int)strtol(setting, NULL, 10) : 1;
    add_query_fixture(tests);
    tcase_add_loop_test(tests, small_documents, 0, 20 * rounds);
    tcase_add_loop_test(tests, large_documents, 0, 2 * rounds);
}
