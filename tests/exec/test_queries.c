// The language, on stored and constructed nodes.
#include "optimizer/plan.h"
#include "tests/support/exec_query.h"

#include <stdio.h>

static const char *const shop =
    "<shop><item id='a' kind='x'><name>axe</name><price>30</price></item>"
    "<item id='b' kind='y'><name>bow</name><price>5.5</price><tag>old</tag><tag>red</tag></item>"
    "<item id='c' kind='x'><name>cup</name><price>n/a</price></item>"
    "<sale item='b' n='2'/><sale item='a' n='1'/><sale item='b' n='7'/></shop>";

// With all rewrites and with none.
static void assert_both_ways(const char *query, const char *expected) {
    assert_answer(query, expected);
    fixture.request.disabled_rewrites = (1 << REWRITES) - 1;
    assert_answer(query, expected);
    fixture.request.disabled_rewrites = 0;
}

START_TEST(documents_come_out_as_they_went_in) {
    static const char *const documents[] = {
        "<?go x?><!--a--><t b=\"1\" a=\"&lt;&quot;&#xA;\"> &amp;&gt;&#xD;<e/>\n<?p?></t><!--b-->",
        "<r xmlns=\"u\" xmlns:a=\"v\" xmlns:b=\"v\"><a:e a:k=\"1\"/><b:e b:k=\"2\">t</b:e><e "
        "xmlns=\"\"/></r>",
        "<r><e a=\"1\" b=\"2\"/><e b=\"3\" a=\"4\"/><e>x</e><e/></r>"};
    put("t.xml", documents[_i]);
    assert_answer("/", documents[_i]);
    assert_answer("document { / }", documents[_i]);
    assert_answer(
        "(<w>{ / }</w> treat as element())/node() => (function($n) { document { $n } })()",
        documents[_i]);
}
END_TEST

START_TEST(subtrees_keep_their_namespaces) {
    put("t.xml", "<r xmlns:a='u'><e xmlns:b='v' b:k='1'><f/></e><a:g/></r>");
    assert_answer("//f", "<f xmlns:a=\"u\" xmlns:b=\"v\"/>");
    assert_both_ways("<w xmlns='d' xmlns:a='u'>{ //*:f }</w>",
                     "<w xmlns=\"d\" xmlns:a=\"u\"><f xmlns:b=\"v\" xmlns=\"\"/></w>");
    assert_both_ways("<b:w xmlns:b='other'>{ //@*:k }</b:w>",
                     "<b:w xmlns:b=\"other\" xmlns:b_1=\"v\" b_1:k=\"1\"/>");
    assert_answer("//@*:k", "b:k=\"1\"");
}
END_TEST

START_TEST(constructors_follow_the_content_rules) {
    assert_both_ways("<a b='{1, 2}{3}'>{1, 2}{3}<c/>{4, <d/>, 5, text {''}, 6, [7, 8]}</a>",
                     "<a b=\"1 23\">1 23<c/>4<d/>56 7 8</a>");
    assert_answer("count(<a>x{'y'}{text {'z'}}</a>/text())", "1");
    assert_answer("let $a := <a/> return ($a is $a, <w>{$a}</w>/a is $a)", "true\nfalse");
    assert_answer("count((for $i in 1 to 3 return <a/>)/.)", "3");
    assert_mentions("<a>x{attribute b {1}}</a>", "[XQTY0024] line 1, column 6");
    assert_mentions("<a b='1'>{attribute b {2}}</a>", "[XQDY0025]");
    assert_mentions("element {'1'} {}", "[XQDY0074]");
}
END_TEST

START_TEST(flwor_clauses) {
    put("shop.xml", shop);
    assert_both_ways("for $i at $n in //item order by $i/@kind descending, $n descending return $n",
                     "2\n3\n1");
    assert_both_ways(
        "for $s in //sale group by $i := string($s/@item) count $c return $c || $i || sum($s/@n)",
        "1b9\n2a1");
    assert_both_ways("for $i in //item for $t allowing empty in $i/tag return $i/@id || $t",
                     "a\nbold\nbred\nc");
    assert_both_ways("for tumbling window $w in 1 to 7 start $s when $s mod 3 = 1 return sum($w)",
                     "6\n15\n7");
    assert_both_ways("for sliding window $w in 1 to 4 start at $s when true() only end at $e when "
                     "$e - $s = 2 return sum($w)",
                     "6\n9");
    assert_both_ways("subsequence(for $n in (5, 3, 9, 1, 7, 3.0) order by $n return $n * 2, 2, 3)",
                     "6\n6\n10");
    assert_both_ways(
        "for $n in (2, xs:double('NaN'), 1) order by $n[. != 1] empty greatest return $n",
        "2\nNaN\n1");
    assert_mentions("for $m in ('--02', '--01') order by xs:gMonth($m) return $m", "XPTY0004");
    assert_both_ways("every $s in //sale satisfies (some $i in //item satisfies $i/@id = $s/@item)",
                     "true");
}
END_TEST

