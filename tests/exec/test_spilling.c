// Sorts, groups and joins that outgrow query_memory give the answers that they have within it.
#include "tests/support/exec_query.h"

#include <stdlib.h>

enum { LITTLE_MEMORY = 4 << 20 };

#define NUMBERS "for $i in 1 to 90000 let $n := $i * 7919 mod 50021 "
// Depends on each item and on their order, in constant memory.
#define DIGEST(items)                                                                              \
    "fold-left(" items ", 0, function($sum, $x) { "                                                \
    "($sum * 31 + sum(string-to-codepoints(string($x)))) mod 1000000007 })"

static const char *const large[] = {
    DIGEST(NUMBERS "order by $n return $i"),
    DIGEST(NUMBERS
           "let $s := 'a long and common start ' || $n order by $s descending return ($s, $i)"),
    DIGEST(NUMBERS "order by $n[. mod 5] empty greatest, $i mod 3 descending return $i"),
    DIGEST(NUMBERS "let $e := if ($i mod 999) then $i else <e>{ $i }</e> order by $n return $e"),
    DIGEST("(for $i in 1 to 90000 order by -$i return $i)[position() < 4]"),
    DIGEST("sort(1 to 90000)[70000]"),
    DIGEST("sort((1 to 90000) ! string(. * 7919 mod 50021))"),
    DIGEST(NUMBERS
           "group by $k := 'k' || $n return ($k, count($i), sum($i), avg($i), min($i), max($i))"),
    DIGEST(NUMBERS "group by $k := $n, $odd := $i mod 2 return ($k, $odd, $i)"),
    DIGEST(NUMBERS "group by $n order by sum($i), $n return $n"),
    DIGEST("for $a in 1 to 60 for $b in (1 to 90000) ! string(.) where $b = string($a * 1400) "
           "return $b"),
    DIGEST("for $a in 1 to 900 for $b at $i in (1 to 90000) ! xs:untypedAtomic(. mod 30011) where "
           "$b = ($a * 31, 5) return $i"),
    DIGEST("for $a in 1 to 5 return (1 to 90000)[(. * 7919 mod 50021, 0) > 50018 - $a]"),
    DIGEST("for $a in 1 to 900 return string($a * 7) = (1 to 90000) ! string(. * 3)"),
};

START_TEST(the_answer_stays) {
    char *expected = strdup(answer(large[_i]));
    ck_assert_msg(ascii_is_digit((uint8_t)*expected), "%s", expected);
    fixture.request.limits.memory = LITTLE_MEMORY;
    assert_answer(large[_i], expected);
    free(expected);
}
END_TEST

// At these limits, the list of groups must grow just before half of the memory is used.
START_TEST(a_grouping_grows_within_its_limit) {
    fixture.request.limits.memory = 11 << 20;
    assert_answer("count(for $i in 1 to 88000 group by $i return $i)", "88000");
    fixture.request.limits.memory = 12 << 20;
    assert_answer("count(for $i in 1 to 60000 group by $k := $i return count($i) + max($i))",
                  "60000");
}
END_TEST

START_TEST(temporary_files_have_a_limit) {
    fixture.request.limits.memory = LITTLE_MEMORY;
    fixture.request.limits.disk = 1 << 20;
    assert_mentions(large[0], "query_disk");
    assert_mentions(NUMBERS "group by $n return sum($i)", "query_disk");
    assert_mentions("try { for $a in 1 to 60 for $b in (1 to 90000) ! string(.) where $b = "
                    "string($a) return $b } catch * { 'caught' }",
                    "query_disk");
}
END_TEST

START_TEST(a_grouping_holds_only_its_aggregates) {
    fixture.request.limits.memory = LITTLE_MEMORY;
    fixture.request.limits.disk = 1;
    assert_answer(
        "for $i in 1 to 900000 group by $odd := $i mod 2 return (count($i), avg($i), max($i))",
        "450000\n450000\n899999\n450000\n450001\n900000");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, the_answer_stays, 0, COUNT_OF(large));
    tcase_add_test(tests, a_grouping_grows_within_its_limit);
    tcase_add_test(tests, temporary_files_have_a_limit);
    tcase_add_test(tests, a_grouping_holds_only_its_aggregates);
}
