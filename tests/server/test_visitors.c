// Who may do what on the application's port, and visitors' sessions.
#include "tests/support/server_web.h"

#define CROSS_SITE "Sec-Fetch-Site: cross-site\r\n"
#define START_APP(...) START_SERVER("app", "127.0.0.1:0", __VA_ARGS__)

static void set_up(void) {
    served_set_up();
    START_APP("app_user", "admin", "app_sessions", "3", "app_session_size", "1 KB");
    int admin = driver_admin();
    ASSERT_ANSWER(admin, "CREATE DB d <r/>", "");
    ASSERT_ANSWER(admin, "CREATE USER reader pw", "");
    ASSERT_ANSWER(admin, "GRANT read TO reader", "");
    ASSERT_TEXT(text_of(store_functions(
                    "declare %rest:path('/count') function t:count() { count(db:get('d')/r/*) };"
                    "declare %rest:path('/add') %updating function t:add() {"
                    "  insert node <a/> into db:get('d')/r,"
                    "  update:output(session:set('n', session:get('n', 0) + 1)) };"
                    "declare %rest:path('/eval') %rest:POST('{$query}') function t:eval($query) {"
                    "  xquery:eval($query) };"
                    "declare %rest:path('/set/{$n}') function t:set($n) { session:set('n', $n) };"
                    "declare %rest:path('/get') function t:get() { session:get('n', 'none') };")),
                "");
}

static const char *ask(const char *line, const char *headers) {
    return web_request(server_app_port(served.server), line, headers, "");
}

static const char *evaluate(const char *query, const char *headers) {
    return web_request(server_app_port(served.server), "POST /eval",
                       formatted("Content-Type: text/plain\r\n%s", headers), query);
}

// As a header for the next request.
static const char *cookie_of(const char *answer) {
    ASSERT_HAS(answer, "Set-Cookie: ");
    const char *pair = strstr(answer, "Set-Cookie: ") + strlen("Set-Cookie: ");
    return formatted("Cookie: other=1; %.*s\r\n", (int)strcspn(pair, ";"), pair);
}

START_TEST(the_port_is_off_or_needs_a_login) {
    START_SERVER("app_user", "admin");
    ck_assert_uint_eq(server_app_port(served.server), 0);
    ASSERT_HAS(web_request(server_http_port(served.server), "GET /count", ADMIN_LOGIN, ""),
               " 404 ");
    START_APP("app_user", "");
    ASSERT_HAS(ask("GET /count", ""), "WWW-Authenticate");
    ASSERT_HAS(ask("GET /count", "Authorization: Basic YWRtaW46eA==\r\n"), " 401 ");
    ASSERT_REPLY(ask("GET /count", READER_LOGIN), "200 0");
    ASSERT_HAS(ask("POST /add", READER_LOGIN), " 403 ");
    ASSERT_REPLY(evaluate("user:current(), request:header('Authorization')", READER_LOGIN),
                 "200 reader");
    ASSERT_HAS(ask("GET /", ADMIN_LOGIN), " 404 ");
    ASSERT_HAS(ask("GET /rest", ADMIN_LOGIN), " 404 ");
    const char *cookie = cookie_of(ask("GET /set/1", ADMIN_LOGIN));
    ASSERT_REPLY(ask("GET /get", formatted("%s%s", ADMIN_LOGIN, cookie)), "200 1");
    ASSERT_REPLY(ask("GET /get", formatted("%s%s", READER_LOGIN, cookie)), "200 none");
}
END_TEST

START_TEST(visitors_have_the_named_users_rights_as_they_are_now) {
    START_APP("app_user", "reader");
    int admin = driver_admin();
    ASSERT_HAS(ask("POST /add", ADMIN_LOGIN), " 403 ");
    ASSERT_REPLY(ask("GET /count", ""), "200 0");
    ASSERT_ANSWER(admin, "GRANT none TO reader", "");
    ASSERT_HAS(ask("GET /count", ""), " 403 ");
    ASSERT_HAS(evaluate("db:get('d')", ""), " 403 ");
    ASSERT_ANSWER(admin, "DROP USER reader", "");
    ASSERT_HAS(ask("GET /count", ""), "app_user");
}
END_TEST

