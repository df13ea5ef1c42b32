// XQuery Update, on stored documents and on copies, which must agree.
#include "tests/support/exec_query.h"

#include <stdio.h>

#define P "declare namespace p = 'urn:p'; "

static const struct {
    const char *document, *update, *outcome; // the document afterwards, or an error's code
} cases[] = {
    {"<a><b/></a>", "insert nodes (1, 2, <c/>, 'x') after a/b", "<a><b/>1 2<c/>x</a>"},
    {"<a><b/></a>",
     "insert node <l/> as last into a, insert node <i/> into a, insert node <f/> as first into a, "
     "insert node <n/> after a/b, insert node <v/> before a/b",
     "<a><f/><v/><b/><n/><i/><l/></a>"},
    {"<a><b/></a>", "insert nodes (attribute k {1}, <c/>) before a/b", "<a k=\"1\"><c/><b/></a>"},
    {"<a>x<b/>y</a>", "delete node a/b", "<a>xy</a>"},
    {"<a>x<b/>y</a>", "delete node a/b, insert node 'm' after a/b", "<a>xmy</a>"},
    {"<a><b><c/></b></a>", "insert node a/b into a/b/c", "<a><b><c><b><c/></b></c></b></a>"},
    {"<a><b/></a>", "replace node a/b with document {<c/>, 't'}", "<a><c/>t</a>"},
    {"<a><b/></a>", "replace node a/b with <c/>, delete node a/b", "<a><c/></a>"},
    {"<a k='1'/>", "replace node a/@k with (attribute m {2}, attribute k {3})",
     "<a m=\"2\" k=\"3\"/>"},
    {"<a k='1' m='2'/>", "rename node a/@k as 'm', rename node a/@m as 'k'",
     "<a m=\"1\" k=\"2\"/>"},
    {"<a k='1'>x<b/></a>", "replace value of node a with (1, '<'), insert node <c/> into a",
     "<a k=\"1\">1 &lt;</a>"},
    {"<a>x</a>", "replace value of node a/text() with ''", "<a/>"},
    {"<a><?p q?><!--c--></a>",
     "rename node a/node()[1] as 'r', replace value of node a/node()[1] with ' s', "
     "replace value of node a/comment() with 'd'",
     "<a><?r s?><!--d--></a>"},
    {"<a/>", "insert node <!--c--> as first into ., delete node .", "<!--c--><a/>"},
    {"<a><b/><b/></a>", "a/b ! (rename node . as 'c' || position())", "<a><c1/><c2/></a>"},
    {"<a/>", "try { insert node <b/> into a, error() } catch * { insert node <c/> into a }",
     "<a><c/></a>"},
    {"<a/>",
     "let $f := %updating function($e, $n) { rename node $e as $n } "
     "return updating ($f(?, 'b'))(a)",
     "<b/>"},
    {"<a/>", "let $f := updating function($e) { delete node $e } return invoke updating $f(a)", ""},
    {"<a><b/></a>", "update:for-each(a/b, function($e) { delete node $e })", "<a/>"},
    {"<a><b/></a>", "insert node (a/b update { insert node 1 into . }) into a",
     "<a><b/><b>1</b></a>"},

    {"<a xmlns='u'/>", "insert node <b><c/></b> into *",
     "<a xmlns=\"u\"><b xmlns=\"\"><c/></b></a>"},
    {"<a xmlns='u'/>", "insert node <b xmlns='u'/> into *", "<a xmlns=\"u\"><b/></a>"},
    {"<a><b/></a>", "rename node a as QName('u', 'a'), insert node <c/> into a",
     "<a xmlns=\"u\"><b xmlns=\"\"/><c xmlns=\"\"/></a>"},
    {"<a><b/></a>", ".//* ! (rename node . as QName('u', name()))", "<a xmlns=\"u\"><b/></a>"},
    {"<a xmlns='u'><b/></a>", ".//* ! (rename node . as name())", "<a><b/></a>"},
    {"<a xmlns='u'><b/></a>", "rename node * as 'a'", "<a><b xmlns=\"u\"/></a>"},
    {"<a xmlns='u'><b xmlns=''/></a>", "rename node * as 'a'", "<a><b/></a>"},
    {"<a><b/></a>", ".//* ! (rename node . as 'p:' || name())",
     "<p:a xmlns:p=\"urn:p\"><p:b/></p:a>"},
    {"<a/>", "insert nodes (attribute p:k {1}, attribute p:m {2}) into a",
     "<a xmlns:p=\"urn:p\" p:k=\"1\" p:m=\"2\"/>"},
    {"<a xmlns:q='u' k='1'/>", "rename node a/@k as QName('u', 'k')",
     "<a xmlns:q=\"u\" q:k=\"1\"/>"},

    {"<a/>", "insert node <b/> into a/b", "[XUDY0027]"},
    {"<a/>", "insert nodes (<b/>, attribute k {1}) into a", "[XUTY0004]"},
    {"<a/>", "insert node attribute k {1} before a", "[XUDY0030]"},
    {"<a/>", "insert node map {} into a", "[XQTY0105]"},
    {"<a/>", "delete node 1", "[XUTY0007]"},
    {"<a/>", "rename node a as 'b', rename node a as 'b'", "[XUDY0015]"},
    {"<a/>", "replace node a with (), replace node a with ()", "[XUDY0016]"},
    {"<a/>", "replace value of node a with 1, replace value of node a with 1", "[XUDY0017]"},
    {"<a k='1'/>", "insert node attribute k {2} into a", "[XUDY0021]"},
    {"<a k='1'/>", "insert node attribute k {2} into a, delete node a", "[XUDY0021]"},
    {"<a xmlns:p='u'/>", "rename node a as 'p:a'", "[XUDY0023]"},
    {"<a/>", "rename node a as 'p:a', insert node attribute {QName('u', 'p:k')} {} into a",
     "[XUDY0024]"},
    {"<a><?p q?></a>", "rename node a/node() as QName('u', 'p')", "[XUDY0025]"},
    {"<a><!--c--></a>", "replace value of node a/node() with '--'", "[XQDY0072]"},
    {"<a/>", "delete node for-each(a, %updating function($e) { delete node $e })", "[XUDY0038]"},
};

