// Memory follows what is live, and values are the same after they have been moved.
#include "tests/support/exec_query.h"

#include <stdio.h>

// Makes about 10 KB of garbage, and gives the empty sequence.
#define LITTER                                                                                     \
    "declare function local:litter($i) { string-to-codepoints(string-join($i to $i + 60))[. < 0] " \
    "};"

// Each would need many times the limit if nothing were given back, or minutes if it copied.
static const char *const small_cases[][2] = {
    {"count(fold-left(1 to 50000, (), function($a, $i) { $a, $i }))", "50000"},
    {"fold-left(1 to 50000, (), function($a, $i) { string($i), $a })[1]", "50000"},
    {"fold-right(1 to 30000, (), function($i, $a) { $i, $a, -$i })[last()]", "-1"},
    {"count(fold-left(1 to 50000, (), function($a as xs:integer*, $i) as xs:integer* {"
     " let $next := $i + 1 return if ($i) then insert-before($a, $i, $next) else () }))",
     "50000"},
    {"map:size(fold-left(1 to 200000, map {}, function($m, $i) { map:put($m, $i mod 99, $i) }))",
     "99"},
    {"map:size(fold-left(1 to 20000, map {}, function($m as map(xs:integer, xs:string), $i) {"
     " map:merge((map { $i: 'x' }, $m)) }))",
     "20000"},
    {"count(fold-left(1 to 60000, map {}, function($m, $i) {"
     " map:merge(($m, map { $i mod 20: $i }), map { 'duplicates': 'combine' }) })?7)",
     "3000"},
    {"fold-left((1 to 200000) ! map { 'k': string(. mod 9) }, map {}, function($m, $e) {"
     " map:put($m, $e?k, ($m($e?k), 0)[1] + 1) })?('1')",
     "22223"},
    {"sum(fold-left(1 to 50000, array { 1 to 50000 }, function($a, $i) { array:put($a, $i, 2) })"
     "?*)",
     "100000"},
    {"array:size(array:fold-left(array { 1 to 40000 }, [], function($a as array(xs:integer), $i) {"
     " array:join(($a, [$i])) }))",
     "40000"},
    {"string-length(fold-left(1 to 20000, '', function($s, $i) { $s || 'ab' }))", "40000"},
    {"fold-left(1 to 100000, <n>0</n>, function($e, $i) { <n>{ $e + 1 }</n> })", "<n>100000</n>"},
    {"declare function local:up($i, $a) { if ($i > 50000) then $a else local:up($i + 1, ($a, $i)) "
     "}; count(local:up(1, ()))",
     "50000"},
    {"declare function local:even($n) as xs:boolean { let $m := $n - 1 return switch ($n) case 0"
     " return true() default return local:odd($m) }; declare function local:odd($n) as xs:boolean"
     " { if ($n = 0) then false() else local:even($n - 1) }; local:even(1000001)",
     "false"},
    {"let $f := function($f, $n, $s) { if ($n = 0) then $s else $f($f, $n - 1, string($n)) }"
     " return $f($f, 500000, '')",
     "1"},
    {"declare function local:sum($all as xs:integer*, $sum) { if (empty($all)) then $sum else"
     " local:sum(tail($all), $sum + $all[1]) }; local:sum(1 to 100000, 0)",
     "5000050000"},
    {"sum(for $i in 1 to 200000 return try { xs:integer('x' || $i) } catch * { 1 })", "200000"},
    {"fold-left(1 to 100000, (), function($a, $i) { try { error(xs:QName('e'), 'd', string($i)) }"
     " catch e { $err:value } })",
     "100000"},
    {"count(reverse(for $i in 1 to 10000 return substring(string-join($i to $i + 999), 1, 3)))",
     "10000"},
    {"count(<r>{ (1 to 10000) ! <e>{ substring(string-join(. to . + 999), 1, 3) }</e> }</r>/e)",
     "10000"},
    {LITTER "declare function local:deep($n) { if ($n = 0) then '' else"
            " substring(local:deep($n - 1) || local:litter($n) || local:deep($n - 1) || $n, 1, 9) "
            "}; local:deep(13)",
     "112112311"},
    {LITTER "declare variable $late := (1 to 9) ! string(); fold-left(1 to 9000, (),"
            " function($a, $i) { local:litter($i), if ($i > 2000) then $late[$i mod 9] else $a })"
            ", $late[3]",
     "3"},
};

START_TEST(memory_follows_what_is_live) {
    fixture.request.limits.memory = 16 << 20;
    assert_answer(small_cases[_i][0], small_cases[_i][1]);
}
END_TEST

START_TEST(what_is_live_still_meets_the_limit) {
    fixture.request.limits.memory = 16 << 20;
    assert_mentions("count(fold-left(1 to 9000000, (), function($a, $i) { $a, $i }))",
                    "query_memory");
}
END_TEST

