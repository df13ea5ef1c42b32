// A group of three real processes on loopback.
#include "base/clock.h"
#include "tests/support/client_group.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define HAPROXY "/usr/sbin/haproxy"

enum { MOST_WRITES = 1 << 20 };

START_TEST(a_store_becomes_a_group_and_a_single_server_again) {
    write_document(600000);
    ck_assert_int_eq(RUN_XYLEM("load", "--data", "a", "big", "big.xml"), 0);
    ck_assert_int_eq(RUN_XYLEM("load", "--data", "own", "big", "big.xml"), 0);
    start_members(MEMBERS);
    const char *query =
        "XQUERY sum(db:get('big')//e/@n ! xs:integer(.)), db:get('big')//e[@n = '77777']";
    ASSERT_HAS(ask_member(0, query), "179999700000\n<e n=\"77777\">");
    await_answer(2, query, ask_member(0, query));
    ck_assert_int_eq(RUN_XYLEM("view", "create", "big", "few", "//e[@n < 3]", "--server", everyone),
                     0);
    ASSERT_SOON(strstr(ask_member(2, "EXPLAIN db:get('big')//e[@n < 3]"), "ViewScan few"));
    ck_assert_str_eq(ask_member(2, "XQUERY db:get('big')//e[@n < 3]/string(@n)"), "0\n1\n2");
    const char *plan = "EXPLAIN db:get('big')//e[@n = '7']";
    ASSERT_SOON(strstr(ask_member(2, plan), "values of /r/e/@n\n"));
    ASSERT_HAS(ask_member(2, query), "<e n=\"77777\">");
    scratch_write("b.bin", TEXT("bytes"));
    ck_assert_int_eq(RUN_XYLEM("load", "big", "b.bin", "--as", "binary", "--server", everyone), 0);
    await_answer(2, "XQUERY db:get-binary('big', 'b.bin')", "bytes");
    ASSERT_HAS(ask_member(1, "CREATE DB d"),
               formatted("this server is a replica; the master is %s", members[0].listen));
    ck_assert_int_eq(RUN_XYLEM("drop", "big", "--server",
                               formatted("%s,%s", members[2].listen, members[0].listen)),
                     0);
    await_answer(1, "XQUERY count(db:list())", "0");
    ask_member(0, "CREATE USER ann secret");
    ASSERT_SOON(strstr(ask_member(2, "SHOW USERS"), "ann"));

    ck_assert_str_eq(http_get(&members[0], "/health/master"), "200 master\n");
    ck_assert_str_eq(http_get(&members[1], "/health/master"), "503 replica\n");
    ck_assert_str_eq(http_get(&members[1], "/health"), "200 replica\n");
    ASSERT_HAS(
        ask_member(1, "STATS"),
        formatted("\"role\": \"replica\", \"master\": \"%s\", \"lag_seconds\"", members[0].listen));
    ASSERT_HAS(ask_member(0, "METRICS"), "xylem_replication_role{role=\"master\"} 1");

    ck_assert_int_eq(RUN_XYLEM("serve", "--data", "own", "--listen", "off", "--http", "off",
                               "--replicate", process_new("own").site, "--join", members[0].site),
                     1);
    ASSERT_HAS(scratch_read("out"), "holds a store of its own");
    ck_assert_int_eq(RUN_XYLEM("member", "remove", members[2].site, "--server", everyone), 0);
    ASSERT_HAS(ask_member(0, "SHOW MEMBERS"), "2 member(s)");
    ASSERT_SOON(strcmp(http_get(&members[2], "/health"), "503 removed\n") == 0);
    ASSERT_LACKS(ask_member(0, "CREATE DB two <a/>"), "!");

    process_stop(&members[1], SIGTERM);
    ck_assert_int_eq(RUN_XYLEM("list", "--data", "b"), 1);
    ASSERT_HAS(scratch_read("out"), "opens only with serve --replicate");
    process_stop(&members[0], SIGKILL);
    process_start(&members[1]);
    await_answer(1, "XQUERY db:list()", "two");
    ck_assert_int_eq(RUN_XYLEM("backup", "--data", "b", "copy"), 0);
    ck_assert_int_eq(RUN_XYLEM("restore", "copy", "--data", "alone"), 0);
    ck_assert_int_eq(RUN_XYLEM("delete", "--data", "alone", "two", "two.xml"), 0);
}
END_TEST