START_TEST(a_predicate_guards_the_next) {
    put("shop.xml", shop);
    assert_both_ways("//item[@id != 'c'][price > 10]/name/string()", "axe");
    assert_both_ways("//item[name != 'cup']/price[. < 10]/string()", "5.5");
    assert_both_ways(
        "for $p in //price where $p castable as xs:double and $p > 10 return string($p)", "30");
    assert_both_ways("//nothing[. = 1 idiv 0], //item[@id = 'z'][price = 1 idiv 0]", "");
    assert_mentions("//item[price > 10]", "[FORG0001]");
    assert_mentions("//item[tag eq 'old']", "[XPTY0004]");
    assert_both_ways("count(//item[contains(tag[1], '')]), count(//item[not(contains(name, 'x'))])",
                     "3\n2");
}
END_TEST

// Enough keys for the tables, of each type that they treat in its own way.
START_TEST(joins_compare_as_the_operators_do) {
    static const char *const keys[] = {"$i",
                                       "$i div 4",
                                       "xs:double($i)",
                                       "xs:untypedAtomic($i)",
                                       "string($i)",
                                       "($i, $i + 1)",
                                       "xs:float($i) div 10",
                                       "if ($i = 5) then xs:double('NaN') else $i"};
    static const char *const signs[] = {"=", "<", ">=", "eq", "gt"};
    char query[400], expected[2000];
    for (size_t probe = 0; probe < COUNT_OF(keys); probe++) {
        for (size_t sign = 0; sign < COUNT_OF(signs); sign++) {
            snprintf(
                query, sizeof query,
                "try { for $i in 1 to 12 let $p := %s let $found := for $i in (1 to 20) ! (. * 7 "
                "mod 13) "
                "where (%s) %s $p return $i return (count($found), sum($found[position() < 3])) } "
                "catch * { $err:code }",
                keys[probe], keys[_i], signs[sign]);
            fixture.request.disabled_rewrites = REWRITE_JOINS | REWRITE_WHERE | REWRITE_HOIST;
            snprintf(expected, sizeof expected, "%s", answer(query));
            fixture.request.disabled_rewrites = 0;
            assert_answer(query, expected);
        }
    }
    ck_assert_ptr_nonnull(strstr(explanation(query, (ExplainOptions){0}), "SortJoin"));
}
END_TEST

START_TEST(joins_are_found_in_other_spellings) {
    static const char *const queries[][2] = {
        {"for $i in //item, $s at $n in //sale where $s/@item = $i/@id and $n > 1 return $n",
         "2\n3"},
        {"for $i in //item, $s in //sale let $k := $s/@item where $k = $i/@id return $k || $s/@n",
         "a1\nb2\nb7"},
        {"for $t in //tag, $i in //item, $u in $i/tag where $u/text() = $t return $i/@id || $u",
         "bold\nbred"},
    };
    put("shop.xml", shop);
    assert_both_ways(queries[_i][0], queries[_i][1]);
    ck_assert_ptr_nonnull(strstr(explanation(queries[_i][0], (ExplainOptions){0}), "HashJoin"));
}
END_TEST

START_TEST(names_can_be_tested_as_strings) {
    put("t.xml", "<r xmlns:p='u' xmlns:q='u'><p:a/><q:a a='1'/><a/><?a?><b/></r>");
    assert_both_ways("count(//node()[local-name() = 'a']), count(//@*[local-name(.) eq 'a'])",
                     "4\n1");
    assert_both_ways(
        "count(//*[name() = 'q:a']), count(//*['a' = name()]), count(//*[local-name() = 'p:a'])",
        "1\n1\n0");
    assert_both_ways("/r/*[not(local-name() = 'a')]/name(), /r/*[name() = 'a'][1]/name()", "b\na");
    assert_both_ways(
        "9223372036854775807 + 1, for $i in (7, -7) return ($i mod 3, $i idiv -2, $i * $i > 48)",
        "9223372036854775808\n1\n-3\ntrue\n-1\n3\ntrue");
}
END_TEST

START_TEST(hoisted_values_follow_their_variables) {
    put("1.xml", "<r><a>1</a><b>1</b><b>2</b></r>");
    put("2.xml", "<r><a>2</a><b>3</b></r>");
    assert_both_ways("//a[. = //b]/string(), count(//b[count(//b) = 2])", "1\n2");
    assert_both_ways("for $i in 1 to 2, $j in 1 to 2 return sum(1 to $i) * 10 + $j",
                     "11\n12\n31\n32");
    assert_both_ways("declare function local:f($n) { if ($n = 0) then 0 else sum(for $i in 1 to 2 "
                     "return local:f($n - 1) + count(1 to $n)) }; local:f(3)",
                     "22");
    assert_both_ways(
        "(for $i in 1 to 2 return function($k) { (1, 2) ! (sum(1 to $i) + $k) }) ! .(10)",
        "11\n11\n13\n13");
}
END_TEST