// Each makes $v, and then says something about it that a faulty copy would change.
static const char *const moved_cases[][3] = {
    {"let $e := <a xmlns:p='u' p:x='{2}'>{ element { 'b' || 1 } { 't' || 2 } }<!--c--></a>"
     " return ($e, $e/b1, $e/@*)",
     "$v[1], $v[2]/.. is $v[1], $v[3] << $v[2], count($v//node() | $v)",
     "<a xmlns:p=\"u\" p:x=\"2\"><b1>t2</b1><!--c--></a>\ntrue\ntrue\n5"},
    {"parse-xml('<p:a xmlns:p=\"u\" b=\"1\"/>')", "$v", "<p:a xmlns:p=\"u\" b=\"1\"/>"},
    {"let $d := document { <a xml:id='i'>{ 7 }</a> } return $d[id('i', .)]", "id('i', $v) + 1",
     "8"},
    {"let $s := 'x' || 1 return (function($t) { $s || $t }, concat(?, $s, ?), xs:integer#1)",
     "$v[1]('!'), $v[2]('<', '>'), $v[3]('7')", "x1!\n<x1>\n7"},
    {"<a>{ 1 + 1 }</a> ! string#0, random-number-generator(1)?next",
     "$v[1](), $v[2]()?number = random-number-generator(1)?next()?number", "2\ntrue"},
    {"QName('u' || 1, 'p:l' || 2), 99999999999 * 99999999999, xs:hexBinary('0' || 'A')",
     "namespace-uri-from-QName($v[1]), $v ! string()", "u1\np:l2\n9999999999800000000001\n0A"},
    {"map:remove(map:merge((1 to 20) ! map { 'k' || .: [., 'v' || .] }), 'k2')",
     "subsequence(map:keys($v), 1, 2), $v?k20?2", "k1\nk3\nv20"},
    {"array:tail(array:put(array { (1 to 40) ! string() }, 2, 'p' || 2))", "$v?1, $v?39", "p2\n40"},
    {"fold-left(1 to 60, [], function($a, $i) { [$a, $a] })", "array:size($v?1?2?1)", "2"},
};

START_TEST(a_value_is_the_same_after_it_has_moved) {
    char query[2000];
    snprintf(query, sizeof query,
             LITTER "let $v := fold-left(1 to 1500, (), function($a, $i) { local:litter($i),"
                    " if ($i = 1100) then (%s) else $a }) return (%s)",
             moved_cases[_i][0], moved_cases[_i][1]);
    assert_answer(query, moved_cases[_i][2]);
}
END_TEST

START_TEST(a_tail_call_still_converts_each_result) {
    assert_answer("declare function local:a($n) as xs:double { local:b($n) };"
                  "declare function local:b($n) as xs:integer { if ($n) then local:b($n - 1) else "
                  "<n>4</n> }; local:a(3) instance of xs:double",
                  "true");
    assert_mentions("declare function local:a($n) as xs:string { local:b($n) };"
                    "declare function local:b($n) { $n }; local:a(3)",
                    "XPTY0004");
    assert_mentions("count(fold-left((1 to 99, 'x', 1), (), function($a as xs:integer*, $i) {"
                    " $a, $i }))",
                    "XPTY0004");
}
END_TEST

START_TEST(an_error_leaves_a_streaming_fold_with_its_value) {
    assert_answer("try { fold-left(1 to 5000, (), function($a, $i) { if ($i = 3000) then"
                  " error(xs:QName('e'), 'd', $a) else ($a, string($i)) }) }"
                  " catch e { $err:value[last()] }",
                  "2999");
}
END_TEST

// Old versions are changed at random, at either end, and must not see each other's changes. Each
// sequence, array and map is compared with a string that went through the same steps.
START_TEST(versions_do_not_disturb_each_other) {
    char query[3000];
    snprintf(
        query, sizeof query,
        "declare function local:step($v, $how, $c) {"
        " let $s := $v?s, $a := $v?a, $t := $v?t, $n := string-length($t)"
        " let $at := string-to-codepoints($c) mod $n + 1 return switch ($how)"
        " case 0 return map { 's': ($c, $s), 'a': array:insert-before($a, 1, $c), 't': $c || $t }"
        " case 1 return map { 's': (tail($s), $c), 'a': array:append(array:tail($a), $c),"
        "   't': substring($t, 2) || $c }"
        " case 2 return map { 's': (remove($s, $n), $c),"
        "   'a': array:append(array:remove($a, $n), $c), 't': substring($t, 1, $n - 1) || $c }"
        " case 3 return map { 's': (subsequence($s, 1, $at - 1), $c, subsequence($s, $at + 1)),"
        "   'a': array:put($a, $at, $c),"
        "   't': substring($t, 1, $at - 1) || $c || substring($t, $at + 1) }"
        " default return map { 's': ($s, $c), 'a': array:append($a, $c), 't': $t || $c } };"
        "let $all := fold-left(1 to 3000, (random-number-generator(%d),"
        "   (1 to 5) ! map { 's': 'a', 'a': ['a'], 't': 'a' }), function($state, $i) {"
        " let $r := xs:integer($state[1]?number * 1000000), $from := 2 + $r mod 5"
        " let $new := local:step($state[$from], $r idiv 5 mod 8, codepoints-to-string(256 + $i))"
        " return ($state[1]?next(), $new, remove(tail($state), 1 + $r idiv 40 mod 5)) })"
        "return every $v in tail($all) satisfies string-length($v?t) > 64 and"
        " string-join($v?s) = $v?t and string-join($v?a?*) = $v?t",
        _i);
    assert_answer(query, "true");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, memory_follows_what_is_live, 0, COUNT_OF(small_cases));
    tcase_add_test(tests, what_is_live_still_meets_the_limit);
    tcase_add_loop_test(tests, a_value_is_the_same_after_it_has_moved, 0, COUNT_OF(moved_cases));
    tcase_add_test(tests, a_tail_call_still_converts_each_result);
    tcase_add_test(tests, an_error_leaves_a_streaming_fold_with_its_value);
    tcase_add_loop_test(tests, versions_do_not_disturb_each_other, 0, 4);
}
