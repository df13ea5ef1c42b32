// Each of these queries would run for minutes or more, nearly all of it inside one call or in a few
// slow turns of a loop. The suite's own timeout fails one that does not stop.
#include "tests/support/exec_query.h"

#include <stdio.h>

#define UCA "'http://www.w3.org/2013/collation/UCA'"
#define HTML "'http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive'"

// local:times makes its text in a few steps, so that the time goes into what follows.
static const char *with_prolog(const char *body) {
    static char query[2048];
    snprintf(query, sizeof query,
             "declare function local:times($text, $power) { if ($power) then "
             "local:times($text || $text, $power - 1) else $text }; "
             "declare variable $a := local:times('a', 20); %s",
             body);
    return query;
}

enum { IN_ONE_CALL = 9 }; // so many come first

static const char *const endless[] = {
    "matches($a, '(a|b)*[cd]')",
    "matches($a, '^[ab]*[ac]*[ad]*[ef]')",
    "replace($a, '(a|b)*[cd]', '')",
    "tokenize($a, '(a|b)*[cd]')",
    "analyze-string($a, '(a|b)*[cd]')",
    "replace($a, 'a[ab]*[cd]|a', '')",
    "matches('', local:times('[ -&#x10FFFF;]', 17), 'i')",
    "contains($a, substring($a, 500000) || 'b', " HTML ")",
    "contains($a, substring($a, 500000) || 'A', "
    "'http://www.w3.org/2013/collation/UCA?strength=1;caseLevel=yes')",
    "contains-token(local:times('a ', 18), local:times('&#xAD;', 18) || 'b', " UCA ")",
    "let $b := upper-case($a) return count(sort((1 to 20000) ! (if (. mod 2) then $a else $b), " UCA
    ", function($s) { $s, 1 }))",
    "let $s := local:times('é', 22) return sum((1 to 9999) ! compare($s || ., 'É' || $s, "
    "'http://www.w3.org/2013/collation/UCA?strength=2'))",
    "let $s := local:times('é', 23) return count((1 to 9999)[upper-case($s || .) = 'x'])",
    "let $s := local:times('é', 23) return count((1 to 9999)[normalize-unicode($s || ., 'NFD') = "
    "'x'])",
    "let $s := local:times($a, 5) return count((1 to 9999)[translate($s, 'a', string(.)) = 'x'])",
    "let $s := local:times($a, 4) return count((1 to 9999)[parse-xml('<a b=\"' || $s || "
    "'\"/>')/b])",
    "let $s := local:times($a, 5) return count((1 to 9999)[parse-json('\"' || $s || . || '\"') = "
    "'x'])",
    "parse-xml('<!DOCTYPE a [<!ATTLIST a ' || string-join((1 to 600000) ! ('b' || . || ' CDATA "
    "\"\" ')) || '>]><a/>')",
    "let $n := xs:decimal(local:times('7', 11) || '.' || local:times('3', 11)) "
    "return count((1 to 999999999)[string($n div ($n + .)) = 'x'])",
};

static bool is_cancelled_later(void *polls) {
    return ++*(int *)polls > 20;
}

START_TEST(long_work_stops_at_the_limit) {
    fixture.request.limits = (QueryLimits){.milliseconds = 150, .xml = DEFAULT_XML_LIMITS};
    assert_mentions(with_prolog(endless[_i]), "query_time");
    fixture.request.limits.milliseconds = 0;
    assert_answer("matches('abc', '(a|b)*[cd]')", "true");
}
END_TEST

START_TEST(long_work_stops_on_a_cancel) {
    int polls = 0;
    fixture.request.is_cancelled = is_cancelled_later;
    fixture.request.context = &polls;
    char query[1024];
    snprintf(query, sizeof query, "try { %s } catch * { 'caught' }", endless[_i]);
    assert_mentions(with_prolog(query), ERROR_CANCELLED);
}
END_TEST

START_TEST(a_match_goes_on_after_a_check) {
    assert_answer(with_prolog("replace(substring($a, 1, 6000) || 'xac', '(a|b)*[cd]', '$1')"
                              " => substring(6000)"),
                  "axa");
}
END_TEST

START_TEST(what_could_take_quadratic_time_does_not) {
    assert_answer(with_prolog("contains($a, substring($a, 500000) || 'b', " UCA "), "
                              "ends-with($a, substring($a, 500000), " UCA ")"),
                  "false\ntrue");
    assert_answer("count(parse-xml('<a' || string-join((1 to 200000) ! ``[ xmlns:p`{.}`='u`{.}`' "
                  "p`{.}`:b='']``) || '/>')/a/@*)",
                  "200000");
    assert_answer(with_prolog("string-length(parse-xml-fragment('<a b=\"' || local:times($a, 5) || "
                              "'\"/>')/a/@b)"),
                  "33554432");
}
END_TEST

START_TEST(a_pile_of_marks_is_refused) {
    static const char *const uses[] = {
        "normalize-unicode($s)", "collation-key($s, " UCA ")", "compare($s, $s || 'a', " UCA ")",
        "contains($s, 'b', " UCA ")", "distinct-values(($s, 'a'), " UCA ")"};
    for (size_t i = 0; i < COUNT_OF(uses); i++) {
        char query[256];
        snprintf(query, sizeof query, "let $s := local:times('&#x301;&#x323;', 20) return %s",
                 uses[i]);
        assert_mentions(with_prolog(query), "too many combining marks");
    }
    assert_answer(
        with_prolog("string-length(normalize-unicode(local:times('a&#x301;&#x323;', 18)))"),
        "524288");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, long_work_stops_at_the_limit, 0, COUNT_OF(endless));
    tcase_add_loop_test(tests, long_work_stops_on_a_cancel, 0, IN_ONE_CALL);
    tcase_add_test(tests, a_match_goes_on_after_a_check);
    tcase_add_test(tests, what_could_take_quadratic_time_does_not);
    tcase_add_test(tests, a_pile_of_marks_is_refused);
}