START_TEST(errors_name_their_code_and_place) {
    assert_mentions("1 +\n  (2 idiv 0)", "[FOAR0001] line 2, column 6");
    assert_mentions("1 + ", "[XPST0003] line 1, column 5");
    assert_mentions("//a", "[XPDY0002]");
    assert_mentions("declare variable $a := local:f(); declare function local:f() { $a }; $a",
                    "[XQDY0054]");
    assert_answer("try { error(xs:QName('local:e'), 'why', 7) } catch local:e { $err:description, "
                  "$err:value }",
                  "why\n7");
    assert_mentions("declare variable $a := 1 idiv 0; try { $a } catch * { 0 }", "[FOAR0001]");
}
END_TEST

START_TEST(limits_name_their_setting) {
    assert_mentions(
        "declare function local:f($n) { 1 + local:f($n + 1) }; try { local:f(0) } catch * { 0 }",
        "query_stack");
    fixture.request.limits.memory = 4 << 20;
    assert_mentions("for $i in 1 to 1000000 let $e := <e/> order by -$i return ($e, $e)",
                    "query_memory");
    assert_answer("sum(for $i in 1 to 1000000 return string-length(<a>{$i}</a>))", "5888896");
    assert_answer("(for $i in 1 to 300000 order by $i mod 1000 return $i)[2]", "2000");
    fixture.request.limits.milliseconds = 20;
    assert_mentions("count((1 to 100000000000)[. mod 2 = 0])", "query_time");
}
END_TEST

START_TEST(bindings_take_the_declared_type) {
    const BoundItem items[] = {
        {TEXT("41")}, {TEXT("<a>1</a>"), TEXT("element()")}, {TEXT("2"), TEXT("xs:byte")}};
    const QueryBinding bindings[] = {
        {TEXT("$n"), items, 1}, {TEXT("s"), items + 1, 2}, {TEXT(""), items + 1, 1}};
    fixture.request.bindings = bindings;
    fixture.request.binding_count = COUNT_OF(bindings);
    assert_answer("declare variable $n as xs:integer external; $n + 1", "42");
    assert_answer("declare variable $n external; $n instance of xs:string", "true");
    assert_answer("declare variable $s external; $s[1], $s[2] instance of xs:byte, name()",
                  "<a>1</a>\ntrue\na");
    assert_mentions("declare variable $m external; $m", "[XPDY0002]");
}
END_TEST

static bool may_read_only_db(void *context, Text database) {
    (void)context;
    return text_is(database, "db");
}

START_TEST(a_cached_plan_sees_new_data_modules_and_rights) {
    const char *query = "import module namespace m = 'm'; m:f(count(db:get('other')//a[b]))";
    Error error;
    test_store_put(fixture.store, "other", "1", "<a><b/></a>");
    ASSERT_OK(store_put_record(fixture.store, TEXT(RECORD_MODULE "m"),
                               &TEXT("module namespace m = 'm'; declare function m:f($n) { $n };"),
                               &error),
              error);
    assert_answer(query, "1");
    test_store_put(fixture.store, "other", "2", "<a><a><b/></a></a>");
    assert_answer(query, "2");
    ASSERT_OK(store_put_record(fixture.store, TEXT(RECORD_MODULE "m"),
                               &TEXT("module namespace m = 'm'; declare function m:f($n) { -$n };"),
                               &error),
              error);
    assert_answer(query, "-2");
    fixture.request.may_read = may_read_only_db;
    assert_mentions(query, ERROR_DENIED);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, documents_come_out_as_they_went_in, 0, 3);
    tcase_add_test(tests, subtrees_keep_their_namespaces);
    tcase_add_test(tests, constructors_follow_the_content_rules);
    tcase_add_test(tests, flwor_clauses);
    tcase_add_test(tests, a_predicate_guards_the_next);
    tcase_add_loop_test(tests, joins_compare_as_the_operators_do, 0, 8);
    tcase_add_loop_test(tests, joins_are_found_in_other_spellings, 0, 3);
    tcase_add_test(tests, names_can_be_tested_as_strings);
    tcase_add_test(tests, hoisted_values_follow_their_variables);
    tcase_add_test(tests, errors_name_their_code_and_place);
    tcase_add_test(tests, limits_name_their_setting);
    tcase_add_test(tests, bindings_take_the_declared_type);
    tcase_add_test(tests, a_cached_plan_sees_new_data_modules_and_rights);
}
