#include "protocol/wire.h"
#include "tests/support/server_driver.h"

#include <unistd.h>

static int client;

static void set_up(void) {
    served_set_up();
    START_SERVER(NULL);
    client = driver_admin();
}

START_TEST(documents_come_and_go) {
    ASSERT_HAS(driver_command(client, "PUT a.xml <a/>"), "no database is open");
    ASSERT_ANSWER(client, "create db shelf <a n='1'/>", "");
    ASSERT_ANSWER(client, "ADD TO \"in/b c.xml\" <b/>", "");
    ASSERT_HAS(driver_command(client, "ADD TO shelf.xml <b/>"), "already");
    ASSERT_ANSWER(client, "REPLACE shelf.xml \"<a n=\\\"2\\\"/>\"", "");
    ASSERT_ANSWER(client, "GET shelf.xml", "<a n=\"2\"/>");
    ASSERT_ANSWER(client, "RENAME in out", "");
    ASSERT_HAS(driver_command(client, "LIST shelf out"), "out/b c.xml  xml");
    ASSERT_ANSWER(client, "DELETE out", "");
    ASSERT_ANSWER(client, "OPTIMIZE ALL", "");
    ASSERT_ANSWER(client, "FLUSH", "");
    ASSERT_HAS(driver_command(client, "INFO DB"), "DOCUMENTS: 1\n");
    START_SERVER(NULL);
    client = driver_admin();
    ASSERT_HAS(driver_command(client, "OPEN shelv"), "did you mean \"shelf\"");
    ASSERT_ANSWER(client, "CHECK shelf", "");
    ASSERT_ANSWER(client, "XQUERY /*", "<a n=\"2\"/>");
    ASSERT_ANSWER(client, "DROP DB shelf", "");
    ASSERT_ANSWER(client, "DROP DB shelf", "");
    ASSERT_HAS(driver_command(client, "LIST"), "0 database(s)");
    ASSERT_ANSWER(client, "EXIT", "");
    ck_assert_int_eq(driver_byte(client), -1);
}
END_TEST

START_TEST(bad_commands_are_explained) {
    ASSERT_HAS(driver_command(client, "FROB"), "HELP lists");
    ASSERT_HAS(driver_command(client, "CREATE INDEX text"), "HELP CREATE");
    ASSERT_HAS(driver_command(client, "OPEN"), "the syntax is: OPEN db");
    ASSERT_HAS(driver_command(client, "OPEN \"a"), "the syntax is");
    ASSERT_HAS(driver_command(client, "OPEN \"\""), "cannot name a database");
    ASSERT_HAS(driver_command(client, "XQUERY '\xC3'"), "UTF-8");
    ASSERT_HAS(driver_command(client, "XQUERY 1 +"), "![XPST0003] line 1, column 4");
    scratch_write("own.xml", TEXT("<a/>"));
    ASSERT_HAS(driver_command(client, formatted("CREATE DB a %s", scratch_path("own.xml"))),
               "reads no file");
    ASSERT_HAS(driver_command(client, "HELP grant"), "Right: admin");
}
END_TEST

START_TEST(binary_resources_keep_each_byte) {
    ASSERT_ANSWER(client, "CREATE DB d <a/>", "");
    driver_send(client, TEXT("\x0D"
                             "b\0x\xFF\0\xFF\xFFy\0"));
    ASSERT_HAS(driver_field(client), "added");
    ck_assert_int_eq(driver_byte(client), 0);
    ASSERT_ANSWER(client, "BINARY GET b", "x^\xFFy");
    ASSERT_ANSWER(client, "XQUERY string(db:get-binary('d', 'b')), count(/)", "eAD/eQ==\n1");
    ASSERT_HAS(driver_command(client, "LIST d"), "application/octet-stream");
    ASSERT_HAS(driver_command(client, "BINARY PUT c file.png"), "reads no file");
    ASSERT_ANSWER(client, "BEGIN", "");
    ASSERT_ANSWER(client, "STORE TO b <new", "");
    ASSERT_ANSWER(client, "RETRIEVE b", "<new");
    ASSERT_ANSWER(client, "ROLLBACK", "");
    ASSERT_ANSWER(client, "RETRIEVE b", "x^\xFFy");
}
END_TEST

