// Updates and transactions through the protocol.
#include "protocol/wire.h"
#include "tests/support/server_driver.h"

#include <unistd.h>

#define ASSERT_REFUSED(socket, command, part) ASSERT_HAS(driver_command(socket, command), part)

static int one, other;

static void open_two(void) {
    one = driver_admin();
    other = driver_admin();
    ASSERT_ANSWER(one, "CREATE DB d <r><a>0</a><b>0</b></r>", "");
    ASSERT_ANSWER(other, "OPEN d", "");
}

static void start(void) {
    served_start((const char *[]){NULL});
    open_two();
}

START_TEST(request_30_knows_an_update_and_its_output_comes_as_items) {
    start();
    const char *id = DRIVER_CALL(one, REQUEST_QUERY, "delete node //a, update:output((7, <e/>))");
    ASSERT_TEXT(text_of(DRIVER_CALL(one, REQUEST_UPDATING, id)), "true");
    driver_request(one, REQUEST_RESULTS, (const char *[]){id, NULL});
    ck_assert_int_eq(driver_byte(one), 52);
    ASSERT_TEXT(text_of(driver_field(one)), "7");
    ck_assert_int_eq(driver_byte(one), 11);
    ASSERT_TEXT(text_of(driver_field(one)), "<e/>");
    ASSERT_TEXT(text_of(driver_ending(one)), "");
    ASSERT_ANSWER(other, "XQUERY .", "<r><b>0</b></r>");
    ASSERT_ANSWER(one, "UPDATES . update { delete node * }", "false");
}
END_TEST

START_TEST(a_page_and_an_analysis_commit_nothing) {
    start();
    ASSERT_HAS(driver_command(one, "PAGE items 0 9 delete node //a"), "\"updating\": true");
    ASSERT_HAS(driver_command(one, "EXPLAIN ANALYZE db:drop('d')"), "db:drop");
    ASSERT_ANSWER(one, "XQUERY count(//a)", "1");
}
END_TEST

START_TEST(an_update_needs_the_right_on_each_database) {
    start();
    driver_command(one, "CREATE DB e <s/>");
    driver_command(one, "CREATE USER ann secret");
    driver_command(one, "GRANT read TO ann");
    driver_command(one, "GRANT write ON d TO ann");
    int ann = driver_log_in("ann", "secret");
    ASSERT_REFUSED(ann, "XQUERY delete nodes (db:get('d')//a, db:get('e')/s)", "\"write\" on");
    ASSERT_REFUSED(ann, "XQUERY db:put('e', <x/>, 'x')", "[" ERROR_DENIED "]");
    ASSERT_REFUSED(ann, "XQUERY put(<x/>, 'e/x')", "[" ERROR_DENIED "]");
    ASSERT_REFUSED(ann, "XQUERY db:drop('d')", "\"create\" on");
    ASSERT_REFUSED(ann, "XQUERY db:create('f')", "\"create\" on");
    ASSERT_ANSWER(ann, "XQUERY insert node db:get('e')/s into db:get('d')//a", "");
    ASSERT_ANSWER(other, "XQUERY .", "<r><a>0<s/></a><b>0</b></r>");

    ASSERT_ANSWER(ann, "BEGIN", "");
    driver_command(one, "GRANT read ON d TO ann");
    ASSERT_REFUSED(ann, "XQUERY delete node db:get('d')//a", "[" ERROR_DENIED "]");
}
END_TEST

START_TEST(a_transaction_is_seen_whole_or_not_at_all) {
    start();
    ASSERT_ANSWER(one, "BEGIN", "");
    ASSERT_ANSWER(one, "XQUERY replace value of node //a with 1", "");
    ASSERT_TEXT(text_of(driver_upload(one, REQUEST_PUT, "n.xml", "<n/>")), "");
    ASSERT_ANSWER(one, "RENAME n.xml m.xml", "");
    ASSERT_REFUSED(one, "XQUERY delete node //b, error()", "FOER0000");
    ASSERT_REFUSED(one, "BEGIN", "inside a transaction");
    ASSERT_REFUSED(one, "CREATE USER ann secret", "inside a transaction");
    ASSERT_ANSWER(other, "XQUERY replace value of node //b with 2", "");
    ASSERT_ANSWER(one, "XQUERY .", "<r><a>1</a><b>0</b></r>\n<n/>");
    ASSERT_ANSWER(other, "XQUERY .", "<r><a>0</a><b>2</b></r>");
    ASSERT_ANSWER(one, _i ? "COMMIT" : "ROLLBACK", "");
    ASSERT_ANSWER(other, "XQUERY ., db:list('d')",
                  _i ? "<r><a>1</a><b>2</b></r>\n<n/>\nd.xml\nm.xml"
                     : "<r><a>0</a><b>2</b></r>\nd.xml");
    ASSERT_ANSWER(one, "ROLLBACK", "");
    ASSERT_REFUSED(one, "COMMIT", "there is no transaction");
}
END_TEST

