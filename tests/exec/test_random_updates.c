// Random updates change stored documents as they change copies. After each, random queries with all
// rewrites answer as plain ones do on a database that was loaded afresh.
#include "optimizer/plan.h"
#include "storage/transaction.h"
#include "tests/support/exec_random.h"
#include "tests/support/exec_updates.h"

#include <stdlib.h>

static const char *kept_answer(Arena *arena, const char *query) {
    return arena_string(arena, text_of(answer(query)));
}

// Returns whether it succeeded.
static bool check_update(Arena *arena, const char *update) {
    const char *copied = kept_answer(
        arena,
        arena_printf(arena, "db:create('copy', . update { %s }, db:list('db'))", update).bytes);
    const char *stored = kept_answer(arena, arena_printf(arena, ". ! (%s)", update).bytes);
    ck_assert_msg(!*stored == !*copied && (!*stored || strstr(stored, "[XU")), "%s\n%s\n%s", update,
                  stored, copied);
    // Through text, so that a wrong declaration shows.
    const char *same =
        answer("deep-equal(. ! parse-xml-fragment(serialize(.)), db:get('copy')) and "
               "deep-equal(., db:get('copy')) and "
               "deep-equal(//comment(), db:get('copy')//comment())");
    ck_assert_msg(*stored || strcmp(same, "true") == 0, "%s: %s", update, same);
    return !*stored;
}

// A copy and a stored document may declare the same namespaces in different places.
static const char *without_declarations(Arena *arena, const char *query) {
    char *text = arena_string(arena, text_of(answer(query))), *to = text;
    for (const char *from = text; *from;)
        if (strncmp(from, " xmlns", strlen(" xmlns")) == 0)
            from = strchr(strchr(from, '"') + 1, '"') + 1;
        else
            *to++ = *from++;
    *to = '\0';
    return text;
}

static void check_query(Arena *arena, const char *query) {
    fixture.request.database = TEXT("copy");
    fixture.request.disabled_rewrites = (1 << REWRITES) - 1;
    const char *expected = without_declarations(arena, query);
    fixture.request.database = TEXT("db");
    fixture.request.disabled_rewrites = 0;
    // The second run finds the indexes that the first one asked for.
    for (int run = 0; run < 2 && *expected != '['; run++)
        ck_assert_msg(strcmp(without_declarations(arena, query), expected) == 0, "%s", query);
}

static void abort_on_problem(CheckReport *report, Text database, const Error *error) {
    (void)report;
    ck_abort_msg("%.*s: %s", TEXT_ARG(database), error->message);
}

static void check_updates(uint64_t seed, int documents, int size, int updates) {
    Arena arena = {0};
    NaiveForest forest = {0};
    Error error;
    int applied = 0;
    load_random_documents(&arena, &forest, &seed, documents, size);
    for (int i = 0; i < updates; i++) {
        ArenaScope scope = arena_open(&arena);
        bool is_applied = check_update(&arena, random_update(&arena, &seed));
        applied += is_applied;
        for (int j = 0; is_applied && j < 4; j++)
            check_query(&arena, naive_case(&arena, &forest, &seed, size > 1000).query);
        if (i % 10 == 9)
            ASSERT_OK(store_settle(fixture.store, i % 20 == 19, &error), error);
        arena_close(&arena, &scope);
    }
    ck_assert_int_gt(applied, updates / 3);
    ASSERT_OK(store_check(fixture.store, &(CheckReport){.problem = abort_on_problem}, &error),
              error);
    arena_free(&arena);
}

START_TEST(small_documents) {
    check_updates((uint64_t)_i, 1 + _i % 3, 60, 30);
}
END_TEST

START_TEST(large_documents) {
    check_updates(1000 + (uint64_t)_i, 1, 15000, 12);
}
END_TEST

void add_tests(TCase *tests) {
    const char *setting = getenv("XYLEM_ROUNDS");
    int rounds = setting ? (int)strtol(setting, NULL, 10) : 1;
    add_query_fixture(tests);
    tcase_add_loop_test(tests, small_documents, 0, 8 * rounds);
    tcase_add_loop_test(tests, large_documents, 0, 2 * rounds);
}
