// An unfolded query gives the matches inside their ancestors, and nothing else.
#include "tests/support/exec_random.h"

// NULL if it is no pattern.
static const char *unfolded(Arena *arena, const char *pattern) {
    QueryRequest request = request_for(pattern);
    Writer writer = writer_in_arena(arena);
    Error error;
    bool ok = query_unfold(&request, &writer, NULL, &error);
    request_release(&request);
    ASSERT_OK(ok || error_is(&error, ERROR_UNSUPPORTED), error);
    return ok ? arena_string(arena, writer_text(&writer)) : NULL;
}

// Cuts the documents by the definition, with no help from the summary.
static void assert_cuts(Arena *arena, const char *pattern, const char *query) {
    Text reference =
        arena_printf(arena,
                     "declare variable $matches := map:merge((%s) ! map { generate-id(): true() });"
                     "declare function local:cut($node) {"
                     "  if ($matches(generate-id($node))) then $node else"
                     "  let $inner := $node/(@* | node()) ! local:cut(.)"
                     "  where $inner return element { node-name($node) } { $inner } };"
                     "/node() ! local:cut(.)",
                     pattern);
    assert_answer(query, arena_string(arena, text_of(answer(reference.bytes))));
}

START_TEST(the_query_is_the_papers) {
    Arena arena = {0};
    put("a.xml",
        "<site a='1'><items/><people><person>A</person><x/><person>B</person></people></site>");
    const char *query = unfolded(&arena, "//person");
    ck_assert_str_eq(query, "for $x1 in /site\n"
                            "return <site>{\n"
                            "  for $x2 in $x1/people\n"
                            "  return <people>{\n"
                            "    for $x3 in $x2/person\n"
                            "    return $x3\n"
                            "  }</people>\n"
                            "}</site>");
    assert_answer(query, "<site><people><person>A</person><person>B</person></people></site>");
    ck_assert_str_eq(unfolded(&arena, "//nobody"), "()");
    ck_assert_ptr_null(unfolded(&arena, "//person[1]"));
    arena_free(&arena);
}
END_TEST

START_TEST(names_and_literals_stay_what_they_are) {
    static const char *const patterns[] = {"//*:b",
                                           "//@*:k",
                                           "//*[. = '\"&amp;''&#13;']",
                                           "//*[@n > -1.5e0][@n = (1, 2.5)]",
                                           "//*[local-name() = 'b']",
                                           "//@*[self::attribute(n)]",
                                           "//processing-instruction()",
                                           "//*[@n < 1e999]",
                                           "//text[if]",
                                           "//Q{u&amp;&#123;}*"};
    Arena arena = {0};
    put("a.xml", "<r xmlns='u&amp;{' xmlns:p='v'><p:a p:k='1'><b xmlns='' n='1'>\"&amp;'&#13;</b>"
                 "<b n='3'/><?go on?><text xmlns=''><if/></text></p:a></r>");
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        const char *query = unfolded(&arena, patterns[i]);
        ck_assert_msg(query && *answer(query) == '<', "%s: %s", patterns[i], query);
        assert_cuts(&arena, patterns[i], query);
    }
    arena_free(&arena);
}
END_TEST

// The last rounds have so many paths that the query is a recursive function.
START_TEST(random_patterns) {
    Arena arena = {0};
    NaiveForest forest = {0};
    uint64_t seed = (uint64_t)_i;
    bool is_large = _i >= 8;
    int recursive = 0;
    load_random_documents(&arena, &forest, &seed, is_large ? 8 : 1 + _i % 3, is_large ? 4000 : 80);
    for (int i = 0; i < (is_large ? 40 : 150); i++) {
        const char *pattern = naive_case(&arena, &forest, &seed, true).query,
                   *query = unfolded(&arena, pattern);
        if (query)
            assert_cuts(&arena, pattern, query);
        recursive += query && strstr(query, "declare function");
    }
    ck_assert_int_eq(recursive > 0, is_large);
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, the_query_is_the_papers);
    tcase_add_test(tests, names_and_literals_stay_what_they_are);
    tcase_add_loop_test(tests, random_patterns, 0, 10);
}
