// What plans read, and the hints for paths that match nothing.
#include "tests/support/exec_query.h"

#include <jansson.h>

static const char *const site =
    "<site><eu><item id='1'><name>a</name><d><p><b/></p></d></item><item "
    "id='2'><name>b</name><d/></item></eu>"
    "<asia><item id='3'><name>c</name><d><b/></d><x><b/></x></item><item "
    "id='4'><d><b/></d></item></asia>"
    "<page xmlns='urn:w'/></site>";

static json_t *explain_json(const char *query, bool analyzes) {
    const char *text = explanation(query, (ExplainOptions){analyzes, true});
    json_t *report = json_loads(text, 0, NULL);
    ck_assert_msg(report, "%s", text);
    return report;
}

static void assert_reads(const char *query, const char *expected) {
    json_t *report = explain_json(query, false), *paths = json_object_get(report, "paths");
    Buffer list = {0};
    for (size_t i = 0; i < json_array_size(paths); i++)
        buffer_printf(&list, "%s%s", i ? " " : "", json_string_value(json_array_get(paths, i)));
    ck_assert_str_eq(buffer_string(&list), expected);
    buffer_free(&list);
    json_decref(report);
}

START_TEST(reads_only_relevant_paths) {
    put("s.xml", site);
    assert_reads("//eu//item/d", "/site/eu/item/d");
    assert_reads("//nothing/item", "");
    assert_reads("count(//b)", "");
    assert_reads("for $i in //eu/item return <i>{$i/name/text()}</i>",
                 "/site/eu/item /site/eu/item/name/text()");
}
END_TEST

START_TEST(drops_what_the_summary_guarantees) {
    put("s.xml", site);
    assert_reads("//eu/item[name]/@id", "/site/eu/item/@id");
    assert_reads("//asia/item[name]/@id",
                 "/site/asia/item /site/asia/item/@id /site/asia/item/name");
    // One path guarantees the test, so the other is not read either, and no answer is lost.
    assert_reads("//asia/item[.//b]", "/site/asia/item");
    assert_answer("//asia/item[.//b]/@id", "id=\"3\"\nid=\"4\"");
    put("t.xml", "<site><eu><item id='5'/></eu></site>");
    assert_answer("count(//eu/item[name]/@id)", "2");
}
END_TEST

START_TEST(drops_useless_variables) {
    put("s.xml", site);
    assert_reads("for $r in /site/*, $i in $r/item return string($i/@id)",
                 "/site/eu/item /site/eu/item/@id /site/asia/item /site/asia/item/@id");
    assert_reads("for $i in //item, $p in $i//p return ($i, $p)",
                 "/site/eu/item /site/eu/item/d/p");
    put("s.xml", "<a><a><b/></a></a>");
    assert_answer("for $a in //a, $b in $a//b return $b", "<b/>\n<b/>");
}
END_TEST

static void write_operators(Buffer *names, json_t *plan) {
    json_t *inputs = json_object_get(plan, "inputs");
    buffer_printf(names, "%s%s", names->size ? " " : "",
                  json_string_value(json_object_get(plan, "op")));
    for (size_t i = 0; i < json_array_size(inputs); i++)
        write_operators(names, json_array_get(inputs, i));
}

static const struct {
    const char *query, *operators;
} plans[] = {
    {"//item", "Reconstruct Pattern Merge"},
    {"<e/>", "Serialize Construct"},
    // The branch has two paths, which are not merged.
    {"//item[@id = '1']", "Reconstruct Pattern Semijoin Merge Select Scan"},
    {"//asia/item[name]/d", "Reconstruct Pattern StackTreeSemijoin Semijoin Scan Scan Scan"},
    {"for $e in //* return $e//b", "Reconstruct Pattern Stepwise Step Step"},
    {"//eu/item ! name(.)", "Serialize SimpleMap Pattern Scan Call"},
};

START_TEST(operators_are_named_for_what_runs) {
    put("s.xml", site);
    json_t *report = explain_json(plans[_i].query, false);
    Buffer names = {0};
    write_operators(&names, json_object_get(report, "plan"));
    ck_assert_str_eq(buffer_string(&names), plans[_i].operators);
    buffer_free(&names);
    json_decref(report);
}
END_TEST

static void assert_measured(json_t *plan) {
    json_t *inputs = json_object_get(plan, "inputs");
    ck_assert(json_is_string(json_object_get(plan, "op")) && json_is_array(inputs));
    ck_assert(json_is_integer(json_object_get(plan, "rows")) &&
              json_is_real(json_object_get(plan, "ms")));
    for (size_t i = 0; i < json_array_size(inputs); i++)
        assert_measured(json_array_get(inputs, i));
}

START_TEST(analysis_counts_rows_and_bytes) {
    put("s.xml", site);
    json_t *report =
        explain_json("for $i in //item[name = ('a', 'c')] order by $i/@id return $i//b", true);
    assert_measured(json_object_get(report, "plan"));
    ck_assert_int_eq(json_integer_value(json_object_get(json_object_get(report, "plan"), "rows")),
                     3);
    ck_assert_int_gt(json_integer_value(json_object_get(report, "bytes_read")), 0);
    json_decref(report);
    report = explain_json("count(//item)", true);
    ck_assert_int_eq(json_integer_value(json_object_get(report, "bytes_read")), 0);
    json_decref(report);
}
END_TEST

static void assert_hint(const char *query, const char *expected) {
    assert_answer(query, "");
    ck_assert_str_eq(buffer_string(&fixture.report.notes), expected);
}

START_TEST(says_why_nothing_matches) {
    put("s.xml", site);
    assert_hint("/site/eu/itm/name", "no `itm` under /site/eu; did you mean `item`?\n");
    assert_hint("//page", "`page` is in namespace urn:w; write `*:page` or declare it\n");
    assert_hint("/site/eu/item[id = 1]", "no `id` under /site/eu/item; did you mean `@id`?\n");
    assert_hint("/item", "no `item` at the root; there is /site/eu/item\n");
    assert_hint("for $i in //eu/item return $i/Name",
                "no `Name` under /site/eu/item; did you mean `name`?\n");
    assert_hint("//item[@id = 'none']", "");
    assert_hint("declare function local:f($x) { $x/nme }; local:f(//eu/item)",
                "no `nme` under /site/eu/item; did you mean `name`?\n");
    assert_hint("declare function local:g($x) { $x/name[. = 'none'] }; "
                "declare function local:f($x) { local:g($x), $x/* ! local:f(.) }; local:f(/site)",
                "");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, reads_only_relevant_paths);
    tcase_add_test(tests, drops_what_the_summary_guarantees);
    tcase_add_test(tests, drops_useless_variables);
    tcase_add_loop_test(tests, operators_are_named_for_what_runs, 0, COUNT_OF(plans));
    tcase_add_test(tests, analysis_counts_rows_and_bytes);
    tcase_add_test(tests, says_why_nothing_matches);
}
