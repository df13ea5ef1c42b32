// Several threads give the results, the order and the errors of one.
#include "storage/transaction.h"
#include "tests/support/exec_query.h"

#include <stdio.h>
#include <stdlib.h>

// A document of 3,000 records, made by a query.
static void store_records(void) {
    assert_answer(
        "db:create('db', <r xmlns:n='urn:n'>{ for $i in 1 to 3000 return "
        "<p id='p{ $i }' n:k='{ $i mod 7 }'><name>w{ $i * 31 mod 101 } &amp; x{ $i mod 5 }</name>"
        "{ (1 to $i mod 4) ! <v>{ . * $i }.5</v> }{ <!--c-->[$i mod 9 = 0] }<e/></p> }</r>, "
        "'r.xml')",
        "");
}

static char *answer_alone(const char *query) {
    Cores *cores = fixture.request.cores;
    fixture.request.cores = NULL;
    char *copy = strdup(answer(query));
    fixture.request.cores = cores;
    return copy;
}

static const char *const queries[] = {
    "/",
    "//p",
    "string(/), //p[position() < 30] ! string()",
    "<out>{ /r }</out>",
    "<out xmlns='urn:d'>{ //*:p[*:v > 100] }</out>",
    "//name/text()",
    "//p[v > 900][contains(name, 'x3')]/@id",
    "count(//p[string-length(name) = 8]//v)",
    "(//p[v = '2997.5'])[1]/@id",
    "for $p at $i in //p return <a i='{ $i }'>{ $p/@id, $p/name, 1, 2, $p/v/text() }</a>",
    "<out>{ for $p in //p where $p/v return ($p/@id/string(), $p/v[1], text { 'x' }, 3) }</out>",
    "<out>{ for $p in //p return attribute { $p/@id } { 1 } }</out>",
    "for $p in //p count $n where $n mod 500 = 0 return $n",
    "//p ! (position() || '/' || last())",
    "(1 to 5000)[. mod 97 = 0] ! (. * 100000000000000000000)",
    "some $p in //p satisfies $p/@id = 'p2500'",
    "every $p in //p satisfies $p/name",
    "for $a in //p return count(for $b in //p where $b/name = $a/name return $b)",
    "for $a in //p return count(//v[. > $a/v[1] * 3])",
    "for $a in //p return count(//v[. = (if ($a/@id = 'p2000') then '3.5' else 3.5e0)])",
    "for $p in //p order by $p/name descending, count($p/v) return <a>{ $p/@id }</a>",
    "for $p in //p let $e := <e>{ $p/v }</e> order by $p/name return $e",
    ("for $v in //v group by $k := $v/../name order by $k return ($k, count($v), sum($v), avg($v), "
     "max($v))"),
    "for $w in //name ! tokenize(.) group by $k := $w return $k || count($w)",
    "for $p in //p return map { 'a': $p/@id }?a/string()",
    "count(distinct-values(for $p in //p return generate-id(<a/>)))",
    ("let $a := array { 1 to 40 } => array:append(1) return sum(for $i in 1 to 3000 return "
     "array:append($a, $i)(42))"),
    ("declare variable $late := count(//v); for $p in //p return if ($p/@id = 'p2000') then $late "
     "else ()"),
    ("for $p in //p return xquery:eval('declare variable $x external; $x + 1', map { 'x': "
     "count($p/v) })"),
    "for $p in //p return try { 1 idiv count($p/v) } catch * { $err:code }",
    // The first error counts, and none past the end of what is wanted.
    "for $p in //p return if (number(substring($p/@id, 2)) >= 1700) then error((), $p/@id) else 1",
    ("try { for $i in 1 to 3000 return if ($i > 999) then error((), 'e', <v>{ $i }</v>) else () } "
     "catch * { $err:value }"),
    "(for $i in 1 to 3000 return 1 idiv (2000 - $i))[1500]",
    "for $i in (1 to 3000) ! (1 idiv (2000 - .)) return if ($i) then error((), 'turn') else ()",
    "head(for $i in (1 to 3000) ! (. + 1 idiv (2000 - .)) where $i = 1990 return $i)",
    ("head(for $i in 1 to 9 where $i > 2 return if ($i = 3) then 3 else sum((1 to 9999999999) ! (. "
     "mod 2)))"),
};