START_TEST(a_document_and_its_copy_change_alike) {
    char query[1000], before[200];
    bool fails = *cases[_i].outcome == '[';
    put("a.xml", cases[_i].document);
    snprintf(before, sizeof before, "%s", answer("."));
    snprintf(query, sizeof query, P ". update { %s }", cases[_i].update);
    (fails ? assert_mentions : assert_answer)(query, cases[_i].outcome);
    assert_answer(".", before);
    snprintf(query, sizeof query, P ". ! (%s)", cases[_i].update);
    (fails ? assert_mentions : assert_answer)(query, fails ? cases[_i].outcome : "");
    assert_answer(".", fails ? before : cases[_i].outcome);
}
END_TEST

START_TEST(copies_are_changed_and_nothing_else) {
    put("a.xml", "<a><b>1</b></a>");
    assert_answer("copy $a := a, $b := $a/b modify (delete node $a/b, rename node $b as 'c') "
                  "return ($a, $b, count($b/..))",
                  "<a/>\n<c>1</c>\n0");
    assert_answer("a transform with { delete node b } => name(), a update {} update delete node b",
                  "a\n<a/>");
    assert_answer("attribute k {1} update { replace value of node . with 2 }", "k=\"2\"");
    assert_answer("count(fold-left(1 to 300, <r/>, function($r, $i) { "
                  "$r update { insert node <e>{$i}</e> into . } })/e)",
                  "300");
    assert_mentions("copy $c := a modify delete node a/b return $c", "[XUDY0014]");
    assert_mentions("copy $c := a modify db:drop('db') return $c", "[XUDY0037]");
    assert_mentions("copy $c := (a, a) modify () return $c", "[XUTY0013]");
    assert_answer("delete node (try { a update { error() } } catch * { a/b })", "");
    assert_answer(".", "<a/>");
}
END_TEST

START_TEST(output_shows_the_state_before) {
    put("a.xml", "<a>1</a>");
    assert_answer("replace value of node a with 2, update:output((a, 'x')), db:output(3)",
                  "<a>1</a>\nx\n3");
    assert_answer("declare option db:mixupdates 'true'; (delete node a/text()), string(a)", "2");
    assert_mentions("update:output(true#0), insert node 4 into a, update:output(error())",
                    "[FOER0000]");
    assert_mentions("declare option output:method 'xml'; insert node 5 into a, "
                    "update:output(attribute k {})",
                    "[SENR0001]");
    assert_answer(".", "<a/>");
}
END_TEST