// Whether it was tried. It is not if the master's own pulse was the first to go unanswered.
static bool fail_to_drop(void) {
    const char *said = ask_member(0, "DROP DB d");
    bool was_tried = strstr(said, "its outcome is unknown");
    ASSERT_HAS(said, was_tried ? "![" ERROR_NO_MAJORITY : "the write was not tried");
    return was_tried;
}

START_TEST(a_write_needs_a_majority) {
    start_members(MEMBERS);
    ASSERT_LACKS(ask_member(0, "CREATE DB d <a/>"), "!");
    process_stop(&members[1], SIGKILL);
    ASSERT_LACKS(ask_member(0, "CREATE DB e <a/>"), "!");
    kill(members[2].id, SIGSTOP);
    bool may_be_dropped = fail_to_drop();
    ck_assert_str_eq(ask_member(0, "XQUERY db:list()"), "d\ne");
    process_stop(&members[2], SIGKILL);
    ASSERT_SOON(strstr(ask_member(0, "DROP DB e"), "the write was not tried"));
    ck_assert_str_eq(http_get(&members[0], "/health/master"), "503 replica\n");
    process_start(&members[1]);
    await_answer(0, "ROLE", "master");
    ASSERT_LACKS(ask_member(0, "CREATE DB f"), "!");
    await_answer(1, "XQUERY db:list()", may_be_dropped ? "e\nf" : "d\ne\nf");
}
END_TEST

// Members that have never reconnected know each other only from joining.
START_TEST(a_new_group_counts_its_members) {
    int size = _i == 0 || _i == 2 ? 2 : 3;
    start_members(size);
    ASSERT_SOON(*ask_member(0, "CREATE DB d") != '!');
    await_answer(size - 1, "XQUERY db:list()", "d");
    sleep_milliseconds(300);
    if (_i >= 2) {
        process_stop(&members[0], SIGKILL);
        sleep_milliseconds(size == 2 ? 2000 : 0);
        if (size == 2)
            ASSERT_HAS(ask_member(1, "ROLE"), "replica");
        else
            ck_assert_int_eq(RUN_XYLEM("drop", "d", "--server", everyone), 0);
        return;
    }
    for (int i = 1; i < size; i++)
        kill(members[i].id, SIGSTOP);
    fail_to_drop();
}
END_TEST

static bool stall(void *has_stalled, const char *bytes, size_t size) {
    (void)bytes, (void)size;
    if (!*(bool *)has_stalled) {
        ask_member(0, "DROP DB big");
        sleep_milliseconds(5000);
    }
    *(bool *)has_stalled = true;
    return true;
}

START_TEST(a_query_that_loses_its_data_says_to_retry) {
    write_document(1200000);
    start_members(MEMBERS);
    ck_assert_int_eq(RUN_XYLEM("load", "--server", everyone, "big", "big.xml"), 0);
    await_answer(1, "XQUERY db:list()", "big");
    Xylem *xylem = connect_soon(members[1].listen);
    ck_assert(!xylem_query(xylem, "db:get('big')", XYLEM_XML, stall, &(bool){false}));
    ASSERT_HAS(xylem_error(xylem), "retry");
    xylem_free(xylem);
}
END_TEST

static bool role_through(const char *address, const char *start) {
    Buffer answer = {0};
    Xylem *xylem = connect_once(address);
    bool fits =
        xylem && text_starts_with(text_of(ask_command(xylem, "ROLE", &answer)), text_of(start));
    xylem_free(xylem);
    buffer_free(&answer);
    return fits;
}

