#include "protocol/wire.h"
#include "server/service/log.h"
#include "tests/support/server_driver.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define FLOOD "XQUERY (1 to 100000000) ! 'a line of the result'"

static int start_command(const char *command) {
    int socket = driver_admin();
    driver_request(socket, -1, (const char *[]){command, NULL});
    return socket;
}

static bool is_running(int admin, const char *part) {
    return strstr(driver_command(admin, "SHOW QUERIES JSON"), part);
}

START_TEST(a_client_that_leaves_cancels_its_query) {
    START_SERVER(NULL);
    int admin = driver_admin(), busy = start_command("XQUERY " ENDLESS_QUERY);
    ASSERT_SOON(is_running(admin, "1000000000"));
    close(busy);
    ASSERT_SOON(!is_running(admin, "1000000000"));
}
END_TEST

// Unlike a close with unread bytes, a shutdown sends no reset that would fail the server's write.
START_TEST(a_client_that_leaves_a_full_socket_cancels_its_query) {
    START_SERVER(NULL);
    int admin = driver_admin(), busy = start_command(FLOOD);
    ASSERT_SOON(is_running(admin, "a line"));
    sleep_milliseconds(700);
    ck_assert_int_eq(shutdown(busy, SHUT_RDWR), 0);
    ASSERT_SOON(!is_running(admin, "a line"));
}
END_TEST

START_TEST(an_admin_cancels_a_query) {
    START_SERVER(NULL);
    int admin = driver_admin(), busy = start_command("XQUERY " ENDLESS_QUERY);
    ASSERT_SOON(is_running(admin, "1000000000"));
    const char *cancel = formatted(
        "CANCEL %ld",
        strtol(strstr(driver_command(admin, "SHOW QUERIES JSON"), "\"id\":") + 5, NULL, 10));
    ASSERT_ANSWER(admin, "CREATE USER ada x", "");
    int ada = driver_log_in("ada", "x");
    ck_assert(!is_running(ada, "1000000000"));
    ASSERT_HAS(driver_command(ada, cancel), ERROR_NOT_FOUND);
    ASSERT_ANSWER(admin, cancel, "");
    ASSERT_HAS(driver_answer(busy), ERROR_CANCELLED);
    ASSERT_ANSWER(busy, "XQUERY 1", "1");
}
END_TEST

START_TEST(stalled_clients_starve_nobody) {
    START_SERVER("transfer_timeout", "700 ms");
    int admin = driver_admin();
    for (int i = 0; i < 8; i++) {
        start_command(FLOOD);
        driver_send(driver_admin(), TEXT("\10never\0<a>"));
    }
    ASSERT_SOON(is_running(admin, "a line") && is_running(admin, "CREATE DB"));
    ASSERT_ANSWER(admin, "CREATE DB d <a/>", "");
    ASSERT_ANSWER(admin, "XQUERY /a", "<a/>");
    ASSERT_SOON(!is_running(admin, "\"id\""));
    ASSERT_HAS(scratch_read("log"), "setting=transfer_timeout");
    ASSERT_ANSWER(admin, "CATALOG", "d\n");
}
END_TEST

START_TEST(limits_name_their_settings) {
    START_SERVER("request_size", "2 KB", "session_memory", "4 KB", "query_time", "200 ms",
                 "query_stack", "2 MB", "document_depth", "3", "connections", "1");
    int client = driver_admin();
    const char *answer = "";
    ASSERT_HAS(driver_command(client, formatted("XQUERY 1%s", repeated(" + 1", 30000))),
               "request_size");
    ASSERT_HAS(driver_command(client, "XQUERY " ENDLESS_QUERY), "query_time");
    ASSERT_HAS(
        driver_command(client, "XQUERY declare function local:f($n) {1 + local:f($n)}; local:f(1)"),
        "query_stack");
    ASSERT_HAS(driver_upload(client, REQUEST_CREATE, "d", "<a><a><a><a/></a></a></a>"),
               "document_depth");
    for (int i = 0; i < 100 && *answer != '!'; i++)
        answer = DRIVER_CALL(client, REQUEST_QUERY, "1");
    ASSERT_HAS(answer, "session_memory");
    ASSERT_HAS(driver_rest(driver_connect(server_tcp_port(served.server))), "setting connections");
    ASSERT_ANSWER(client, "XQUERY 1", "1");
}
END_TEST

START_TEST(silent_connections_are_closed) {
    START_SERVER("login_timeout", "500 ms", "idle_timeout", "50 ms");
    int stranger = driver_connect(server_tcp_port(served.server));
    ck_assert_int_eq(driver_byte(driver_admin()), -1);
    ASSERT_HAS(driver_rest(stranger), "BaseX:");
    ASSERT_HAS(scratch_read("log"), "setting=idle_timeout");
    ASSERT_HAS(scratch_read("log"), "setting=login_timeout");
}
END_TEST

