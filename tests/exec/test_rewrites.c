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

#define FACTORIAL "declare function local:f($n) { if ($n le 1) then 1 else $n * local:f($n - 1) }; "

static const Example scalars[] = {
    {"for $i in 1 to 9 where $i mod 2 = 1 where $i > 2 return $i * $i", "9\n25\n49\n81"},
    {"for $i in (1, 2.5, 3, xs:byte(4), 1e0) where $i - 3 return $i + 1", "2\n3.5\n5\n2"},
    {"(for $i in (1, xs:byte(2)) return $i) ! (. instance of xs:byte)", "false\ntrue"},
    {"for $i in (1, 4611686018427387904, 2) return $i * 2", "2\n9223372036854775808\n4"},
    {"for $i allowing empty in (1, 2) where $i > 5 return 7, "
     "for $i allowing empty in () return 8",
     "8"},
    {"(for $i in (2, 1, 0) return 6 idiv $i)[2]", "6"},
    {"for $a in (1, 2) for $b in $a to 2 return $a * 10 + $b", "11\n12\n22"},
    {FACTORIAL "local:f(20), local:f(21), local:f(3.0), local:f(3e0)",
     "2432902008176640000\n51090942171709440000\n6\n6"},
    {"declare function local:f($n as xs:double) as xs:double { let $h := $n div 2 return if ($h > "
     "1) then local:f($h) else $h + 0.5 };"
     "local:f(9), local:f(9) instance of xs:double",
     "1.0625\ntrue"},
    {"declare function local:f($n as xs:int) { $n + 1 }; try { local:f(1) } catch * { $err:code }",
     "err:XPTY0004"},
    {"for $i in (7, -7), $j in (2, -2) return ($i idiv $j, $i mod $j)",
     "3\n1\n-3\n1\n-3\n-1\n3\n-1"},
    {"for $i in (0, 1) return try { 1 mod $i } catch * { $err:code }", "err:FOAR0001\n0"},
    {"let $a := (5, 6.5, 7) for $i in 0 to 4 return ($a[$i] + 1, $a[$i - 1] = 5)[1]",
     "false\n6\n7.5\n8\nfalse"},
    {"for $x in (1, 1e0, xs:double('NaN')) return (min(($x, 2)), $x != $x, -$x)",
     "1\nfalse\n-1\n1\nfalse\n-1\nNaN\ntrue\nNaN"},
    {"sum((0.25, 0.75, 1)), sum((0.5, 0.5)) = 1, sum((9223372036854775807, 0.5, 0.5))",
     "2\ntrue\n9223372036854775808"},
    {"declare function local:even($n) as xs:boolean { if ($n = 0) then true() else local:odd($n - "
     "1) }; declare function local:odd($n) as xs:boolean { if ($n = 0) then false() else "
     "local:even($n - 1) }; local:even(300001)",
     "false"},
    {"declare function local:any($n) { local:real($n) }; declare function local:real($n) as "
     "xs:double { local:same($n) }; declare function local:same($n) { $n }; local:any(1) instance "
     "of xs:double",
     "true"},
    {"declare function local:whole($n) as xs:integer { local:real($n) }; declare function "
     "local:real($n) as xs:double { $n }; try { local:whole(1) } catch * { $err:code }",
     "err:XPTY0004"},
};

START_TEST(unboxed_numbers_behave_as_items) {
    assert_both_ways(&scalars[_i]);
}
END_TEST