START_TEST(functions_change_databases) {
    assert_answer(
        "db:create('db', (<a/>, '<b xmlns=\"u\"/>', document {<c/>}), ('a', 'f/b', 'f/c'))", "");
    assert_answer("db:add('db', <d/>, 'd'), db:put('db', <A/>, 'a'), db:replace('db', 'e', <e/>)",
                  "");
    assert_answer("db:list('db'), doc('a')", "a\nf/b\nf/c\nd\ne\n<A/>");
    assert_answer("db:rename('db', 'f', 'g'), db:delete('db', 'd'), db:add('db', <D/>, 'd'), "
                  "insert node 1 into doc('f/c')/c, db:copy('db', 'old')",
                  "");
    assert_answer("db:list('db'), doc('g/c'), db:get('old', 'g')",
                  "a\ng/b\ng/c\ne\nd\n<c>1</c>\n<b xmlns=\"u\"/>\n<c>1</c>");
    assert_answer("put(/A, 'old/new'), put(<n/>, 'e'), insert node 2 into /A", "");
    assert_answer("doc('old/new'), doc('e'), db:list('db')[4]", "<A>2</A>\n<n/>\ne");
    assert_answer("db:alter('old', 'older'), db:optimize('db', true())", "");
    assert_answer("db:list()", "db\nolder");

    assert_mentions("db:add('db', <x/>, 'a'), db:drop('older')", "[" ERROR_EXISTS "]");
    assert_mentions("db:add('none', <x/>, 'a')", "there is no database \"none\"");
    assert_mentions("db:add('db', <x/>, '../x')", "cannot be a document's path");
    assert_mentions("db:add('db', '/etc/hostname', 'x')", "reads no file");
    assert_mentions("db:add('db', '<x>', 'x')", "[" ERROR_XML "]");
    assert_mentions("declare option db:stripns 'true'; db:add('db', <x/>, 'x')",
                    "db:stripns \"true\" is not");
    assert_mentions("declare option db:parser 'json'; db:add('db', '<x/>', 'x')",
                    "db:parser \"json\" is not");
    assert_answer("declare option db:stripns 'true'; declare option db:parser 'csv'; 1", "1");
    assert_mentions("db:add('db', <x/>, 'x', map {'stripns': true()})", "\"stripns\" is not");
    assert_mentions("put(<x/>, 'file:///tmp/x')", "[FOUP0002]");
    assert_mentions("put(<x/>, 'x'), put(<y/>, 'db/x')", "[XUDY0031]");
    assert_answer("db:list(), count(db:list('db'))", "db\nolder\n5");
}
END_TEST

START_TEST(a_renamed_database_has_the_changes_of_its_query) {
    put("a", "<a/>");
    assert_answer("db:create('other', <o/>, 'o')", "");
    assert_answer(
        "db:alter('db', 'other'), db:alter('other', 'db'), insert node 1 into /a, "
        "db:add('db', <n/>, 'n'), db:put-binary('db', 'b', 'b'), db:rename('other', 'o', 'p')",
        "");
    assert_answer("db:list('other'), db:get('other'), db:list('db')", "a\nn\nb\n<a>1</a>\n<n/>\np");
}
END_TEST

START_TEST(a_large_stored_document_is_copied_in_pieces) {
    assert_answer("db:create('db', <r xmlns='u'>{(1 to 20000) ! <e n='{.}'>t{.}</e>}</r>)", "");
    fixture.request.limits.memory = 400 << 10;
    assert_answer("db:create('copy', .)", "");
    fixture.request.limits.memory = 0;
    assert_answer("deep-equal(., db:get('copy', 'db.xml'))", "true");
}
END_TEST

START_TEST(only_an_applied_update_changes_anything) {
    put("a.xml", "<a/>");
    ck_assert_ptr_nonnull(
        strstr(explanation("delete node a", (ExplainOptions){.analyzes = true}), "Delete"));
    fixture.request.updates = UPDATES_TRIED;
    assert_answer("delete node a, db:drop('db'), update:output(1)", "1");
    fixture.request.updates = UPDATES_REFUSED;
    assert_mentions("delete node a", "cannot run here");
    assert_answer(".", "<a/>");
}
END_TEST

START_TEST(a_failed_allocation_changes_nothing) {
    const char *update = "insert node <p:c xmlns:p='u' k='1'/> into /a, rename node /a/b as 'd', "
                         "db:add('db', /a update { delete node b }, 'n'), db:copy('db', 'copy')";
    put("a.xml", "<a><b/></a>");
    long point = 1;
    for (const char *got; fixture.fails_after = point, *(got = answer(update)) == '['; point++) {
        ck_assert_msg(strstr(got, "[" ERROR_MEMORY "]") || strstr(got, "memory"), "%s", got);
        fixture.fails_after = 0;
        assert_answer("., db:list()", "<a><b/></a>\ndb");
    }
    fixture.fails_after = 0;
    assert_answer("deep-equal(collection(), db:get('copy'))", "true");
    assert_answer(".", "<a><d/><p:c xmlns:p=\"u\" k=\"1\"/></a>\n<a/>");
    ck_assert_int_gt(point, 20);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, a_document_and_its_copy_change_alike, 0, COUNT_OF(cases));
    tcase_add_test(tests, copies_are_changed_and_nothing_else);
    tcase_add_test(tests, output_shows_the_state_before);
    tcase_add_test(tests, functions_change_databases);
    tcase_add_test(tests, a_renamed_database_has_the_changes_of_its_query);
    tcase_add_test(tests, a_large_stored_document_is_copied_in_pieces);
    tcase_add_test(tests, only_an_applied_update_changes_anything);
    tcase_add_test(tests, a_failed_allocation_changes_nothing);
}