START_TEST(a_function_reaches_nothing_outside_and_has_limits) {
    START_APP("app_user", "admin", "query_time", "200 ms", "query_memory", "4 MB");
    scratch_write("secret", TEXT("<hidden/>"));
    const char *file = scratch_path("secret");
    ASSERT_HAS(evaluate(formatted("file:read-text('%s')", file), ""), "file:read-text");
    ASSERT_LACKS(evaluate(formatted("doc('%s'), unparsed-text('%s')", file, file), ""), "hidden");
    ASSERT_HAS(status_and_body(evaluate("proc:system('true')", "")), "proc:system is refused");
    ASSERT_LACKS(web_request(server_app_port(served.server), "POST /eval",
                             "Content-Type: text/xml\r\n",
                             formatted("<!DOCTYPE a [<!ENTITY e SYSTEM '%s'>]><a>'&e;'</a>", file)),
                 "hidden");
    ASSERT_HAS(evaluate(ENDLESS_QUERY, ""), "query_time");
    ASSERT_HAS(evaluate("(1 to 1000000) ! session:set('a', string-join(1 to 99))", ""),
               "[XYLM0005]");
}
END_TEST

START_TEST(another_sites_page_changes_nothing) {
    static const char *const signs[] = {CROSS_SITE, "Sec-Fetch-Site: same-site\r\n",
                                        "Origin: http://there\r\n", "Origin: null\r\n",
                                        "Referer: http://here:81.there/\r\n"};
    const char *cookie = cookie_of(ask("GET /set/1", ""));
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        ASSERT_HAS(ask("GET /add", signs[i]), " 403 ");
        ASSERT_HAS(ask("HEAD /add", signs[i]), " 403 ");
        ASSERT_HAS(ask("POST /add", formatted("%sContent-Type: text/plain; a/json\r\n", signs[i])),
                   " 403 ");
        ASSERT_REPLY(ask("GET /count", signs[i]), "200 0");
        ASSERT_LACKS(ask("POST /set/2", signs[i]), "Set-Cookie");
        ask("GET /set/2", formatted("%s%s", signs[i], cookie));
        ASSERT_REPLY(ask("GET /get", cookie), "200 1");
    }
    ASSERT_HAS(ask("GET /set/2", CROSS_SITE), "Set-Cookie");
    ask("GET /add", "Sec-Fetch-Site: same-origin\r\n");
    ask("POST /add", "Origin: http://here:81\r\nReferer: http://here:81/a\r\n");
    // A browser sends these only once the application has agreed.
    ask("PUT /add", CROSS_SITE);
    ask("POST /add", CROSS_SITE "Content-Type: application/json\r\n");
    ASSERT_REPLY(ask("GET /count", ""), "200 4");
}
END_TEST

START_TEST(a_session_keeps_values_of_every_kind) {
    const char *value =
        "(1, 1.5, 1e0, xs:byte(2), 'ü', xs:untypedAtomic(''), true(), xs:date('2027-01-15'), "
        "xs:QName('xs:a'), xs:hexBinary('00FF'), <p:a xmlns:p='u' b='&#10;'>&#13;</p:a>, "
        "document { 'a', <b/> }, attribute xml:lang { 'de' }, text { 'a' }, text { '' }, <!--c-->, "
        "<?p i?>, "
        "namespace p { 'u' }, map { 1: [(), (2, 3)] })";
    const char *cookie = cookie_of(evaluate(
        formatted("session:set('v', %s), session:set('e', ()), session:set('gone', 1)", value),
        ""));
    evaluate("session:delete('gone')", cookie);
    ASSERT_REPLY(
        evaluate(
            formatted("deep-equal(session:get('v'), %s), session:get('v')[4] instance of "
                      "xs:byte, session:get('v')[11]/.., session:get('e', 1), session:names(), "
                      "session:created() <= session:accessed()",
                      value),
            cookie),
        "200 true\ntrue\nv\ne\ntrue");
    ASSERT_HAS(evaluate("session:set('f', [true#0])", cookie), "[session:set]");
    ASSERT_HAS(evaluate("session:set('a', string-join(1 to 400))", cookie), "app_session_size");
}
END_TEST

