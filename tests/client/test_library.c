#include "client/xylem.h"
#include "tests/support/server_fixture.h"

static Xylem *xylem;
static Buffer result;

static XylemLogin login_of_admin(void) {
    return (XylemLogin){formatted("127.0.0.1:%u", server_tcp_port(served.server)), "admin",
                        TEST_PASSWORD};
}

#define ASSERT_OK(call) ck_assert_msg(call, "%s", xylem_error(xylem))

static void set_up(void) {
    served_set_up();
    START_SERVER(NULL);
    XylemLogin login = login_of_admin();
    xylem = xylem_new();
    ASSERT_OK(xylem_connect(xylem, &login));
}

static void tear_down(void) {
    xylem_free(xylem);
    buffer_free(&result);
    served_tear_down();
}

static bool collect(void *unused, const char *bytes, size_t size) {
    (void)unused;
    buffer_put(&result, bytes, size);
    return true;
}

static Text ask(const char *query) {
    result.size = 0;
    ASSERT_OK(xylem_query(xylem, query, XYLEM_XML, collect, NULL));
    return buffer_text(&result);
}

START_TEST(values_stay_values) {
    ASSERT_OK(xylem_command(xylem, "CREATE DB ?", (const char *[]){"größe"}, NULL, NULL));
    ASSERT_OK(xylem_put(xylem, "a.xml", "<a>1</a>", 8));
    ASSERT_OK(xylem_bind(xylem, "x", " \"a\",\\\"\n", NULL) &&
              xylem_bind(xylem, "n", "2", "xs:integer"));
    ASSERT_TEXT(ask("declare variable $x external; declare variable $n external; $x, $n + /a"),
                " \"a\",\\\"\n\n3");
    ck_assert_uint_eq(xylem_item_count(xylem), 2);
    ck_assert(!xylem_query(xylem, "declare variable $x external; $x", XYLEM_XML, NULL, NULL));
    ck_assert_str_eq(xylem_error_code(xylem), "XPDY0002");
    ASSERT_TEXT(ask("trace(1, 'seen')"), "1");
    ASSERT_HAS(xylem_info(xylem), "seen");
    ck_assert(!xylem_command(xylem, "", NULL, NULL, NULL) && xylem_is_connected(xylem));
}
END_TEST

static bool send_document(const char *path, const char *text) {
    return xylem_load_document(xylem, path, NULL) && xylem_load_write(xylem, text, 2, false) &&
           xylem_load_write(xylem, text + 2, strlen(text) - 2, true);
}

static bool start_document(void *unused, const char *path) {
    return collect(unused, path, strlen(path));
}

START_TEST(a_load_is_one_transaction) {
    XylemLoadTotals totals;
    ASSERT_OK(xylem_load_begin(xylem, "d", false) && send_document("a", "<a/>") &&
              send_document("b", "<b>"));
    ck_assert(!xylem_load_commit(xylem, &totals));
    ASSERT_HAS(xylem_error(xylem), "b, line 1");
    ASSERT_OK(xylem_load_begin(xylem, "d", false) && send_document("a", "<a/>"));
    xylem_load_cancel(xylem);
    ck_assert(!xylem_open(xylem, "d"));

    ASSERT_OK(xylem_load_begin(xylem, "d", true) &&
              xylem_load_dtd(xylem, "e.dtd", "<!ENTITY e 'x'>", 15));
    ASSERT_OK(send_document("in/a", "<!DOCTYPE a SYSTEM '../e.dtd'><a>&e;</a>") &&
              send_document("b", "<b>") && send_document("../c", "<c/>"));
    ASSERT_OK(xylem_load_document(xylem, "half", NULL) &&
              xylem_load_write(xylem, "<h>", 3, false) && xylem_load_abandon_document(xylem));
    ASSERT_OK(send_document("z", "<z/>") && xylem_load_commit(xylem, &totals));
    ck_assert(totals.documents == 2 && totals.skipped == 3);
    ASSERT_HAS(xylem_info(xylem), "b, line 1");
    ASSERT_OK(xylem_open(xylem, "d") && xylem_export(xylem, NULL, start_document, collect, NULL));
    ASSERT_TEXT(buffer_text(&result), "in/a<!DOCTYPE a SYSTEM '../e.dtd'>\n<a>x</a>z<z/>");
}
END_TEST

START_TEST(a_failed_load_stops_early) {
    const char *piece = repeated("<e/>", 1 << 16);
    unsigned sent = 0;
    ASSERT_OK(xylem_load_begin(xylem, "d", false) && xylem_load_document(xylem, "a", NULL) &&
              xylem_load_write(xylem, "<a></b>", 7, false));
    while (xylem_load_write(xylem, piece, strlen(piece), false))
        ck_assert_uint_lt(sent++, 4000);
    ASSERT_HAS(xylem_error(xylem), "does not match");
    ASSERT_TEXT(ask("1"), "1");
}
END_TEST

static bool refuse(void *unused, const char *bytes, size_t size) {
    (void)unused, (void)bytes, (void)size;
    return false;
}

START_TEST(failures_of_the_connection_are_errors) {
    XylemLogin login = login_of_admin();
    ck_assert(!xylem_query(xylem, "1 to 100000000", XYLEM_XML, refuse, NULL) &&
              !xylem_is_connected(xylem));
    login.password = "wrong";
    ck_assert(!xylem_connect(xylem, &login));
    ck_assert_str_eq(xylem_error_code(xylem), ERROR_DENIED);
    ASSERT_OK(xylem_connect_folder(xylem, served.settings.data, "admin"));
    served_stop();
    ck_assert(!xylem_open(xylem, "d"));
    ck_assert_str_eq(xylem_error_code(xylem), ERROR_NETWORK);
}
END_TEST

START_TEST(tls_is_verified) {
    scratch_certificate("ours.pem");
    scratch_certificate("other.pem");
    START_SERVER("tls_certificate", scratch_path("ours.pem"), "login_timeout", "1 s");
    XylemLogin login = login_of_admin();
    ck_assert(!xylem_connect(xylem, &login));
    ASSERT_HAS(xylem_error(xylem), "does it need TLS");
    login.uses_tls = true;
    login.tls_authority_file = scratch_path("other.pem");
    ck_assert(!xylem_connect(xylem, &login));
    ASSERT_HAS(xylem_error(xylem), "self-signed");
    login.tls_authority_file = scratch_path("ours.pem");
    ASSERT_OK(xylem_connect(xylem, &login) &&
              xylem_command(xylem, "CREATE DB d", NULL, NULL, NULL));
    const char *document = formatted("<a>%s</a>", repeated("<e>text</e>", 300000));
    ASSERT_OK(xylem_put(xylem, "a", document, strlen(document)));
    ASSERT_TEXT(ask("/"), document);
    login.server = formatted("%s,%s", login.server, login.server);
    ASSERT_OK(xylem_connect(xylem, &login));
    ASSERT_TEXT(ask("count(db:get('d')//e)"), "300000");
    login.server = formatted("localhost:%u", server_tcp_port(served.server));
    ck_assert(!xylem_connect(xylem, &login));
    ASSERT_HAS(xylem_error(xylem), "mismatch");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, values_stay_values);
    tcase_add_test(tests, a_load_is_one_transaction);
    tcase_add_test(tests, a_failed_load_stops_early);
    tcase_add_test(tests, failures_of_the_connection_are_errors);
    tcase_add_test(tests, tls_is_verified);
}