START_TEST(a_failed_upload_is_read_to_its_end) {
    ck_assert_str_eq(driver_upload(client, REQUEST_CREATE, "d", "<a>1</a>"), "");
    ASSERT_HAS(driver_upload(client, REQUEST_PUT, "d.xml",
                             formatted("<a>\n</b>%s", repeated("more ", 300000))),
               "d.xml, line 2");
    ASSERT_HAS(driver_upload(client, REQUEST_PUT_BINARY, "../b", "bytes"), "cannot be");
    ASSERT_HAS(driver_upload(client, REQUEST_ADD, "../x", "<a/>"), "cannot be a document's path");
    ASSERT_HAS(driver_upload(client, REQUEST_ADD, "e.xml", ""), "empty");
    driver_send(client, TEXT("\x0Cwide.xml\0\xFF\xFF\xFE<\xFF\0w\xFF\0/\xFF\0>\xFF\0\0"));
    ASSERT_HAS(driver_field(client), "added");
    ck_assert_int_eq(driver_byte(client), 0);
    ASSERT_ANSWER(client, "XQUERY /*", "<a>1</a>\n<w/>");
}
END_TEST

START_TEST(queries_bind_and_run_again) {
    const char *id = DRIVER_CALL(client, REQUEST_QUERY,
                                 "declare variable $x as xs:integer* external := 0; sum($x) + 1");
    ASSERT_TEXT(text_of(DRIVER_CALL(client, REQUEST_BIND, id, "$x", "2\0013\002xs:integer", "")),
                "");
    ASSERT_TEXT(text_of(DRIVER_CALL(client, REQUEST_EXECUTE, id)), "6");
    ASSERT_HAS(DRIVER_CALL(client, REQUEST_INFO, id), "Query executed");
    ASSERT_TEXT(text_of(DRIVER_CALL(client, REQUEST_EXECUTE, id)), "1");
    ASSERT_TEXT(text_of(DRIVER_CALL(client, REQUEST_UPDATING, id)), "false");
    ASSERT_TEXT(text_of(DRIVER_CALL(client, REQUEST_BIND, id, "x", "many", "")), "");
    ASSERT_HAS(DRIVER_CALL(client, REQUEST_EXECUTE, id), "FORG0001");
    ASSERT_HAS(DRIVER_CALL(client, REQUEST_EXECUTE, id), "no open query");
    ASSERT_TEXT(text_of(DRIVER_CALL(client, REQUEST_CLOSE, id)), "");

    id = DRIVER_CALL(client, REQUEST_QUERY, "declare option output:method 'text'; //b");
    ASSERT_HAS(DRIVER_CALL(client, REQUEST_OPTIONS, id), "method=text");
    ASSERT_TEXT(
        text_of(DRIVER_CALL(client, REQUEST_CONTEXT, id, "<a><b>1</b></a>", "document-node()")),
        "");
    ASSERT_TEXT(text_of(DRIVER_CALL(client, REQUEST_EXECUTE, id)), "1");
}
END_TEST

static const char *items_of(int code, const char *query) {
    const char *all = "";
    driver_request(client, code, (const char *[]){DRIVER_CALL(client, REQUEST_QUERY, query), NULL});
    for (int type; (type = driver_byte(client)) > 0;)
        all = formatted("%s%d %.40s;", all, type, driver_field(client));
    return driver_byte(client) ? formatted("%s!%s", all, driver_field(client)) : all;
}

START_TEST(items_come_with_their_types) {
    ASSERT_TEXT(text_of(items_of(REQUEST_RESULTS, "1, 'a', <e/>, 1.5, xs:hexBinary('4100FF')")),
                "52 1;38 a;11 <e/>;50 1.5;80 A^\xFF;");
    ASSERT_TEXT(text_of(items_of(REQUEST_FULL, "QName('u', 'p:n'), document {<a/>}, true()")),
                "82 u^p:n;13 ^<a/>;77 true;");
    ASSERT_HAS(items_of(REQUEST_RESULTS,
                        "<a>{for $n in 1 to 90000 return <b>{1 idiv (90000 - $n)}</b>}</a>"),
               "![FOAR0001]");
    ASSERT_ANSWER(client, "XQUERY 'still usable'", "still usable");
}
END_TEST

