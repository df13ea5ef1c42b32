// The text of unfolded queries. tests/exec/test_unfold.c runs such queries.
#include "tests/support/optimizer_fixture.h"

// With each run of whitespace as one space.
static const char *unfolded(const Summary *summary, const char *query) {
    const Pattern *pattern = planned_pattern(query);
    Relevance relevance = relevance_on(summary, pattern, 0);
    Writer writer = writer_in_arena(&planning_arena);
    pattern_unfold(&writer, &planning_arena, pattern, summary, &relevance);
    char *text = arena_string(&planning_arena, writer_text(&writer)), *end = text;
    for (const char *at = text; *at; at++)
        if (*at != ' ' && *at != '\n')
            *end++ = *at;
        else if (end[-1] != ' ')
            *end++ = ' ';
    *end = '\0';
    return text;
}

static const struct {
    const char *pattern, *expected;
} examples[] = {
    // The paper's example.
    {"//person", "for $x1 in /site return <site>{ for $x2 in $x1/people return <people>{ "
                 "for $x3 in $x2/person return $x3 }</people> }</site>"},
    {"//people//item", "()"},
    {"/site[people]", "for $x1 in /site return $x1"},
    // A match holds those below it.
    {"//*", "for $x1 in /site return $x1"},
    // An ancestor that may hold no match is tested.
    {"//address", "for $x1 in /site where $x1//address return <site>{ "
                  "for $x2 in $x1/people where $x2//address return <people>{ "
                  "for $x3 in $x2/person where $x3//address return <person>{ "
                  "for $x4 in $x3/address return $x4 }</person> }</people> }</site>"},
};

START_TEST(there_is_a_clause_for_each_path_that_leads_to_a_match) {
    ck_assert_str_eq(unfolded(auction_summary(), examples[_i].pattern), examples[_i].expected);
}
END_TEST

START_TEST(sibling_paths_share_a_loop_to_stay_in_order) {
    ck_assert_str_eq(unfolded(outlined_summary("a(b+ c d+)"), "/a/(b | d)"),
                     "for $x1 in /a return <a>{ for $x2 in $x1/(b | d) return ( "
                     "for $x2 in $x2/self::b return $x2, for $x2 in $x2/self::d return $x2 ) "
                     "}</a>");
}
END_TEST

START_TEST(a_variable_carries_a_predicate_down) {
    ck_assert_str_eq(unfolded(outlined_summary("a(b? c)"), "/a[b]/c"),
                     "for $x1 in /a let $x1-step2 := exists($x1[b]) where $x1-step2 and $x1/c "
                     "return <a>{ for $x2 in $x1/c where $x1-step2 return $x2 }</a>");
}
END_TEST

static const char *unfolded_at_depth(int depth) {
    Writer outline = writer_in_arena(&planning_arena);
    for (int i = 1; i < depth; i++)
        writer_put_string(&outline, "a(");
    writer_put_string(&outline, "b");
    return unfolded(outlined_summary(arena_string(&planning_arena, writer_text(&outline))), "//b");
}

START_TEST(past_forty_levels_it_is_a_recursive_function) {
    ck_assert_ptr_nonnull(strstr(unfolded_at_depth(40), "for $x40 in $x39/b return $x40"));
    ck_assert_ptr_nonnull(strstr(unfolded_at_depth(41), "declare function local:unfold"));
    ck_assert_uint_lt(strlen(unfolded_at_depth(500)), 500);
}
END_TEST

void add_tests(TCase *tests) {
    add_planning_fixture(tests);
    tcase_add_loop_test(tests, there_is_a_clause_for_each_path_that_leads_to_a_match, 0,
                        COUNT_OF(examples));
    tcase_add_test(tests, sibling_paths_share_a_loop_to_stay_in_order);
    tcase_add_test(tests, a_variable_carries_a_predicate_down);
    tcase_add_test(tests, past_forty_levels_it_is_a_recursive_function);
}