static const Example aggregates[] = {
    {"for $e in //* group by $n := name($e) return $n || count($e)", "r1\na3\nb4\np:d1\ne1"},
    {"for $e in //*[not(*)] group by $n := local-name($e) return $n || count($e)", "b4\ne1"},
    {"for $e in //a[@k]/* group by $n := name($e) return $n || count($e)", "b3"},
    {"for $e in //*[. = '2'] group by $n := node-name($e) return $n || count($e)", "b1"},
    {"distinct-values(//(* | @*)/name())", "r\na\nid\nk\nb\np:d\ne"},
    {"for $b in //b[. != 'z'] group by $k := $b/../@id return (sum($b), avg($b), min($b), "
     "count($b))",
     "3\n1.5\n1\n2\n3\n3\n3\n1"},
    {"for $b in //b group by $k := $b/../@id return if ($k = 3) then count($b) else sum($b)",
     "3\n3\n1"},
    {"try { for $b in //b group by $k := 1 return sum($b) } catch * { $err:code }", "err:FORG0001"},
    {"for $x in (1, 2.5, 2e0, xs:double('NaN'), 'b', 'a') group by $k := $x instance of xs:string "
     "return max($x)",
     "NaN\nb"},
    {"for $a in //a let $k := $a/@k group by $all := 0 return (count($k), avg($a/@id), sum($k[2] ! "
     "1))",
     "2\n2\n1"},
    {"for $b in //b count $n group by $k := $n mod 2 return sum($n)", "4\n6"},
    {"let $k := 'k' count $n group by $g := $n return $g", "1"},
    {"for $w in //a ! (@id, 'x') group by $k := string($w) return $k || count($w)",
     "11\nx3\n21\n31"},
    {"sort(//b)[last()]/string(), sort((3, xs:double('NaN'), 1.5))", "z\nNaN\n1.5\n3"},
};

START_TEST(a_grouping_that_folds_gives_the_same_aggregates) {
    assert_both_ways(&aggregates[_i]);
}
END_TEST

static const Example higher_order[] = {
    {"let $n := 2 return for-each(1 to 2, function($x) { $x, $x * $n })", "1\n2\n2\n4"},
    {"filter(//a, function($a) { $a/@k = 'x' })/@id/string()", "1\n2"},
    {"sort(//a, (), function($a) { $a/@k })/@id/string(), sort(//a, (), function($a) { -$a/@id }) "
     "! string(@id)",
     "1\n2\n3\n3\n2\n1"},
    {"sort(//a, (), function($a) { $a/@k }) ! string(@id), sort(([2, 1], [1, 3]))?1",
     "3\n1\n2\n1\n2"},
    {"try { /r ! for-each(1, function($x) { . }) } catch * { $err:code }", "err:XPDY0002"},
    {"try { filter(1, function($x) { $x }) } catch * { $err:code }", "err:XPTY0004"},
    {"try { sort(('2001', '2000') ! xs:gYear(.)) } catch * { $err:code }", "err:XPTY0004"},
    {"for-each(1 to 2, function($x) { function() { $x } }) ! .()", "1\n2"},
};

START_TEST(a_function_in_place_becomes_a_loop) {
    assert_both_ways(&higher_order[_i]);
}
END_TEST

static const Example nth_steps[] = {
    {"//a/b[1]/string(), //a/b[2]/string(), //a/b[last()]/string(), //a/b[3]",
     "1\n3\nz\n2\n2\n3\nz"},
    {"//b/following-sibling::b[1]/string(), //b/preceding-sibling::b[1]/string()", "2\n1"},
    {"//a/following-sibling::a[2]/@id/string(), //a ! preceding-sibling::a[2]/@id/string(), "
     "count(//*/e[last()])",
     "3\n1\n1"},
};

START_TEST(a_step_by_row_stays_within_its_parent) {
    assert_both_ways(&nth_steps[_i]);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, unboxed_numbers_behave_as_items, 0, COUNT_OF(scalars));
    tcase_add_loop_test(tests, a_grouping_that_folds_gives_the_same_aggregates, 0,
                        COUNT_OF(aggregates));
    tcase_add_loop_test(tests, a_function_in_place_becomes_a_loop, 0, COUNT_OF(higher_order));
    tcase_add_loop_test(tests, a_step_by_row_stays_within_its_parent, 0, COUNT_OF(nth_steps));
    tcase_add_loop_test(tests, a_join_keeps_its_guard, 0, COUNT_OF(guarded_joins));
    tcase_add_test(tests, a_guarded_join_raises_what_its_guard_lets_through);
    tcase_add_loop_test(tests, content_written_in_place_has_the_namespaces_of_a_copy, 0,
                        COUNT_OF(copies));
}