START_TEST(a_stop_lets_work_finish_for_a_while) {
    START_SERVER("drain_timeout", "700 ms");
    int admin = driver_admin(), loader = driver_admin(),
        busy = start_command("XQUERY " ENDLESS_QUERY);
    driver_send(loader, TEXT("\10late\0<a>"));
    ASSERT_SOON(is_running(admin, "CREATE DB") && is_running(admin, "1000000000"));
    server_stop(served.server, STOP_DRAINING);
    ck_assert_int_eq(driver_byte(admin), -1);
    driver_send(loader, TEXT("</a>\0"));
    ASSERT_HAS(driver_field(loader), "created");
    ASSERT_HAS(driver_answer(busy), ERROR_CANCELLED);
    START_SERVER(NULL);
    ASSERT_ANSWER(driver_admin(), "CATALOG", "late\n");
}
END_TEST

START_TEST(the_log_keeps_text_as_text) {
    START_SERVER("slow_query", "1 ms", "query_time", "20 ms");
    int client = driver_admin();
    ASSERT_ANSWER(client, "CREATE USER ada secret-one", "");
    ASSERT_ANSWER(client, "BIND x secret-two", "");
    ASSERT_HAS(driver_command(client, "XQUERY (:\"\n:)" ENDLESS_QUERY), "query_time");
    ASSERT_HAS(scratch_read("log"), "outcome=\"XYLM0005\" items=0 query=\"(:\\\"\\n:)count");
    ASSERT_LACKS(scratch_read("log"), "secret");
    Quoted quoted = log_quote(TEXT("\x1B[2J\xFF\xC2\x85ö"));
    ck_assert_str_eq(quoted.text, "\"\\u001b[2J\xEF\xBF\xBD\\u0085ö\"");
    quoted = log_quote(text_of(repeated("\1", 9000)));
    ck_assert(text_ends_with(text_of(quoted.text), TEXT("...\"")));
}
END_TEST

static const char *read_settings(Settings *settings, const char *text) {
    Error error;
    scratch_write("xylem.conf", text_of(text));
    settings_init(settings);
    return settings_read(settings, scratch_path("xylem.conf"), &error)
               ? ""
               : kept(text_of(error.message));
}

START_TEST(settings_are_read_or_refused_with_their_line) {
    Settings *settings = &served.settings;
    ASSERT_TEXT(
        text_of(read_settings(
            settings, "\xEF\xBB\xBF"
                      "cache_size = 2GB # more\r\n  query_time=90\r\nlisten = [::1]:7\r\n")),
        "");
    ck_assert(settings->cache_size == 2ULL << 30 && settings->query_time == 90000);
    ck_assert_str_eq(settings->listen, "[::1]:7");
    ASSERT_HAS(read_settings(settings, "# a\n\ncache_sise = 1 GB\nb = 1\n"),
               "line 3: there is no setting \"cache_sise\"; did you mean cache_size?");
    ASSERT_HAS(read_settings(settings, "connections = -1"),
               "line 1: connections needs a whole number");
    ASSERT_HAS(read_settings(settings, "query_memory = 99999999999999 GB"), "needs a size");
    ASSERT_HAS(read_settings(settings, "query_stack = 1 KB"), "at least 1 MB");
    ASSERT_HAS(read_settings(settings, "\nconnections\n"), "line 2: expected NAME = VALUE");
}
END_TEST

START_TEST(the_sample_configuration_lists_the_defaults) {
    static Settings defaults;
    char line[256], *help;
    size_t size;
    const char *active = "\n";
    FILE *sample = fopen("conf/xylem.conf", "re"), *described = open_memstream(&help, &size);
    ck_assert_ptr_nonnull(sample);
    while (fgets(line, sizeof line, sample))
        if (line[0] == '#' && line[1] >= 'a')
            active = formatted("%s%s", active, line + 1);
    settings_init(&defaults);
    ASSERT_TEXT(text_of(read_settings(&served.settings, active)), "");
    ck_assert(memcmp(&defaults, &served.settings, sizeof defaults) == 0);
    settings_describe(described);
    ck_assert(fclose(described) == 0 && fclose(sample) == 0);
    for (const char *at = help; *at; at = strchr(at, '\n') + 1)
        ASSERT_HAS(active, formatted("\n%.*s =", (int)strcspn(at + 2, " "), at + 2));
    free(help);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, a_client_that_leaves_cancels_its_query);
    tcase_add_test(tests, a_client_that_leaves_a_full_socket_cancels_its_query);
    tcase_add_test(tests, an_admin_cancels_a_query);
    tcase_add_test(tests, stalled_clients_starve_nobody);
    tcase_add_test(tests, limits_name_their_settings);
    tcase_add_test(tests, silent_connections_are_closed);
    tcase_add_test(tests, a_stop_lets_work_finish_for_a_while);
    tcase_add_test(tests, the_log_keeps_text_as_text);
    tcase_add_test(tests, settings_are_read_or_refused_with_their_line);
    tcase_add_test(tests, the_sample_configuration_lists_the_defaults);
}
