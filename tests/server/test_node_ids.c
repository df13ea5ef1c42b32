// A node's ID finds the same node or fails. Binary resources from queries.
#include "tests/support/server_driver.h"

#include <stdlib.h>

static int one, other;

static void connect_two(void) {
    START_SERVER("slow_query", "0");
    one = driver_admin();
    other = driver_admin();
}

static const char *ask(int socket, const char *query) {
    return driver_command(socket, formatted("XQUERY %s", query));
}

static void change(int socket, const char *query) {
    ASSERT_TEXT(text_of(ask(socket, query)), "");
}

// Large enough that a small update is a revision, and not a rewrite.
#define CREATE_DATABASE(mark)                                                                      \
    "db:create('d', <r><a>" mark "1</a><a>" mark                                                   \
    "2</a><filler>{ (1 to 5000) ! <f/> }</filler></r>, 'r.xml')"

static void set_up(void) {
    served_set_up();
    connect_two();
    change(one, CREATE_DATABASE("x"));
}

static const char *id_of(int socket, const char *path) {
    const char *id = ask(socket, formatted("db:node-id(db:get('d')%s)", path));
    ck_assert_msg(*id && *id != '!', "%s", id);
    return id;
}

static const char *find(const char *id) {
    return ask(one, formatted("try { db:get-id('d', %s) } catch db:range { 'ended' }", id));
}

#define ASSERT_FINDS(id, expected) ASSERT_TEXT(text_of(find(id)), expected)

START_TEST(an_id_outlasts_other_updates_and_a_restart) {
    const char *second = id_of(one, "/r/a[2]"), *first = id_of(one, "/r/a[1]");
    change(one, "insert node <n>new</n> as first into db:get('d')/r");
    const char *added = id_of(one, "/r/n");
    change(one, "delete node db:get('d')/r/a[1], db:rename('d', 'r.xml', 's.xml')");
    connect_two();
    ASSERT_FINDS(second, "<a>x2</a>");
    ASSERT_FINDS(added, "<n>new</n>");
    ASSERT_FINDS(first, "ended");
}
END_TEST

static const char *const endings[] = {
    "XQUERY db:put('d', <r><a>y1</a><a>y2</a></r>, 'r.xml')",
    "PUT r.xml <r><a>y1</a><a>y2</a></r>",
    "XQUERY db:delete('d', 'r.xml')",
    "XQUERY " CREATE_DATABASE("y"),
    "XQUERY replace node db:get('d')/r/a[2] with <a>y2</a>",
};

START_TEST(an_id_ends_with_its_node) {
    const char *id = id_of(one, "/r/a[2]");
    ASSERT_ANSWER(one, "OPEN d", "");
    ASSERT_ANSWER(one, endings[_i], "");
    ASSERT_FINDS(id, "ended");
}
END_TEST

START_TEST(an_id_finds_nothing_in_another_database) {
    const char *id = id_of(one, "/r/a[2]");
    change(one, "db:copy('d', 'e')");
    ASSERT_HAS(ask(one, formatted("db:get-id('e', %s)", id)), "[db:range]");
    change(one, "db:drop('d')");
    connect_two();
    change(one, CREATE_DATABASE("x"));
    ASSERT_FINDS(id, "ended");
    ASSERT_FINDS("-1", "ended");
    ASSERT_FINDS("0", "ended");
    ASSERT_FINDS(repeated("9", 51), "ended");
    ASSERT_FINDS(repeated("9", 200), "ended");
    ASSERT_HAS(ask(one, "db:node-id(<a/>)"), "[db:node]");
}
END_TEST

START_TEST(what_was_rolled_back_leaves_its_ids_to_nobody) {
    ASSERT_ANSWER(one, "BEGIN", "");
    change(one, "insert node <n>own</n> into db:get('d')/r, db:add('d', <m>own</m>, 'm.xml')");
    const char *inserted = id_of(one, "/r/n"), *loaded = id_of(one, "/m");
    ASSERT_FINDS(inserted, "<n>own</n>");
    ASSERT_ANSWER(one, "ROLLBACK", "");
    if (_i)
        connect_two();
    change(one, "insert node <n>own</n> into db:get('d')/r, db:add('d', <m>own</m>, 'm.xml')");
    ASSERT_FINDS(inserted, "ended");
    ASSERT_FINDS(loaded, "ended");
}
END_TEST

START_TEST(a_rebased_node_does_not_stand_for_the_other_writers) {
    ASSERT_ANSWER(one, "BEGIN", "");
    change(one, "insert node <n>own</n> into db:get('d')/r/a[1]");
    const char *id = id_of(one, "//n");
    change(other, "insert node <n>other</n> into db:get('d')/r/a[2]");
    ASSERT_ANSWER(one, "COMMIT", "");
    ASSERT_FINDS(id, "ended");
}
END_TEST

