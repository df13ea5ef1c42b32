#include "tests/support/server_driver.h"

#include <jansson.h>

#define ADMIN "Authorization: Basic YWRtaW46b3BlbiBzZXNhbWU=\r\n"

static const char *exchange(const char *request) {
    int socket = driver_connect(server_http_port(served.server));
    driver_send(socket, text_of(request));
    return driver_rest(socket);
}

static const char *ask_with(const char *line, const char *headers, const char *body) {
    return exchange(formatted(
        "%s HTTP/1.1\r\nHost: here\r\n%sConnection: close\r\nContent-Length: %zu\r\n\r\n%s", line,
        headers, strlen(body), body));
}

// The status and the body.
static const char *ask(const char *line, const char *body) {
    const char *answer = ask_with(line, ADMIN, body);
    ASSERT_HAS(answer, "\r\n\r\n");
    return formatted("%.3s %s", answer + strlen("HTTP/1.1 "), strstr(answer, "\r\n\r\n") + 4);
}

static void set_up(void) {
    served_set_up();
    START_SERVER("request_size", "4 KB");
    ASSERT_HAS(ask("PUT /db/d/doc/in/a%20b.xml", "<a><b n='1'>x</b></a>"), "201 ");
}

START_TEST(documents_and_databases_have_routes) {
    ASSERT_HAS(ask("PUT /db/d/doc/in/a%20b.xml", "<new/>"), "200 ");
    ASSERT_TEXT(text_of(ask("GET /db/d/doc/in/a%20b.xml", "")), "200 <new/>");
    ASSERT_TEXT(text_of(ask("HEAD /db/d/doc/in/a%20b.xml", "")), "200 ");
    ASSERT_HAS(ask("PUT /db/d/doc/bad.xml", "<a>\n<"), "400 [XYLM0010] bad.xml, line 2");
    ASSERT_HAS(ask("GET /db/d/doc/chop", ""), "404 ");
    ASSERT_HAS(ask("GET /db", ""), "{\"name\": \"d\", \"documents\": 1");
    ASSERT_HAS(ask("GET /db/d", ""), "{\"path\": \"in/a b.xml\"");
    ASSERT_HAS(ask("DELETE /db/d/doc/in", ""), "404 ");
    ASSERT_HAS(ask("DELETE /db/d/doc/in/a%20b.xml", ""), "200 ");
    ASSERT_HAS(ask("DELETE /db/d", ""), "200 ");
    ASSERT_HAS(ask("DELETE /db/d", ""), "404 ");
    ASSERT_HAS(ask("POST /db/d/query", "1"), "404 ");
}
END_TEST

START_TEST(queries_take_parameters) {
    ASSERT_TEXT(
        text_of(ask("POST /db/d/query?var.x=%C3%B6+!", "declare variable $x external; //b, $x")),
        "200 <b n=\"1\">x</b>\nö !");
    ASSERT_TEXT(text_of(ask("POST /db/d/query?format=text", "//b")), "200 x");
    ASSERT_HAS(ask("POST /db/d/query", "1 +"), "400 [XPST0003]");
    ASSERT_HAS(ask("POST /db/d/query?format=pdf", "1"), "400 ");
    ASSERT_HAS(ask("POST /db/d/query?fromat=csv", "1"), "no parameter \"fromat\"");
    ASSERT_HAS(ask("POST /db/d/query", repeated(" ", 5000)), "413 ");
    ASSERT_HAS(ask("POST /db/d/explain?format=json&analyze", "//b"), "\"bytes_read\"");
    ASSERT_HAS(ask("GET /db/d/summary?format=json", ""), "\"/a/b/@n\"");
    ASSERT_HAS(ask_with("GET /db/d/query", ADMIN, ""), "Allow: POST\r\n");
    ASSERT_HAS(ask("GET /nowhere", ""), "404 ");
    ASSERT_HAS(exchange("NOT HTTP\r\n\r\n"), "400 Bad Request");
}
END_TEST

static const char *ask_twice(const char *query) {
    return exchange(formatted("POST /query HTTP/1.1\r\n" ADMIN
                              "Content-Length: %zu\r\n\r\n%sGET /health HTTP/1.0\r\n\r\n",
                              strlen(query), query));
}