static void await_role_through(const char *address, const char *start) {
    for (int tries = 0; !role_through(address, start); sleep_milliseconds(50))
        ck_assert_msg(tries++ < 600, "%s never led to a %s", address, start);
}

// The sample, with only its addresses changed. It ends with the test.
static pid_t start_haproxy(const Process *front) {
    Buffer script = {0};
    buffer_printf(&script, "sed -e 's/127.0.0.1:1984/%s/' -e 's/127.0.0.1:1994/%s/'", front->listen,
                  front->http);
    for (int i = 0; i < MEMBERS; i++)
        buffer_printf(&script, " -e 's/10.0.0.%d:1984 port 8984/%s port %s/'", i + 1,
                      members[i].listen, strchr(members[i].http, ':') + 1);
    buffer_printf(&script, " conf/haproxy.cfg >\"$0\" && exec %s -q -db -f \"$0\"", HAPROXY);
    const char *file = scratch_path("haproxy.cfg");
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execl("/bin/sh", "sh", "-c", buffer_string(&script), file, NULL);
        _exit(1);
    }
    buffer_free(&script);
    ck_assert_int_gt(child, 0);
    return child;
}

START_TEST(the_haproxy_sample_follows_the_master) {
    start_members(MEMBERS);
    Process front = process_new("front");
    pid_t haproxy = start_haproxy(&front);
    sleep_milliseconds(1500);
    for (int i = 0; i < 2 * MEMBERS; i++)
        ck_assert(role_through(front.listen, formatted("master %s", members[0].listen)));
    await_role_through(front.http, "replica");
    process_stop(&members[0], SIGKILL);
    await_role_through(front.listen, "master");
    write_document(3);
    ck_assert_int_eq(RUN_XYLEM("load", "--server", front.listen, "d", "big.xml"), 0);
    kill(haproxy, SIGKILL);
    waitpid(haproxy, NULL, 0);
}
END_TEST

static struct {
    atomic_bool is_over;
    atomic_int tried, acknowledged; // the second is the latest that was
    atomic_long reads;
    bool is_acknowledged[MOST_WRITES];
    char wrong[400];
} load;

static void *write_documents(void *unused) {
    Xylem *xylem = connect_soon(everyone);
    char path[32], xml[200];
    ck_assert(xylem_open(xylem, "d"));
    while (!load.is_over && load.tried + 1 < MOST_WRITES) {
        int n = ++load.tried;
        snprintf(path, sizeof path, "%d", n);
        int size = snprintf(xml, sizeof xml, "<d n='%d'><a>%d</a><b>%d</b></d>", n, n, n);
        load.is_acknowledged[n] = xylem_put(xylem, path, xml, (size_t)size);
        if (load.is_acknowledged[n])
            load.acknowledged = n;
        sleep_milliseconds(load.is_acknowledged[n] ? 2 : 50);
    }
    xylem_free(xylem);
    return unused;
}

// Each member answers from a whole snapshot, or says that it cannot.
static void *read_documents(void *member) {
    Buffer said = {0};
    Xylem *xylem = NULL;
    while (!load.is_over) {
        if (!xylem_is_connected(xylem)) {
            xylem_free(xylem);
            xylem = connect_once(((Process *)member)->listen);
        }
        const char *got =
            !xylem ? "!down"
                   : ask_query(xylem,
                               "let $d := db:get('d')/d return count($d) = count(db:list('d')) and "
                               "sum($d/a) = sum($d/@n) and sum($d/b) = sum($d/@n)",
                               &said);
        load.reads += strcmp(got, "true") == 0;
        if (strcmp(got, "true") != 0 && strcmp(got, "!down") != 0 && !strstr(got, "retry") &&
            !strstr(got, ERROR_NETWORK))
            snprintf(load.wrong, sizeof load.wrong, "%s", got);
        sleep_milliseconds(40);
    }
    xylem_free(xylem);
    buffer_free(&said);
    return NULL;
}