START_TEST(options_follow_basex) {
    ASSERT_ANSWER(client, "SET CHOP false", "");
    ASSERT_HAS(driver_command(client, "SET CHOP true"), "keeps all whitespace");
    ASSERT_HAS(driver_command(client, "SET FTINDEX true"), "no option");
    ASSERT_ANSWER(client, "SET queryinfo", "");
    ASSERT_ANSWER(client, "GET QUERYINFO", "QUERYINFO: true\n");
    ASSERT_ANSWER(client, "SET BINDINGS x=a,,b,y=c=d", "");
    ASSERT_ANSWER(client,
                  "XQUERY declare variable $x external; declare variable $y external; $x, $y",
                  "a,b\nc=d");
    ASSERT_ANSWER(client, "CREATE DB d", "");
    ASSERT_ANSWER(client, "PUT chop <wins/>", "");
    ASSERT_ANSWER(client, "GET chop", "<wins/>");
    ASSERT_ANSWER(client, "SET SERIALIZER method=text", "");
    ASSERT_ANSWER(client, "XQUERY <a>b</a>", "b");
}
END_TEST

START_TEST(requests_may_come_at_once_or_in_crumbs) {
    Text requests = TEXT("\0"
                         "1 + 1\0\5"
                         "0\0XQUERY 3\0\2"
                         "0\0");
    driver_send(client, requests);
    ASSERT_TEXT(text_of(driver_ending(client)), "0");
    ASSERT_TEXT(text_of(driver_ending(client)), "2");
    ASSERT_TEXT(text_of(driver_answer(client)), "3");
    ASSERT_TEXT(text_of(driver_ending(client)), "");
    requests = TEXT("XQUERY 4\0");
    for (size_t i = 0; i < requests.size; i++, sleep_milliseconds(3))
        driver_send(client, text_slice(requests, i, i + 1));
    ASSERT_TEXT(text_of(driver_answer(client)), "4");
}
END_TEST

START_TEST(modules_are_stored) {
    const char *query = "XQUERY import module namespace m = 'urn:m'; m:f()";
    ASSERT_ANSWER(client, "ADD MODULE module namespace m = 'urn:m'; declare function m:f() {1};",
                  "");
    ASSERT_ANSWER(client, query, "1");
    ASSERT_ANSWER(client, "ADD MODULE module namespace m = 'urn:m'; declare function m:f() {2};",
                  "");
    ASSERT_ANSWER(client, query, "2");
    ASSERT_ANSWER(client, "SHOW MODULES", "urn:m\n");
    ASSERT_HAS(driver_command(client, "ADD MODULE 1 + 1"), "![");
    ASSERT_ANSWER(client, "DROP MODULE urn:m", "");
    ASSERT_HAS(driver_command(client, query), "XQST0059");
}
END_TEST

START_TEST(a_damaged_load_stores_nothing) {
    static const Text uploads[] = {TEXT_INIT("E\4<a/>C\xFF\0\0"), TEXT_INIT("P\1aE\4<a/>\0"),
                                   TEXT_INIT("P\1aB\3<a>C\xFF\0\0"), TEXT_INIT("Z\1a\0")};
    for (size_t i = 0; i < COUNT_OF(uploads); i++) {
        driver_request(client, REQUEST_LOAD, (const char *[]){"d", "", NULL});
        driver_send(client, uploads[i]);
        ASSERT_HAS(driver_answer(client), "![XYLM");
    }
    ASSERT_ANSWER(client, "CATALOG", "");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, documents_come_and_go);
    tcase_add_test(tests, bad_commands_are_explained);
    tcase_add_test(tests, binary_resources_keep_each_byte);
    tcase_add_test(tests, a_failed_upload_is_read_to_its_end);
    tcase_add_test(tests, queries_bind_and_run_again);
    tcase_add_test(tests, items_come_with_their_types);
    tcase_add_test(tests, options_follow_basex);
    tcase_add_test(tests, requests_may_come_at_once_or_in_crumbs);
    tcase_add_test(tests, modules_are_stored);
    tcase_add_test(tests, a_damaged_load_stores_nothing);
}
