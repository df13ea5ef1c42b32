// Random queries on random documents give the naive evaluator's answers, with each rewrite on and
// off, across segments, tombstones and merges.
#include "optimizer/plan.h"
#include "tests/support/exec_naive.h"
#include "tests/support/exec_query.h"

#include <stdio.h>
#include <stdlib.h>

enum { ALL_REWRITES = (1 << REWRITES) - 1 };

// Some documents are deleted again, and the naive forest never has those.
static void load_documents(Arena *arena, NaiveForest *forest, uint64_t *seed, int documents,
                           int size) {
    Error error;
    Load *load = NULL;
    for (int i = 0; i < documents; i++) {
        bool is_doomed = i && random_below(seed, 4) == 0;
        Text path = arena_printf(arena, "%s/%d.xml", is_doomed ? "doomed" : "kept", i);
        const char *xml =
            naive_add_document(arena, is_doomed ? &(NaiveForest){0} : forest, seed, size);
        if (!load)
            load = load_begin(fixture.store, TEXT("db"),
                              &(LoadOptions){LOAD_ADD, true, DEFAULT_XML_LIMITS}, &error);
        ASSERT_OK(load && load_start_document(load, path, path, true) &&
                      load_feed(load, text_of(xml), true),
                  error);
        if (i + 1 == documents || random_below(seed, (uint32_t)documents) < 2) {
            ASSERT_OK(load_commit(load, &(LoadTotals){0}), error);
            load_free(load);
            load = NULL;
        }
    }
    ASSERT_OK(store_delete(fixture.store, TEXT("db"), TEXT("doomed"), &(uint64_t){0}, &error),
              error);
}

static void check_case(NaiveCase trial, unsigned disabled) {
    fixture.request.disabled_rewrites = disabled;
    const char *got = answer(trial.query);
    if (strcmp(got, trial.answer) != 0)
        ck_abort_msg(
            "%s\n with the rewrites %#x off gave %zu bytes: %.600s\n not %zu bytes: %.600s",
            trial.query, disabled, strlen(got), got, strlen(trial.answer), trial.answer);
}

static void check_queries(uint64_t seed, int documents, int size, int queries) {
    Arena arena = {0};
    NaiveForest forest = {0};
    Error error;
    int answered = 0;
    load_documents(&arena, &forest, &seed, documents, size);
    for (int i = 0; i < queries; i++) {
        if (i == queries * 2 / 3)
            ASSERT_OK(store_settle(fixture.store, true, &error), error);
        ArenaScope scope = arena_open(&arena);
        NaiveCase trial = naive_case(&arena, &forest, &seed, size * documents > 1000);
        answered += *trial.answer && strcmp(trial.answer, "0") != 0;
        // The second run finds the indexes that the first one asked for.
        check_case(trial, 0);
        check_case(trial, 0);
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
