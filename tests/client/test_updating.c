// Updates through the commands, the shell and libxylem, and across the loss of a server.
#include "tests/support/client_group.h"
#include "tests/support/client_script.h"

#include <signal.h>

START_TEST(a_file_changes_only_where_that_is_asked_for) {
    scratch_write("a.xml", TEXT("<?xml version='1.0' encoding='ISO-8859-1'?><a>\xFC<b/></a>"));
    ASSERT_FAILS("$XYLEM query a.xml 'delete node //b'", 1, "--in-place or --output");
    ASSERT_FAILS("echo 'delete node //b' | $XYLEM shell a.xml", 1, "would be lost");
    ASSERT_FAILS("$XYLEM query a.xml --in-place 'delete node //b, error()'", 1, "FOER0000");
    ASSERT_RUN("$XYLEM query a.xml --output - 'rename node //b as \"c\"' | tail -1",
               "0:<a>ü<c/></a>\n|");
    ASSERT_RUN("chmod 640 a.xml; ln -s a.xml link.xml; "
               "$XYLEM query link.xml --in-place 'delete node //b'; cat a.xml; stat -c %a a.xml",
               "0:<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<a>ü</a>\n640\n|");
    ASSERT_FAILS("gzip -k a.xml; $XYLEM query a.xml.gz --in-place 'delete node //b'", 1,
                 "not a plain XML file");
    ASSERT_FAILS("mkdir f; cp a.xml f/1.xml; cp a.xml f/2.xml; "
                 "$XYLEM query f/ --output o.xml 'delete node //b'",
                 1, "there are several");
    ASSERT_RUN("ls | grep -c o.xml", "1:0\n|");
    ASSERT_FAILS("$XYLEM load d a.xml; $XYLEM query d --in-place 'delete node /a'", 2,
                 "are for a file");
}
END_TEST

START_TEST(what_is_no_longer_well_formed_is_named_and_replaces_no_file) {
    static const char *const updates[] = {"delete node /a", "insert node <b/> after /a",
                                          "insert node 1 before /a"};
    scratch_write("a.xml", TEXT("<a/>"));
    scratch_write("b.xml", TEXT("<a/>"));
    ASSERT_FAILS(formatted("$XYLEM query a.xml --in-place '%s'", updates[_i]), 1, "left as it was");
    scratch_write("s.xq",
                  text_of(formatted("declare option db:writeback 'true'; %s", updates[_i])));
    ASSERT_FAILS("$XYLEM run s.xq -i a.xml", 1, "left as it was");
    ASSERT_RUN("cat a.xml*", "0:<a/>|");
    ASSERT_FAILS(formatted("$XYLEM query a.xml --output o.xml '%s'", updates[_i]), 0,
                 "a.xml is not well-formed");
    ASSERT_FAILS(formatted("$XYLEM load d a.xml b.xml; $XYLEM query d 'for $d in collection() "
                           "return $d ! (%s)'; $XYLEM export d files",
                           updates[_i]),
                 0, "beside it.\nThe same holds for 1 more.\nExported 2");
}
END_TEST

START_TEST(the_shell_has_transactions) {
    scratch_write("a.xml", TEXT("<a/>"));
    scratch_write("script", TEXT("\\begin\ninsert node 1 into /a\n\\rollback\n"
                                 "\\begin\ninsert node 2 into /a\n\\commit\n"
                                 "\\begin\ninsert node 3 into /a\n/a\n"));
    ASSERT_RUN(
        "$XYLEM load d a.xml 2>/dev/null; $XYLEM shell d <script; $XYLEM query d /a",
        "0:<a>23</a>\n<a>2</a>\n|The transaction is rolled back, since no \\commit ended it.\n");
}
END_TEST