START_TEST(each_loop_gives_what_it_gives_alone) {
    store_records();
    fixture.request.splits_eagerly = true;
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        char *expected = answer_alone(queries[i]);
        ck_assert_msg(!strstr(expected, "XPST"), "%s: %.300s", queries[i], expected);
        assert_answer(queries[i], expected);
        free(expected);
    }
}
END_TEST

START_TEST(traces_come_once_and_in_order) {
    fixture.request.splits_eagerly = true;
    assert_answer("sum(for $i in 1 to 900 return if ($i mod 200) then $i else trace($i, 'at'))",
                  "405450");
    buffer_put_byte(&fixture.report.notes, '\0');
    const char *notes = buffer_text(&fixture.report.notes).bytes;
    for (const char *const *next = (const char *[]){"200\n", "400\n", "600\n", "800\n", NULL};
         *next; next++) {
        const char *end = strchr(notes, '\n') + 1;
        ck_assert_int_eq(memcmp(end - 4, *next, 4), 0);
        notes = end;
    }
    ck_assert_str_eq(notes, "");
}
END_TEST

// The constructed nodes make the outer loop keep so much that it starts to hold its results back,
// and make the query's thread run some of the inner turns between those of workers.
START_TEST(tuples_of_workers_keep_their_place) {
    char query[500];
    fixture.request.splits_eagerly = true;
    snprintf(query, sizeof query,
             "deep-equal(1 to 6000, for $a in 0 to 199 for $b in 1 to 30 let $n := $a * 30 + $b "
             "let $v := if ($b mod 10 = 5) then <a>{ (1 to 200) ! <b/> }</a> else $b "
             "%s return $n[exists(($v, $v))])",
             _i ? "group by $n" : "stable order by 1");
    assert_answer(query, "true");
}
END_TEST

START_TEST(the_input_may_open_a_database_in_the_middle) {
    store_records();
    assert_answer("db:create('other', <r>{ (1 to 50) ! <p id='q{ . }'/> }</r>, 'r.xml')", "");
    fixture.request.splits_eagerly = true;
    assert_answer("count(for $p in ('db', 'other') ! db:get(.)//p return string($p/@id))", "3050");
}
END_TEST

START_TEST(workers_see_the_changes_of_their_transaction) {
    const char *query = "sum(for $p in //p return count($p/new) * count($p/name))";
    Error error;
    store_records();
    fixture.request.splits_eagerly = true;
    Transaction *transaction = transaction_begin(fixture.store, &error);
    fixture.request.transaction = transaction;
    assert_answer("for $p in //p[position() mod 100 = 0] return insert node <new/> into $p", "");
    assert_answer(query, "30");
    fixture.request.transaction = NULL;
    assert_answer(query, "0");
    transaction_free(transaction);
}
END_TEST

START_TEST(an_error_in_a_fold_passes_the_loops_that_feed_it) {
    assert_answer("try { fold-left(for $a in 0 to 1, $b in 0 to 1, $c in 0 to 1, $d in 0 to 1, "
                  "$e in 0 to 1, $f in 0 to 1, $i in 1 to 2000 return $i + $a + $b + $c + $d + $e "
                  "+ $f, 0, function($count, $x) { if ($x = 1900) then error((), 'e', <v>{ $count "
                  "}</v>) else $count + 1 }) } catch * { $err:value }",
                  "<v>1899</v>");
}
END_TEST