START_TEST(long_results_stream_and_never_pass_for_whole) {
    const char *answer = ask_twice("1 to 100000");
    ASSERT_HAS(answer, "Transfer-Encoding: chunked");
    ASSERT_HAS(answer, "\n100000\r\n0\r\n\r\nHTTP/1.1 200 OK");
    answer = ask_twice("for $n in 1 to 200000 return $n idiv (200000 - $n)");
    ASSERT_HAS(answer, "Transfer-Encoding: chunked");
    ASSERT_LACKS(answer, "\r\n0\r\n\r\n");
}
END_TEST

START_TEST(an_upload_may_be_chunked_and_ask_first) {
    int socket = driver_connect(server_http_port(served.server));
    driver_send(
        socket,
        TEXT("PUT /db/d/doc/c.xml HTTP/1.1\r\n" ADMIN
             "Expect: 100-continue\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n"));
    ck_assert_int_eq(driver_byte(socket), 'H');
    driver_send(socket, TEXT("2\r\n<c\r\n2\r\n/>\r\n0\r\n\r\n"));
    ASSERT_HAS(driver_rest(socket), "100 Continue\r\n\r\nHTTP/1.1 201");
    ASSERT_TEXT(text_of(ask("GET /db/d/doc/c.xml", "")), "200 <c/>");
}
END_TEST

START_TEST(only_health_needs_no_login) {
    ASSERT_HAS(ask_with("GET /health", "", ""), "200 OK");
    ASSERT_HAS(ask_with("GET /stats", "", ""), "WWW-Authenticate: Basic");
    ASSERT_HAS(ask_with("GET /db", "Authorization: Basic YWRtaW46eA==\r\n", ""), "401 ");
    ASSERT_HAS(exchange("GET /db HTTP/1.1\r\n" ADMIN "\r\nGET /db HTTP/1.1\r\n\r\n"), "401 ");
    ASSERT_ANSWER(driver_admin(), "CREATE USER ada x", "");
    ASSERT_HAS(ask_with("POST /db/d/query", "Authorization: Basic YWRhOng=\r\n", "/"), "403 ");
    ASSERT_HAS(ask_with("PUT /db/e/doc/a", "Authorization: Basic YWRhOng=\r\n", "<a/>"), "403 ");
}
END_TEST

START_TEST(other_sites_cannot_use_a_saved_login) {
    ASSERT_HAS(ask_with("POST /db/d/query", ADMIN "Origin: http://elsewhere.test\r\n", "1"),
               "403 ");
    ASSERT_HAS(ask_with("POST /db/d/query", ADMIN "Origin: null\r\n", "1"), "403 ");
    ASSERT_HAS(ask_with("GET /db", ADMIN "Sec-Fetch-Site: same-site\r\n", ""), "403 ");
    ASSERT_HAS(ask_with("POST /db/d/query", ADMIN "Origin: http://here\r\n", "1"), "200 OK");
    ASSERT_HAS(ask_with("GET /db/d/doc/in/a%20b.xml", ADMIN, ""),
               "Content-Security-Policy: sandbox");
    const char *traced = ask_with("POST /query", ADMIN, "trace(1, 'a&#13;&#10;Added: 1')");
    ASSERT_HAS(traced, "Xylem-Notes: a");
    ASSERT_LACKS(traced, "\nAdded");
}
END_TEST

START_TEST(statistics_count_what_happened) {
    ask("POST /db/d/query", "1");
    ask("POST /db/d/query", "1 +");
    json_t *stats = json_loads(ask("GET /stats", "") + 4, 0, NULL);
    json_int_t queries, errors, bytes;
    double median;
    ck_assert_int_eq(json_unpack(stats, "{s:I,s:I,s:{s:F},s:[{s:I}]}", "queries", &queries,
                                 "errors", &errors, "latency_ms", "p50", &median, "databases",
                                 "bytes", &bytes),
                     0);
    ck_assert(queries == 2 && errors == 1 && median > 0 && bytes > 0);
    json_decref(stats);
    ASSERT_HAS(ask("GET /metrics", ""),
               "# TYPE xylem_queries_total counter\nxylem_queries_total 2\n");
    ASSERT_HAS(ask("GET /metrics", ""), "xylem_database_documents{database=\"d\"} 1\n");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, documents_and_databases_have_routes);
    tcase_add_test(tests, queries_take_parameters);
    tcase_add_test(tests, long_results_stream_and_never_pass_for_whole);
    tcase_add_test(tests, an_upload_may_be_chunked_and_ask_first);
    tcase_add_test(tests, only_health_needs_no_login);
    tcase_add_test(tests, other_sites_cannot_use_a_saved_login);
    tcase_add_test(tests, statistics_count_what_happened);
}
