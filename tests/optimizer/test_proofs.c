// Containment of patterns under a summary, and implication between value tests.
#include "tests/support/optimizer_fixture.h"

enum { AMPLE_EFFORT = 100000 };

static bool is_proved(const Summary *summary, const char *inner, const char *outer,
                      int64_t effort) {
    Prover prover = {.arena = &planning_arena,
                     .scratch = &planning_scratch,
                     .summary = summary,
                     .effort = effort};
    const Pattern *first = planned_pattern(inner), *second = planned_pattern(outer);
    PatternPrefix inside = pattern_prefix(&prover, first, first->returned);
    PatternPrefix outside = pattern_prefix(&prover, second, second->returned);
    Relevance relevance = relevance_on(summary, first, 0);
    return pattern_is_contained(&prover, &inside, &outside, &relevance.nodes[first->returned]);
}

typedef struct {
    const char *first, *relation, *second; // "<" is strictly contained, "|" is neither way
} Pair;

static void assert_relation(const Summary *summary, Pair pair) {
    bool is_in = is_proved(summary, pair.first, pair.second, AMPLE_EFFORT);
    bool holds = is_proved(summary, pair.second, pair.first, AMPLE_EFFORT);
    const char *found = is_in ? (holds ? "=" : "<") : (holds ? ">" : "|");
    ck_assert_msg(*found == *pair.relation, "%s %s %s", pair.first, found, pair.second);
}

static const Pair on_auctions[] = {
    // From the paths alone.
    {"//person", "=", "/site/people/person"},
    {"//item", "=", "/site/regions/*/item"},
    {"//asia//name", "<", "//item/name"},
    {"//person/name", "|", "//item/name"},
    {"//emph", "=", "//asia//listitem//emph"},
    {"//people//item", "<", "//name"},
    // From the edges.
    {"//person[name]", "=", "//person"},
    {"//person[address]", "<", "//person"},
    {"//person[address]", "=", "//person[address/city]"},
    {"//asia/item", "<", "//item[.//text]"},
    // From a node of the chain itself.
    {"//person[address]//city", "=", "//city"},
    // By the cases of where a branch may lie.
    {"//item[.//emph]", "<", "//asia/item"},
    {"//europe/item[.//text]", "=", "//europe/item[description/text]"},
    {"//item[price or .//keyword]", ">", "//item[description//keyword]"},
    // By contraposition.
    {"//item[not(description)]", "<", "//item[not(.//text)]"},
    // An outer list may pass the test for an inner one's text.
    {"//listitem[emph]/text", "<", "//listitem[emph]//text"},
    {"//person[address/city = 'Oslo']/address", "=", "//address[city = 'Oslo']"},
};

START_TEST(patterns_are_compared_under_the_summary) {
    assert_relation(auction_summary(), on_auctions[_i]);
}
END_TEST

START_TEST(two_branches_meet_in_one_node_only_where_it_cannot_repeat) {
    const char *apart = "/a[b/c][b/d]", *together = "/a[b[c][d]]";
    assert_relation(outlined_summary("a(b?(c? d?))"), (Pair){apart, "=", together});
    assert_relation(outlined_summary("a(b*(c? d?))"), (Pair){apart, ">", together});
}
END_TEST

START_TEST(a_proof_that_needs_more_effort_is_not_found) {
    const char *inner = "//europe/item[.//text]", *outer = "//item[description/text]";
    ck_assert(is_proved(auction_summary(), inner, outer, AMPLE_EFFORT));
    ck_assert(!is_proved(auction_summary(), inner, outer, 5));
    ck_assert_uint_eq(planning_scratch.depth, 0);
}
END_TEST

START_TEST(a_prefix_is_compared_without_the_steps_after_it) {
    Prover prover = {.arena = &planning_arena,
                     .scratch = &planning_scratch,
                     .summary = auction_summary(),
                     .effort = AMPLE_EFFORT};
    const Pattern *query = planned_pattern("//item[price > 9]/name");
    const Pattern *view = planned_pattern("//item[price > 5]");
    Relevance relevance = relevance_on(prover.summary, query, 0);
    unsigned item = pattern_next_step(query, 0);
    PatternPrefix stored = pattern_prefix(&prover, view, view->returned);
    PatternPrefix items = pattern_prefix(&prover, query, item);
    PatternPrefix names = pattern_prefix(&prover, query, query->returned);
    ck_assert(pattern_is_contained(&prover, &items, &stored, &relevance.nodes[item]));
    ck_assert(!pattern_is_contained(&prover, &names, &stored, &relevance.nodes[query->returned]));
}
END_TEST