START_TEST(a_turn_too_large_for_a_parcel_stays_in_its_place) {
    fixture.request.splits_eagerly = true;
    fixture.request.limits.memory = 4 << 20;
    assert_answer("let $long := string-join((1 to 400) ! string-join((1 to 1000) ! 'x')) return "
                  "(for $i in 1 to 6 return if ($i mod 3) then string($i) else $long) ! "
                  "string-length()",
                  "1\n1\n400000\n1\n1\n400000");
}
END_TEST

// The items lie ever further apart, and no sixth ever comes.
START_TEST(a_loop_that_has_enough_stops_searching_its_input) {
    static const char *const turns[] = {"$n", "$n + 0 * sum((1 to 20000) ! (. mod $n))"};
    char query[300];
    snprintf(query, sizeof query,
             "(for $n in (1 to 99999999999999)[. < 4 or . = 30000 or . = 9000000] "
             "return <n>{ %s }</n>)[5]",
             turns[_i]);
    fixture.request.limits.milliseconds = 30000;
    assert_answer(query, "<n>9000000</n>");
}
END_TEST

static const char *const endless =
    "sum(for $i in 1 to 1000 return sum((1 to 9999999999) ! (. mod $i)))";

START_TEST(the_time_limit_stops_all_threads) {
    fixture.request.limits.milliseconds = 50;
    fixture.request.splits_eagerly = _i;
    assert_mentions(endless, "query_time");
    assert_answer("1", "1");
}
END_TEST

// Notes whether a helper was ever at work, and then cancels.
static bool cancel_once_shared(void *is_shared) {
    return *(bool *)is_shared = !cores_have_room(fixture.request.cores);
}

START_TEST(a_long_loop_is_shared_by_itself_and_can_be_cancelled) {
    bool is_shared = false;
    cores_free(fixture.request.cores);
    fixture.request.cores = cores_new(2);
    fixture.request.is_cancelled = cancel_once_shared;
    fixture.request.context = &is_shared;
    fixture.request.limits.milliseconds = 20000;
    assert_mentions("sum(for $i in 1 to 999999999 return sum((1 to 999) ! (. mod $i)))",
                    "cancelled");
    ck_assert(is_shared);
}
END_TEST

static void do_nothing(void *argument) {
    (void)argument;
}

START_TEST(busy_cores_lend_no_helper) {
    Cores *cores = cores_new(2);
    cores_enter(cores);
    ck_assert(cores_have_room(cores));
    cores_enter(cores);
    ck_assert(!cores_try(cores, do_nothing, NULL));
    cores_leave(cores);
    cores_leave(cores);
    ck_assert(cores_try(cores, do_nothing, NULL));
    cores_free(cores);
}
END_TEST

START_TEST(sixty_four_threads_agree_with_one) {
    const char *query =
        "hash:md5(string-join(for $i in 1 to 200000 let $s := string($i * 7919 mod 100003) "
        "order by substring($s, 1, 1) || 'the same start' || $s return $i, ' '))";
    cores_free(fixture.request.cores);
    fixture.request.cores = cores_new(64);
    char *expected = answer_alone(query);
    assert_answer(query, expected);
    free(expected);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, each_loop_gives_what_it_gives_alone);
    tcase_add_test(tests, traces_come_once_and_in_order);
    tcase_add_loop_test(tests, tuples_of_workers_keep_their_place, 0, 2);
    tcase_add_test(tests, the_input_may_open_a_database_in_the_middle);
    tcase_add_test(tests, workers_see_the_changes_of_their_transaction);
    tcase_add_test(tests, an_error_in_a_fold_passes_the_loops_that_feed_it);
    tcase_add_test(tests, a_turn_too_large_for_a_parcel_stays_in_its_place);
    tcase_add_loop_test(tests, a_loop_that_has_enough_stops_searching_its_input, 0, 2);
    tcase_add_loop_test(tests, the_time_limit_stops_all_threads, 0, 2);
    tcase_add_test(tests, a_long_loop_is_shared_by_itself_and_can_be_cancelled);
    tcase_add_test(tests, busy_cores_lend_no_helper);
    tcase_add_test(tests, sixty_four_threads_agree_with_one);
}
