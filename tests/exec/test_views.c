// Views change plans and never answers, whatever happens to their database.
#include "optimizer/plan.h"
#include "tests/support/exec_random.h"

#include <stdlib.h>

// False if it is no pattern.
static bool create_view(const char *name, const char *pattern) {
    QueryRequest request = request_for(pattern);
    Error error;
    bool ok =
        query_count_matches(&request, &(uint64_t){0}, &error) &&
        query_store_matches(&request, &error) &&
        store_put_view(fixture.store, TEXT("db"), (View){text_of(name), request.text}, &error);
    request_release(&request);
    ASSERT_OK(ok || error_is(&error, ERROR_UNSUPPORTED), error);
    return ok;
}

static void restart(void) {
    store_close(fixture.store);
    fixture.store = test_store_open(fixture.folder);
}

static void assert_plan(const char *query, const char *part, bool is_there) {
    const char *plan = explanation(query, (ExplainOptions){.analyzes = true});
    ck_assert_msg((strstr(plan, part) != NULL) == is_there, "%s, %s:\n%s", query, part, plan);
}

static bool has_stored_matches(const char *pattern) {
    QueryRequest request = request_for(pattern);
    Segment *segment = snapshot_database(request.snapshot, TEXT("db"))->slices[0]->segment;
    SegmentKey key = view_key(segment, request.text);
    Buffer record = {0};
    bool is_there = environment_read(segment->home->environment, TREE_SEGMENTS,
                                     segment_key_text(&key), &record, &(Error){0});
    buffer_free(&record);
    request_release(&request);
    return is_there;
}

static const char *const shop =
    "<shop><item id='1'><name>pen</name><price>5</price></item><item id='2'><name>cup</name>"
    "<price>50</price></item><item><name>pot</name><price>70</price></item></shop>";
#define DEAR "//item[price > 10]"

START_TEST(a_view_serves_what_it_equals_or_contains) {
    put("a.xml", shop);
    ck_assert(create_view("any", "//item[price > 1]") && create_view("dear", DEAR));
    assert_plan("/shop/item[name][price > 10]", "ViewScan dear (1 path)  [2 rows", true);
    assert_plan(DEAR, "/shop/item/price", false);
    assert_plan(DEAR "/name", "ViewScan dear", true);
    assert_plan("for $i in //item where $i/price > 10 return string($i/name)", "Views: dear", true);
    assert_plan("//item[price > 60]", "ViewSemijoin dear  [2 rows", true);
    assert_plan("//item[price > 10][string-length(name) = 3]", "ViewSemijoin dear", true);
    assert_plan("//item[price > 0]", "View", false);
    assert_answer("//item[price > 60]/name/text(), count(" DEAR "), count(//item[price > 0])",
                  "pot\n2\n3");
    assert_answer("doc('db/a.xml')" DEAR "/@id/string()", "2");
}
END_TEST

START_TEST(matches_are_stored_and_go_with_their_view) {
    Error error;
    put("a.xml", shop);
    ck_assert(create_view("dear", DEAR) && create_view("again", DEAR));
    ck_assert(
        !store_put_view(fixture.store, TEXT("db"), (View){TEXT("dear"), TEXT("//a")}, &error));
    ck_assert(error_is(&error, ERROR_EXISTS));
    restart();
    ck_assert(has_stored_matches(DEAR));
    assert_plan(DEAR, "ViewScan dear", true);
    ASSERT_OK(store_put_view(fixture.store, TEXT("db"), (View){TEXT("dear")}, &error), error);
    ck_assert(has_stored_matches(DEAR));
    ASSERT_OK(store_put_view(fixture.store, TEXT("db"), (View){TEXT("again")}, &error), error);
    ck_assert(!has_stored_matches(DEAR));
    assert_plan(DEAR, "View", false);
    ck_assert(!store_put_view(fixture.store, TEXT("db"), (View){TEXT("dear")}, &error));
    ck_assert(error_is(&error, ERROR_NOT_FOUND));
}
END_TEST

