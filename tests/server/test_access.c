#include "base/clock.h"
#include "protocol/wire.h"
#include "server/service/users.h"
#include "tests/support/server_driver.h"

#include <unistd.h>

static const char *salt_of(const char *user, const char *password, int status) {
    int socket = driver_connect(server_tcp_port(served.server));
    const char *nonce = driver_field(socket) + strlen("BaseX:");
    driver_request(socket, -1, (const char *[]){user, "", NULL});
    const char *salt = strchr(driver_field(socket), ':') + 1;
    Digest secret = digest_sha256(text_of(salt), text_of(password));
    Digest answer = digest_sha256(text_of(secret.hex), text_of(nonce));
    driver_request(socket, -1, (const char *[]){answer.hex, NULL});
    ck_assert_int_eq(driver_byte(socket), status);
    close(socket);
    return salt;
}

START_TEST(both_logins_work_and_hide_who_exists) {
    START_SERVER(NULL);
    ck_assert_int_eq(driver_log_in("admin", "wrong"), -1);
    ck_assert_int_eq(driver_log_in("mistyped-secret", ""), -1);
    const char *real = salt_of("admin", TEST_PASSWORD, 0), *decoy = salt_of("nobody", "", 1);
    ASSERT_TEXT(text_of(salt_of("admin", "wrong", 1)), real);
    ck_assert_uint_eq(strlen(real), strlen(decoy));
    START_SERVER(NULL);
    ASSERT_TEXT(text_of(salt_of("nobody", "", 1)), decoy);
    ASSERT_HAS(scratch_read("log"), "login_failed peer=127.0.0.1:");
    ASSERT_LACKS(scratch_read("log"), "mistyped-secret");
}
END_TEST

START_TEST(a_failed_login_delays_only_itself) {
    START_SERVER("login_delay", "1 s");
    int socket = driver_connect(server_tcp_port(served.server));
    driver_field(socket);
    uint64_t start = clock_nanoseconds();
    driver_request(socket, -1, (const char *[]){"admin", "0123", NULL});
    ASSERT_ANSWER(driver_admin(), "XQUERY 1", "1");
    ck_assert_uint_lt(clock_nanoseconds() - start, 900000000);
    ck_assert_int_eq(driver_byte(socket), 1);
    ck_assert_uint_ge(clock_nanoseconds() - start, 900000000);
}
END_TEST

static int add_ada(int admin) {
    ASSERT_ANSWER(admin, "CREATE DB private <secret/>", "");
    ASSERT_ANSWER(admin, "CREATE DB public <news/>", "");
    ASSERT_ANSWER(admin, "CREATE USER ada \"two \"\" words\"", "");
    return driver_log_in("ada", "two \" words");
}

START_TEST(rights_hold_for_commands_and_queries) {
    static const char *const refused[] = {"OPEN private",
                                          "OPEN missing",
                                          "CHECK private",
                                          "LIST private",
                                          "CATALOG private",
                                          "PUT a <a/>",
                                          "DELETE /",
                                          "RENAME a b",
                                          "OPTIMIZE",
                                          "DROP DB public",
                                          "CREATE DB new",
                                          "CHECK new",
                                          "GRANT admin TO ada",
                                          "CREATE USER eve x",
                                          "ALTER PASSWORD admin x",
                                          "DROP MODULE m",
                                          "XQUERY collection('private')",
                                          "XQUERY doc('private/private.xml')",
                                          "XQUERY db:get('private')"};
    START_SERVER(NULL);
    int admin = driver_admin(), ada = add_ada(admin);
    ASSERT_HAS(driver_command(ada, "OPEN public"), ERROR_DENIED);
    ASSERT_ANSWER(admin, "GRANT read ON public TO ada", "");
    ASSERT_ANSWER(ada, "OPEN public", "");
    ASSERT_ANSWER(ada, "XQUERY /*", "<news/>");
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        ASSERT_HAS(driver_command(ada, refused[i]), ERROR_DENIED);
    ASSERT_HAS(driver_upload(ada, REQUEST_PUT, "a", "<a/>"), ERROR_DENIED);
    ASSERT_LACKS(driver_command(ada, "LIST"), "private");
    ASSERT_LACKS(driver_command(ada, "STATS"), "private");
    ASSERT_LACKS(driver_command(ada, "SHOW USERS"), "admin");

    ASSERT_ANSWER(admin, "GRANT write TO ada", "");
    ASSERT_ANSWER(admin, "GRANT none ON public TO ada", "");
    ASSERT_HAS(driver_command(ada, "XQUERY /*"), ERROR_DENIED);
    ASSERT_HAS(driver_command(ada, "GET public.xml"), ERROR_DENIED);
    ASSERT_HAS(driver_command(ada, "SUMMARY"), ERROR_DENIED);
    ASSERT_ANSWER(admin, "REVOKE ON public FROM ada", "");
    ASSERT_ANSWER(ada, "PUT a <a/>", "");
    ASSERT_HAS(driver_command(ada, "CHECK new"), ERROR_DENIED);
}
END_TEST

START_TEST(users_change_and_go) {
    START_SERVER(NULL);
    int admin = driver_admin(), ada = add_ada(admin);
    ASSERT_HAS(driver_command(admin, "CREATE USER ada x"), "already");
    ASSERT_HAS(driver_command(admin, "CREATE USER eve \"\""), "empty");
    ASSERT_HAS(driver_command(admin, "DROP USER admin"), "always exists");
    ASSERT_HAS(driver_command(admin, "GRANT admin ON public TO ada"), "none, read or write");
    ASSERT_HAS(driver_command(admin, "GRANT read ON \"\" TO ada"), "cannot name");
    ASSERT_ANSWER(ada, "PASSWORD fresh", "");
    ck_assert_int_eq(driver_log_in("ada", "two \" words"), -1);
    ck_assert_int_ge(driver_log_in("ada", "fresh"), 0);
    ASSERT_ANSWER(admin, "DROP USER ada", "");
    ASSERT_ANSWER(admin, "CREATE USER ada other", "");
    ASSERT_HAS(driver_command(ada, "XQUERY 1"), "has been dropped");
}
END_TEST

// Stores that exist hold these bytes, with or without more after them.
START_TEST(the_user_record_keeps_its_layout) {
    Snapshot *snapshot = snapshot_new(0);
    User user;
    snapshot->records = records_copy(NULL, TEXT(""));
    ck_assert(
        records_put(snapshot->records, TEXT("user/ada"), TEXT("\1\7\1\1m\1s\1h\4\2db\2later")));
    ck_assert(records_put(snapshot->records, TEXT("user/admin"), TEXT("\2\7\4\1m\1s\1h\0")));
    ck_assert(user_find(snapshot, TEXT("ada"), &user) && user.identity == 7);
    ck_assert(text_is(user.md5_secret, "m") && text_is(user.salt, "s") &&
              text_is(user.sha256_secret, "h"));
    ck_assert(user_right(&user, TEXT("db")) == RIGHT_WRITE &&
              user_right(&user, TEXT("other")) == RIGHT_READ);
    ck_assert(!user_find(snapshot, TEXT("admin"), &user));
    snapshot_release(snapshot);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, both_logins_work_and_hide_who_exists);
    tcase_add_test(tests, a_failed_login_delays_only_itself);
    tcase_add_test(tests, rights_hold_for_commands_and_queries);
    tcase_add_test(tests, users_change_and_go);
    tcase_add_test(tests, the_user_record_keeps_its_layout);
}
