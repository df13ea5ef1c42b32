// Rewrites in combination give the answers that the plain query has.
#include "optimizer/plan.h"
#include "tests/support/exec_query.h"

static const char *const document =
    "<r><a id='1' k='x'><b>1</b><b>2</b></a><a id='2' k='x'><b>3</b></a><a id='3'><b>z</b></a>"
    "<p:d xmlns:p='u'><e/></p:d></r>";

typedef struct {
    const char *query, *expected;
} Example;

static void assert_both_ways(const Example *example) {
    put("t.xml", document);
    assert_answer(example->query, example->expected);
    fixture.request.disabled_rewrites = (1 << REWRITES) - 1;
    assert_answer(example->query, example->expected);
}

static const Example guarded_joins[] = {
    {"sum(for $i in 1 to 50 return count(//a[@k or $i = 0][b = $i]))", "3"},
    {"sum(for $i in 1 to 3 return (1, 2, 'a', 3)[. instance of xs:integer or $i = 9][. = $i])",
     "6"},
    {"for $i in ('1', '3') return //a[count(b) + 1 < number($i)][b eq $i]/string(@id)", "2"},
    {"for $i in (0, 1) return //a[$i != 0][@id = 1 idiv $i]/string(@id)", "1"},
    {"for $i in ('x', '1') return //a[$i castable as xs:int and @id = xs:int($i)]/string(@id)",
     "1"},
    {"for $i in (0, 1, 0) return (1 to 9)[$i != 0][. = 1 idiv $i]", "1"},
};

START_TEST(a_join_keeps_its_guard) {
    assert_both_ways(&guarded_joins[_i]);
}
END_TEST

START_TEST(a_guarded_join_raises_what_its_guard_lets_through) {
    const char *query = "for $i in (1, 0) return (1 to 9)[$i != 5][. = 1 idiv $i]";
    assert_mentions(query, "FOAR0001");
}
END_TEST

#define NO_PRESERVE "declare copy-namespaces no-preserve, inherit; "

static const Example copies[] = {
    {NO_PRESERVE "let $x := <a xmlns:p='u'/> return <b>{$x}</b>", "<b><a/></b>"},
    {NO_PRESERVE "declare function local:f() { <a xmlns:p='u'/> }; <b>{local:f()}</b>",
     "<b><a/></b>"},
    {NO_PRESERVE "<b>{<a xmlns:p='u'/>}</b>", "<b><a/></b>"},
    {NO_PRESERVE "<b><a xmlns:p='u'/></b>", "<b><a xmlns:p=\"u\"/></b>"},
    {"<b xmlns='v'>{//*:d}</b>", "<b xmlns=\"v\"><p:d xmlns:p=\"u\"><e xmlns=\"\"/></p:d></b>"},
    {"<b xmlns='v'>{//text()}</b>", "<b xmlns=\"v\">123z</b>"},
};

START_TEST(content_written_in_place_has_the_namespaces_of_a_copy) {
    assert_both_ways(&copies[_i]);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, a_join_keeps_its_guard, 0, COUNT_OF(guarded_joins));
    tcase_add_test(tests, a_guarded_join_raises_what_its_guard_lets_through);
    tcase_add_loop_test(tests, content_written_in_place_has_the_namespaces_of_a_copy, 0,
                        COUNT_OF(copies));
}