// Gives the milliseconds until a write that began after the blow was acknowledged.
static uint64_t fail_over(int signal) {
    int master = find_master();
    kill(members[master].id, signal);
    uint64_t start = clock_nanoseconds();
    for (int before = load.tried + 1; load.acknowledged <= before; sleep_milliseconds(10))
        ck_assert_msg(clock_nanoseconds() - start < 60000000000, "no member took over");
    uint64_t taken = (clock_nanoseconds() - start) / 1000000;
    if (signal == SIGKILL) {
        process_stop(&members[master], SIGKILL);
        process_start(&members[master]);
    } else {
        kill(members[master].id, SIGCONT);
    }
    await_answer(master, formatted("XQUERY db:exists('d', '%d')", load.acknowledged), "true");
    await_answer(master, "ROLE", "replica 127");
    return taken;
}

START_TEST(failover_loses_no_acknowledged_write) {
    pthread_t threads[MEMBERS + 1];
    uint64_t slowest[2] = {0};
    start_members(MEMBERS);
    ask_member(0, "CREATE DB d");
    for (int i = 0; i < MEMBERS; i++) {
        await_answer(i, "XQUERY db:list()", "d");
        pthread_create(&threads[i], NULL, read_documents, &members[i]);
    }
    pthread_create(&threads[MEMBERS], NULL, write_documents, NULL);
    for (int round = 0; round < rounds_or(4); round++) {
        sleep_milliseconds(200 + round * 37 % 500);
        uint64_t taken = fail_over(round % 2 ? SIGSTOP : SIGKILL);
        slowest[round % 2] = MAX(slowest[round % 2], taken);
    }
    load.is_over = true;
    for (int i = 0; i <= MEMBERS; i++)
        pthread_join(threads[i], NULL);
    ck_assert_str_eq(load.wrong, "");
    ck_assert_int_gt(load.reads, 10);

    int master = find_master(), count = 0;
    ASSERT_LACKS(ask_member(master, "CREATE DB end"), "!");
    const char *dump = "XQUERY '', db:get('d') ! (db:path(.), .), ''",
               *all = ask_member(master, dump);
    for (int n = 1; n <= load.tried; n++) {
        const char *found =
            load.is_acknowledged[n] ? strstr(all, formatted("\n%d\n<d n=\"%d\">", n, n)) : all;
        ck_assert_msg(found, "write %d is lost", n);
        count += load.is_acknowledged[n];
        all = found;
    }
    for (int i = 0; i < MEMBERS; i++) {
        await_answer(i, "XQUERY db:exists('end')", "true");
        ck_assert(strcmp(ask_member(i, dump), ask_member(master, dump)) == 0);
        await_answer(i, "VERIFY", "ok");
    }
    printf("failover: %d rounds, %d writes acknowledged of %d, %ld reads; slowest %lu ms after a "
           "kill, %lu ms after a freeze\n",
           rounds_or(4), count, load.tried, load.reads, (unsigned long)slowest[0],
           (unsigned long)slowest[1]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, members_set_up, members_tear_down);
    tcase_set_timeout(tests, 240 + 20 * rounds_or(0));
    if (!rounds_or(0)) {
        tcase_add_test(tests, a_store_becomes_a_group_and_a_single_server_again);
        tcase_add_test(tests, a_write_needs_a_majority);
        tcase_add_loop_test(tests, a_new_group_counts_its_members, 0, 9);
        tcase_add_test(tests, a_query_that_loses_its_data_says_to_retry);
        if (access(HAPROXY, X_OK) == 0)
            tcase_add_test(tests, the_haproxy_sample_follows_the_master);
    }
    tcase_add_test(tests, failover_loses_no_acknowledged_write);
}