static const Condition *value_test(const char *test) {
    const Pattern *pattern = planned_pattern(arena_printf(&planning_arena, "/a[%s]", test).bytes);
    return pattern->nodes.items[pattern->returned].condition;
}

static Truth truth_given(const char *known, const char *wanted) {
    const Condition *fact = value_test(known), *goal = value_test(wanted);
    bool passes = value_test_implies(&planning_arena, fact, goal, false);
    bool fails = value_test_implies(&planning_arena, fact, goal, true);
    ck_assert(!(passes && fails));
    return passes ? ALWAYS : fails ? NEVER : SOMETIMES;
}

static const struct {
    const char *known, *wanted;
    Truth truth;
} value_tests[] = {
    {". = '7'", ". > 6", ALWAYS},
    {". = 7", ". = '7'", SOMETIMES}, // it may be written 7.0
    {". > 10", ". > '10'", SOMETIMES},
    {". = ('x', 'y')", ". = ('z', 'y', 'x')", ALWAYS},
    {". = ('x', 'y')", ". = 'x'", SOMETIMES},
    {". = ('x', 'y')", ". = ('v', 'w')", NEVER},
    {". = 'teapot'", "ends-with(., 'pot')", ALWAYS},
    {". = 'teapot'", "starts-with(., 'pot')", NEVER},
    {"starts-with(., 'teapot')", "contains(., 'apo')", ALWAYS},
    {"contains(., 'teapot')", "starts-with(., 'tea')", SOMETIMES},
};

START_TEST(one_value_test_settles_another) {
    ck_assert_int_eq(truth_given(value_tests[_i].known, value_tests[_i].wanted),
                     value_tests[_i].truth);
}
END_TEST

// Each pair of comparisons with the constants 0 and 2, against values around those.
START_TEST(numeric_comparisons_agree_with_trying_values) {
    static const char *const signs[] = {
        [COMPARE_EQ] = "=",  [COMPARE_NE] = "!=", [COMPARE_LT] = "<",
        [COMPARE_LE] = "<=", [COMPARE_GT] = ">",  [COMPARE_GE] = ">="};
    Comparison known = _i / 6, wanted = _i % 6;
    for (int constants = 0; constants < 4; constants++) {
        int first = constants / 2 * 2, second = constants % 2 * 2;
        bool is_seen[2] = {false, false};
        for (int value = -1; value <= 3; value++)
            if (comparison_holds(known, value - first))
                is_seen[comparison_holds(wanted, value - second)] = true;
        if (known == COMPARE_NE) // NaN
            is_seen[wanted == COMPARE_NE] = true;
        Truth expected = !is_seen[false] ? ALWAYS : !is_seen[true] ? NEVER : SOMETIMES;
        ck_assert_int_eq(
            truth_given(arena_printf(&planning_arena, ". %s %d", signs[known], first).bytes,
                        arena_printf(&planning_arena, ". %s %d", signs[wanted], second).bytes),
            expected);
    }
}
END_TEST

void add_tests(TCase *tests) {
    add_planning_fixture(tests);
    tcase_add_loop_test(tests, patterns_are_compared_under_the_summary, 0, COUNT_OF(on_auctions));
    tcase_add_test(tests, two_branches_meet_in_one_node_only_where_it_cannot_repeat);
    tcase_add_test(tests, a_proof_that_needs_more_effort_is_not_found);
    tcase_add_test(tests, a_prefix_is_compared_without_the_steps_after_it);
    tcase_add_loop_test(tests, one_value_test_settles_another, 0, COUNT_OF(value_tests));
    tcase_add_loop_test(tests, numeric_comparisons_agree_with_trying_values, 0, 6 * 6);
}