static const char *random_command(unsigned *seed, int step) {
    const char *target = formatted("(db:get('d')//*[@k])[%d]", rand_r(seed) % 12 + 1),
               *fresh = formatted("<e k='%d'><e k='%d.1'/></e>", step, step);
    switch (rand_r(seed) % 12) {
    case 0:
        return formatted("XQUERY %s ! (delete node .)", target);
    case 1:
        return formatted("XQUERY %s ! (replace node . with %s)", target, fresh);
    case 2:
        return formatted("PUT %d.xml <r>%s</r>", rand_r(seed) % 3, fresh);
    case 3:
        return formatted("DELETE %d.xml", rand_r(seed) % 3);
    case 4:
        return step % 2 ? "OPTIMIZE" : "XQUERY db:get('d')//f ! (rename node . as 'f')";
    case 5:
        return "BEGIN";
    case 6:
        return step % 2 ? "ROLLBACK" : "COMMIT";
    default:
        return formatted("XQUERY insert node %s as first into db:get('d', 'r.xml')/r", fresh);
    }
}

// Each element has a key of its own, which its ID must find for as long as it finds anything.
START_TEST(no_id_ever_finds_another_node) {
    unsigned seed = (unsigned)_i + 1;
    const char *known = "";
    long found = 0;
    ASSERT_ANSWER(one, "OPEN d", "");
    for (int step = 0; step < 60; step++) {
        driver_command(one, random_command(&seed, step));
        const char *counts = ask(
            one, formatted("let $hits := for $pair in tokenize('%s') let $parts := tokenize($pair, "
                           "'=') return try { db:get-id('d', xs:integer($parts[2]))/(@k = "
                           "$parts[1]) } catch db:range { } return count($hits[not(.)]) || ' ' || "
                           "count($hits)",
                           known));
        ck_assert_msg(strncmp(counts, "0 ", 2) == 0, "step %d: %s", step, counts);
        found += strtol(counts + 2, NULL, 10);
        known = ask(one, formatted("string-join(distinct-values((tokenize('%s'), //*[@k] ! (@k || "
                                   "'=' || db:node-id(.)))), ' ')",
                                   known));
        ASSERT_TEXT(
            text_of(ask(one, "every $n in (//*[@k], //@k, .) satisfies db:get-id('d', "
                             "db:node-id($n)) is $n and db:get-pre('d', db:node-pre($n)) is $n")),
            "true");
    }
    ck_assert_int_gt(found, 100);
}
END_TEST

START_TEST(pre_values_count_the_live_nodes) {
    change(one, "db:create('d', (<a x='1'>t</a>, <b/>, <c/>), ('a', 'b', 'c'))");
    change(one, "db:delete('d', 'b'), db:add('d', <e/>, 'e')");
    ASSERT_TEXT(text_of(ask(one, "string-join(db:node-pre(db:get('d')//(., @*)), ' '), "
                                 "db:open-pre('d', (7, 5, 5))")),
                "0 1 2 3 4 5 6 7\n<c/>\n<e/>");
    ASSERT_HAS(ask(one, "db:get-pre('d', 8)"), "[db:range]");
    ASSERT_HAS(ask(one, "db:get-pre('d', -1)"), "[db:range]");
}
END_TEST

START_TEST(binaries_are_stored_with_the_rest_of_their_statement) {
    change(one, "db:put-binary('d', xs:hexBinary('00FF'), 'b/1'), db:store('d', 'b/2', 'größe'), "
                "db:store('d', 'b/3', ''), db:store('d', 'b/4', <a/>), delete node db:get('d')//a");
    ASSERT_TEXT(text_of(ask(one, "string(xs:hexBinary(db:get-binary('d', 'b/1'))), (2 to 4) ! "
                                 "db:retrieve('d', 'b/' || .), count(db:get('d')//a)")),
                "00FF\ngröße\n\n<a/>\n0");
    ASSERT_HAS(ask(one, "db:store('d', 'c', 'x'), db:add('d', <a/>, 'r.xml')"), "[XYLM0008]");
    ASSERT_HAS(ask(one, "db:store('d', 'c', 'x'), db:put('d', <a/>, 'c')"), "[XUDY0031]");
    ASSERT_HAS(ask(one, "db:store('d', '', 'x')"), "needs a path");
    ASSERT_ANSWER(one, "BEGIN", "");
    change(one, "db:store('d', 'c', 'x')");
    ASSERT_TEXT(text_of(ask(one, "db:retrieve('d', 'c')")), "x");
    ASSERT_ANSWER(one, "ROLLBACK", "");
    change(one, "db:replace('d', 'r.xml', xs:hexBinary('41')), db:put('d', <x/>, 'b/1')");
    ASSERT_TEXT(text_of(ask(one, "db:exists('d', 'c'), db:get('d'), db:retrieve('d', 'r.xml')")),
                "false\n<x/>\nA");
    ASSERT_ANSWER(one, "CREATE USER reader pw", "");
    ASSERT_ANSWER(one, "GRANT read TO reader", "");
    ASSERT_HAS(ask(driver_log_in("reader", "pw"), "db:store('d', user:current(), 'x')"),
               "[XYLM0006]");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, an_id_outlasts_other_updates_and_a_restart);
    tcase_add_loop_test(tests, an_id_ends_with_its_node, 0, COUNT_OF(endings));
    tcase_add_test(tests, an_id_finds_nothing_in_another_database);
    tcase_add_loop_test(tests, what_was_rolled_back_leaves_its_ids_to_nobody, 0, 2);
    tcase_add_test(tests, a_rebased_node_does_not_stand_for_the_other_writers);
    tcase_add_loop_test(tests, no_id_ever_finds_another_node, 0, 3);
    tcase_add_test(tests, pre_values_count_the_live_nodes);
    tcase_add_test(tests, binaries_are_stored_with_the_rest_of_their_statement);
}
