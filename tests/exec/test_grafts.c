// A copy that shares a stored element behaves as one that was built node by node.
#include "tests/support/exec_query.h"

#include <stdio.h>
#include <stdlib.h>

static const char *const document =
    "<r xmlns:n='urn:n'><a id='1' xml:id='one'><b>1</b><b n:k='x'>2<c>3</c></b><!--c--><?p q?><d "
    "xmlns='urn:d'><e/>t</d></a>"
    "<a id='2' xml:base='http://h/'><b>4</b><b>5</b><b>6</b><b>7</b></a></r>";

// Each uses $from, which is the stored root or a parsed one.
static const char *const uses[] = {
    "<o>x{ $from/a }y<z/></o> ! (., string(), count(.//node()), .//@*/name())",
    "<o>{ $from }</o>//*/(path(), string-join(ancestor::*/name()), count(preceding::node()), "
    "count(following::node()))",
    "<o><y/>{ $from/a }<z/></o>//node()/(preceding-sibling::node()[1], following-sibling::*[1], "
    "..)/name()",
    ("let $o := <o>{ $from, $from }</o> return (count($o//b | $o//b/..), ($o//c)[1] is ($o//c)[2], "
     "($o//c)[1] << ($o//b)[3], $o//c = $from//c, exists($o//c intersect $from//c), "
     "root(($o//c)[2]) is $o)"),
    "<o>{ $from/a }</o>//*/string-join(sort(in-scope-prefixes(.)), ',')",
    "<o xmlns:m='urn:m'>{ $from/a }</o>//*/string-join(sort(in-scope-prefixes(.)), ',')",
    "<o xmlns:n='urn:n'>{ $from/a }</o>",
    "document { $from } ! (id('one')/@id/string(), (.//b)[3]/base-uri(), deep-equal(*, $from))",
    "let $o := <o>{ $from }</o> return (outermost($o//(b, c)) ! string(), innermost($o//*) ! "
    "name())",
    "<p>{ <o>{ $from }</o>//a[1]/(@id, b[2], comment(), *:d) }</p>",
    "count(distinct-values(<o>{ $from, $from }</o>//node()/generate-id()))",
    "copy $c := $from modify (delete node $c/a[1]/b[1], rename node $c//c as 'x') return ($c, "
    "$c/a[2]/b[4]/../..)",
    "$from update { insert node <n/> before a[2], insert node a[2] into a[1]/b[1] }",
    "($from update { insert node attribute { QName('urn:m', 'm:k') } { 1 } into . }) ! "
    "a[2]/sort(in-scope-prefixes(.))",
    "ft:mark(<o>{ $from }</o>//b[text() contains text '5'])",
    "fold-left(1 to 9000, (), function($kept, $i) { head(($kept, <o>{ $from }</o>//c)) }) ! (., "
    "../@*/string(), root()/name())",
    "serialize(<o>{ $from }</o>, map { 'indent': true() })",
};

START_TEST(a_graft_is_a_copy) {
    char query[1000];
    put("t.xml", document);
    snprintf(query, sizeof query, "let $from := parse-xml(serialize(/))/r return (%s)", uses[_i]);
    char *expected = strdup(answer(query));
    ck_assert_msg(*expected && !strstr(expected, "line 1"), "%s: %s", query, expected);
    snprintf(query, sizeof query, "let $from := /r return (%s)", uses[_i]);
    assert_answer(query, expected);
    free(expected);
}
END_TEST

START_TEST(a_graft_can_be_stored) {
    put("t.xml", document);
    assert_answer("let $o := <o>{ /r }</o> return (db:add('db', $o, 'o.xml'), insert node $o//c "
                  "into /r/a[2]/b[1])",
                  "");
    assert_answer("count(doc('db/o.xml')/o/r//b), /r/a[2]/b[1]/string()", "6\n43");
}
END_TEST

START_TEST(a_large_copy_takes_no_memory) {
    assert_answer(
        "db:create('db', <r>{ (1 to 300) ! <g>{ (1 to 300) ! <v>{ . }</v> }</g> }</r>, 'r.xml')",
        "");
    fixture.request.limits.memory = 2 << 20;
    assert_answer("let $o := <o>{ /r }</o> return (count($o//v), sum($o/r/g[last()]/v))",
                  "90000\n45150");
    assert_answer("count((/r update { delete node g[7]/v[1] })//v)", "89999");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, a_graft_is_a_copy, 0, COUNT_OF(uses));
    tcase_add_test(tests, a_graft_can_be_stored);
    tcase_add_test(tests, a_large_copy_takes_no_memory);
}