START_TEST(the_second_change_of_a_node_conflicts) {
    start();
    ASSERT_ANSWER(one, "BEGIN", "");
    ASSERT_ANSWER(one, "XQUERY replace value of node //a with 1, delete node //b", "");
    ASSERT_ANSWER(other, "XQUERY replace value of node //a with 2", "");
    ASSERT_REFUSED(one, "COMMIT", "[" ERROR_CONFLICT "]");
    ASSERT_ANSWER(one, "XQUERY .", "<r><a>2</a><b>0</b></r>");
}
END_TEST

START_TEST(a_connection_that_closes_rolls_back) {
    start();
    ASSERT_ANSWER(one, "BEGIN", "");
    ASSERT_ANSWER(one, "DROP DB d", "");
    close(one);
    ASSERT_SOON(strstr(driver_command(other, "METRICS"), "\nxylem_connections 1\n"));
    ASSERT_ANSWER(other, "XQUERY count(//a)", "1");
}
END_TEST

START_TEST(a_database_closes_when_its_own_connection_takes_it_away) {
    start();
    ASSERT_ANSWER(one, "XQUERY db:alter('d', 'e')", "");
    ASSERT_ANSWER(one, "XQUERY count(db:get('e'))", "1");
    ASSERT_REFUSED(other, "XQUERY //a", "there is no database");
    ASSERT_ANSWER(one, "BEGIN", "");
    ASSERT_ANSWER(one, "CREATE DB new <n/>", "");
    ASSERT_ANSWER(one, "XQUERY insert node 1 into /n", "");
    ASSERT_ANSWER(one, "XQUERY /n", "<n>1</n>");
    ASSERT_ANSWER(one, "ROLLBACK", "");
    ASSERT_ANSWER(one, "XQUERY db:list()", "e");
}
END_TEST

START_TEST(a_limit_ends_a_transaction_and_stops_its_later_statements) {
    START_SERVER(_i ? "query_memory" : "transaction_time", _i ? "2 MB" : "300 ms");
    open_two();
    ASSERT_ANSWER(one, "BEGIN", "");
    ASSERT_SOON(*driver_command(one, _i ? "XQUERY insert node string-join(1 to 40000) into //a"
                                        : "XQUERY insert node 1 into //a") == '!');
    ASSERT_REFUSED(one, "XQUERY delete node //b", _i ? "query_memory" : "transaction_time");
    ASSERT_REFUSED(one, "COMMIT", "was rolled back");
    ASSERT_ANSWER(one, "ROLLBACK", "");
    ASSERT_ANSWER(one, "XQUERY .", "<r><a>0</a><b>0</b></r>");
}
END_TEST

START_TEST(a_reader_does_not_wait_for_a_writer) {
    start();
    driver_request(one, -1,
                   (const char *[]){"XQUERY insert node " ENDLESS_QUERY " into //a", NULL});
    ASSERT_SOON(strstr(driver_command(other, "SHOW QUERIES"), "insert node"));
    ASSERT_ANSWER(other, "XQUERY string(//a)", "0");
    close(one);
    ASSERT_ANSWER(other, "XQUERY replace value of node //a with 1", "");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, request_30_knows_an_update_and_its_output_comes_as_items);
    tcase_add_test(tests, a_page_and_an_analysis_commit_nothing);
    tcase_add_test(tests, an_update_needs_the_right_on_each_database);
    tcase_add_loop_test(tests, a_transaction_is_seen_whole_or_not_at_all, 0, 2);
    tcase_add_test(tests, the_second_change_of_a_node_conflicts);
    tcase_add_test(tests, a_connection_that_closes_rolls_back);
    tcase_add_test(tests, a_database_closes_when_its_own_connection_takes_it_away);
    tcase_add_loop_test(tests, a_limit_ends_a_transaction_and_stops_its_later_statements, 0, 2);
    tcase_add_test(tests, a_reader_does_not_wait_for_a_writer);
}