START_TEST(only_the_server_chooses_a_cookie) {
    ASSERT_LACKS(ask("GET /get", ""), "Set-Cookie");
    ASSERT_HAS(ask("GET /set/1", ""), "; Path=/; HttpOnly; SameSite=Lax\r\nCache-Control: private");
    ASSERT_HAS(ask("GET /set/1", "X-Forwarded-Proto: https\r\n"), "; Secure\r\n");
    const char *planted = formatted("Cookie: xylem-session=%s\r\n", repeated("a", 32));
    const char *cookie = cookie_of(ask("GET /set/1", planted));
    ASSERT_REPLY(ask("GET /get", planted), "200 none");
    ASSERT_LACKS(ask("GET /set/2", cookie), "Set-Cookie");
    const char *fresh = cookie_of(evaluate("session:close(), session:set('n', 3)", cookie));
    ASSERT_REPLY(ask("GET /get", cookie), "200 none");
    ASSERT_REPLY(ask("GET /get", fresh), "200 3");
    ASSERT_HAS(evaluate("session:close()", fresh), "Max-Age=0");
    ASSERT_REPLY(ask("GET /get", fresh), "200 none");
}
END_TEST

START_TEST(sessions_that_never_came_back_make_room_first) {
    const char *regular = cookie_of(ask("GET /set/1", ""));
    ask("GET /get", regular);
    const char *passing = cookie_of(ask("GET /set/2", ""));
    for (int i = 0; i < 10; i++)
        ask("GET /set/3", "");
    ASSERT_REPLY(ask("GET /get", passing), "200 none");
    ASSERT_REPLY(ask("GET /get", regular), "200 1");
}
END_TEST

START_TEST(a_session_ends_by_itself) {
    START_APP("app_user", "admin", _i ? "app_session_time" : "app_session_idle", "100 ms");
    const char *cookie = cookie_of(ask("GET /set/1", ""));
    if (_i)
        ASSERT_SOON(strstr(ask("GET /get", cookie), "none"));
    sleep_milliseconds(150);
    ASSERT_REPLY(ask("GET /get", cookie), "200 none");
}
END_TEST

// The function starts without the database's turn, so the other writer makes it run again.
START_TEST(a_function_that_runs_again_changes_its_session_once) {
    const char *cookie = cookie_of(ask("POST /add", ""));
    int writer = driver_admin();
    driver_request(
        writer, -1,
        (const char *[]){"OPEN d", "XQUERY insert node (prof:sleep(300), <b/>) into /r", NULL});
    ASSERT_SOON(strstr(driver_command(driver_admin(), "SHOW QUERIES"), "prof:sleep"));
    ask("POST /add", cookie);
    ASSERT_REPLY(ask("GET /count", ""), "200 3");
    ASSERT_REPLY(ask("GET /get", cookie), "200 2");
}
END_TEST

START_TEST(requests_at_the_same_time_keep_each_others_values) {
    const char *cookie = cookie_of(ask("GET /set/1", "")),
               *slow = "prof:sleep(300), session:set('slow', 1)";
    int socket = driver_connect(server_app_port(served.server));
    driver_send(socket, text_of(formatted("POST /eval HTTP/1.0\r\nContent-Type: text/plain\r\n"
                                          "%sContent-Length: %zu\r\n\r\n%s",
                                          cookie, strlen(slow), slow)));
    ASSERT_SOON(strstr(driver_command(driver_admin(), "SHOW QUERIES"), "POST /eval"));
    evaluate(_i ? "session:close()" : "session:set('n', 2)", cookie);
    driver_rest(socket);
    ASSERT_REPLY(evaluate("session:get('n'), session:get('slow')", cookie),
                 _i ? "200 " : "200 2\n1");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, the_port_is_off_or_needs_a_login);
    tcase_add_test(tests, visitors_have_the_named_users_rights_as_they_are_now);
    tcase_add_test(tests, a_function_reaches_nothing_outside_and_has_limits);
    tcase_add_test(tests, another_sites_page_changes_nothing);
    tcase_add_test(tests, a_session_keeps_values_of_every_kind);
    tcase_add_test(tests, only_the_server_chooses_a_cookie);
    tcase_add_test(tests, sessions_that_never_came_back_make_room_first);
    tcase_add_loop_test(tests, a_session_ends_by_itself, 0, 2);
    tcase_add_test(tests, a_function_that_runs_again_changes_its_session_once);
    tcase_add_loop_test(tests, requests_at_the_same_time_keep_each_others_values, 0, 2);
}