START_TEST(a_view_that_fails_on_new_data_stands_aside) {
    Error error;
    put("a.xml", shop);
    ck_assert(create_view("dear", DEAR));
    put("b.xml", "<shop><item><name>gem</name><price>ask</price></item></shop>");
    assert_mentions(DEAR, "FORG0001");
    assert_answer("//item[price = '50']/name/text()", "cup");
    ASSERT_OK(store_settle(fixture.store, true, &error), error);
    ASSERT_OK(store_delete(fixture.store, NULL, TEXT("db"), TEXT("b.xml"), &(uint64_t){0}, &error),
              error);
    assert_answer("count(" DEAR ")", "2");
}
END_TEST

START_TEST(a_failed_allocation_is_an_error) {
    put("a.xml", shop);
    ck_assert(create_view("dear", DEAR));
    put("b.xml", shop);
    restart();
    for (fixture.fails_after = 1; !fixture.has_spared; fixture.fails_after++) {
        const char *got = answer("count(//item[price > 60])");
        ck_assert_msg(strcmp(got, "2") == 0 || (!fixture.has_spared && strstr(got, ERROR_MEMORY)),
                      "%s", got);
    }
}
END_TEST

// Says whether a view that is not exact served it.
static bool check_narrower(Arena *arena, const char *pattern, size_t choice) {
    static const char *const endings[] = {"[. != 'x']", "[@k]//*", "//text()",
                                          "[string-length() = 1]"};
    const char *query =
        arena_printf(arena, "%s%s", pattern, endings[choice % COUNT_OF(endings)]).bytes;
    fixture.request.disabled_rewrites = REWRITE_VIEWS;
    check_case((NaiveCase){query, arena_string(arena, text_of(answer(query)))}, 0);
    return strstr(explanation(query, (ExplainOptions){0}), "ViewSemijoin");
}

START_TEST(random_views_through_loads_deletes_and_merges) {
    enum { VIEWS = 25 };
    Arena arena = {0};
    NaiveForest forest = {0};
    Error error;
    uint64_t seed = (uint64_t)_i;
    bool is_large = _i % 8 == 7;
    int size = is_large ? 5000 : 30 + _i % 3 * 40, exact = 0, containing = 0;
    load_random_documents(&arena, &forest, &seed, 3, size);
    uint64_t view_seeds[VIEWS];
    for (int i = 0; i < VIEWS;) {
        view_seeds[i] = seed;
        const char *pattern = naive_case(&arena, &forest, &seed, true).query;
        i += strchr(pattern, '[') && create_view(arena_printf(&arena, "v%d", i).bytes, pattern);
    }
    for (int round = 0; round < 4; round++) {
        for (int i = 0; i < (is_large ? 2 : 6) * VIEWS; i++) {
            NaiveCase trial = i < VIEWS
                                  ? naive_case(&arena, &forest, &(uint64_t){view_seeds[i]}, true)
                                  : naive_case(&arena, &forest, &seed, is_large || i % 2);
            check_case(trial, 0);
            exact += strstr(explanation(trial.query, (ExplainOptions){0}), "ViewScan") != NULL;
            if (i < VIEWS)
                containing += check_narrower(&arena, trial.query, (size_t)i + (size_t)round);
        }
        load_random_documents(&arena, &forest, &seed, 3, size);
        if (round == 1)
            ASSERT_OK(store_settle(fixture.store, true, &error), error);
        if (round == 2)
            restart();
    }
    ck_assert_int_gt(exact, 0);
    ck_assert_int_gt(containing, 0);
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    const char *setting = getenv("XYLEM_ROUNDS");
    add_query_fixture(tests);
    tcase_add_test(tests, a_view_serves_what_it_equals_or_contains);
    tcase_add_test(tests, matches_are_stored_and_go_with_their_view);
    tcase_add_test(tests, a_view_that_fails_on_new_data_stands_aside);
    tcase_add_test(tests, a_failed_allocation_is_an_error);
    tcase_add_loop_test(tests, random_views_through_loads_deletes_and_merges, 0,
                        8 * (setting ? (int)strtol(setting, NULL, 10) : 1));
}