START_TEST(an_acknowledged_update_outlives_its_master) {
    Buffer answer = {0};
    start_members(MEMBERS);
    ASSERT_SOON(*ask_member(0, "CREATE DB d <a/>") != '!');
    await_answer(2, "XQUERY db:list()", "d");
    Xylem *xylem = connect_soon(everyone);
    ck_assert(xylem_open(xylem, "d"));
    for (int i = 0; i < 20; i++)
        ck_assert_str_eq(ask_query(xylem, "insert node <e/> into /a", &answer), "");
    ck_assert(xylem_begin(xylem) && !*ask_query(xylem, "insert node <kept/> into /a", &answer) &&
              xylem_commit(xylem));
    ASSERT_HAS(ask_member(1, "XQUERY delete node db:get('d')//e"), "is a replica");
    ck_assert(xylem_begin(xylem) && !*ask_query(xylem, "insert node <lost/> into /a", &answer));
    process_stop(&members[find_master()], SIGKILL);

    // What is left of the transaction must not run by itself on the next master.
    ASSERT_HAS(ask_query(xylem, "insert node <lost/> into /a", &answer), "!");
    int master = find_master();
    ASSERT_HAS(ask_query(xylem, "insert node <lost/> into /a", &answer), "roll back");
    ck_assert(!xylem_commit(xylem) && xylem_rollback(xylem));
    ASSERT_SOON(*ask_member(master, "XQUERY insert node <e/> into db:get('d')/a") != '!');
    ASSERT_SOON(strcmp(ask_query(xylem, "count(//e), count(//kept), count(//lost)", &answer),
                       "21\n1\n0") == 0);
    ASSERT_LACKS(ask_member(master, "VERIFY"), "!");
    xylem_free(xylem);
    buffer_free(&answer);
}
END_TEST

#define INSERT_X_AND_Y                                                                             \
    "declare variable $x external := 'x'; declare variable $y external := 'y'; "                   \
    "insert node <e>{$x, $y}</e> into /a"

START_TEST(an_update_moves_to_the_master_with_its_variables) {
    Buffer answer = {0};
    start_members(MEMBERS);
    ASSERT_SOON(*ask_member(0, "CREATE DB d <a/>") != '!');
    await_answer(1, "XQUERY db:list()", "d");
    // While the master is silent, the connection goes to the replica.
    kill(members[0].id, SIGSTOP);
    Xylem *xylem = connect_soon(formatted("%s,%s", members[1].listen, members[0].listen));
    kill(members[0].id, SIGCONT);
    ck_assert(xylem_open(xylem, "d") && xylem_bind(xylem, "x", "used up", NULL));
    ck_assert_str_eq(ask_query(xylem, "declare variable $x external; $x", &answer), "used up");
    ck_assert(xylem_bind(xylem, "y", "\"bound\"?", NULL));
    ck_assert_str_eq(_i ? ask_command(xylem, "XQUERY " INSERT_X_AND_Y, &answer)
                        : ask_query(xylem, INSERT_X_AND_Y, &answer),
                     "");
    ck_assert_str_eq(ask_query(xylem, "/a", &answer), "<a><e>x \"bound\"?</e></a>");
    xylem_free(xylem);
    buffer_free(&answer);
}
END_TEST

#define WORD_SEVEN "db:get('d')//e[. contains text 'w7']"

static void assert_searches_by_index(int member) {
    await_answer(member, "XQUERY string-join(" WORD_SEVEN "/@n, ' ') || '.'", "9 new 107.");
    const char *plan = ask_member(member, "EXPLAIN " WORD_SEVEN);
    ASSERT_HAS(plan, "words of /r/e/text()\n");
    ASSERT_LACKS(ask_member(member, "VERIFY"), "!");
}

START_TEST(each_member_finds_updated_words_through_the_masters_index) {
    start_members(MEMBERS);
    ASSERT_SOON(*ask_member(0, "XQUERY db:create('d', <r>{(1 to 3000) ! <e n='{.}'>"
                               "w{if (. = 107) then 7 else .} and more</e>}</r>)") != '!');
    ck_assert_int_eq(RUN_XYLEM("index", "d", "--server", everyone), 0);
    ASSERT_LACKS(ask_member(0, "XQUERY let $e := db:get('d')//e return (delete node $e[7], "
                               "replace value of node $e[9] with 'w7', "
                               "insert node <e n='new'>w7</e> after $e[50])"),
                 "!");
    for (int member = 0; member < MEMBERS; member++)
        assert_searches_by_index(member);
    process_stop(&members[0], SIGKILL);
    assert_searches_by_index(find_master());
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, members_set_up, members_tear_down);
    tcase_add_test(tests, a_file_changes_only_where_that_is_asked_for);
    tcase_add_loop_test(tests, what_is_no_longer_well_formed_is_named_and_replaces_no_file, 0, 3);
    tcase_add_test(tests, the_shell_has_transactions);
    tcase_add_test(tests, an_acknowledged_update_outlives_its_master);
    tcase_add_loop_test(tests, an_update_moves_to_the_master_with_its_variables, 0, 2);
    tcase_add_test(tests, each_member_finds_updated_words_through_the_masters_index);
}
