// Members that lose their disks, their majority, or the power to answer.
#include "tests/support/client_group.h"
#include "tests/support/storage_folder.h"

#include <glob.h>
#include <signal.h>
#include <sys/wait.h>

static void start_group_with_data(void) {
    start_members(MEMBERS);
    ASSERT_SOON(*ask_member(0, "CREATE DB old <a/>") != '!');
    for (int i = 0; i < MEMBERS; i++)
        await_answer(i, "XQUERY db:list()", "old");
}

static void lose_disk(int member) {
    process_stop(&members[member], SIGKILL);
    temporary_folder_remove(scratch_path(members[member].name));
}

static void await_log(int member, const char *part) {
    ASSERT_SOON(strstr(scratch_read(formatted("%s.log", members[member].name)), part));
}

static void await_refusal_to_start(int member, const char *reason) {
    int status;
    process_start(&members[member]);
    ck_assert_int_eq(waitpid(members[member].id, &status, 0), members[member].id);
    members[member].id = 0;
    ck_assert(WIFEXITED(status) && WEXITSTATUS(status) == 1);
    await_log(member, reason);
}

// The first has no --join. The second's names the first, which is not the master any more.
START_TEST(emptied_members_rejoin_with_their_command_lines) {
    start_group_with_data();
    for (int member = 0; member < 2; member++) {
        lose_disk(member);
        ASSERT_SOON(*ask_member(find_master(), "CREATE DB new <a/>") != '!');
        process_start(&members[member]);
        await_answer(member, "XQUERY db:list()", "new\nold");
        await_answer(member, "ROLE", "replica 127");
    }
}
END_TEST

START_TEST(members_that_start_together_form_a_group) {
    for (int i = MEMBERS; i--;)
        process_start(&members[i]);
    for (int i = 0; i < MEMBERS; i++)
        await_answer(i, "ROLE", formatted("%s %s", i ? "replica" : "master", members[0].listen));
}
END_TEST

START_TEST(two_emptied_members_wait_and_spare_the_third) {
    start_group_with_data();
    kill(members[1].id, SIGSTOP);
    lose_disk(0);
    lose_disk(1);
    process_start(&members[0]);
    process_start(&members[1]);
    await_log(0, "called_by_its_group");
    await_log(1, "called_by_its_group");
    ck_assert_str_eq(ask_member(2, "XQUERY db:list()"), "old");

    // What it has heard once holds after a restart, when no one calls.
    process_stop(&members[2], SIGKILL);
    process_stop(&members[0], SIGTERM);
    process_start(&members[0]);
    sleep_milliseconds(2500);
    for (int i = 0; i < 2; i++)
        ck_assert_str_eq(http_get(&members[i], "/health"), "503 joining\n");
}
END_TEST

START_TEST(two_emptied_members_copy_from_a_master_that_lives) {
    start_group_with_data();
    lose_disk(1);
    lose_disk(2);
    // Without --join, as if each had been the first once.
    for (int i = 1; i < MEMBERS; i++) {
        members[i].options[4] = NULL;
        process_start(&members[i]);
    }
    for (int i = 1; i < MEMBERS; i++)
        await_answer(i, "XQUERY db:list()", "old");
    ASSERT_SOON(*ask_member(0, "CREATE DB new") != '!');
}
END_TEST

START_TEST(an_old_copy_founds_no_second_group) {
    process_start(&members[0]);
    await_answer(0, "ROLE", "master");
    process_stop(&members[0], SIGTERM);
    ck_assert_int_eq(rename(scratch_path("a"), scratch_path("alone")), 0);
    start_group_with_data();
    ck_assert_int_eq(RUN_XYLEM("backup", "--data", "a", "copy"), 0);

    lose_disk(0);
    ck_assert_int_eq(RUN_XYLEM("restore", "copy", "--data", "a"), 0);
    await_refusal_to_start(0, "counts this address as a member");
    ck_assert_int_eq(RUN_XYLEM("list", "--data", "a"), 0);
    members[0].options[4] = "--join";
    members[0].options[5] = members[1].site;
    await_refusal_to_start(0, "a member that joins needs an empty folder");

    snprintf(members[0].name, sizeof members[0].name, "alone");
    await_refusal_to_start(0, "counts this address as a member");
    ck_assert_str_eq(ask_member(find_master(), "XQUERY db:list()"), "old");
}
END_TEST

START_TEST(a_group_founded_by_mistake_ends_when_the_old_one_calls) {
    start_group_with_data();
    for (int i = 1; i < MEMBERS; i++)
        kill(members[i].id, SIGSTOP);
    lose_disk(0);
    process_start(&members[0]);
    await_answer(0, "ROLE", "master");
    ASSERT_LACKS(ask_member(0, "CREATE DB stray <a/>"), "!");
    for (int i = 1; i < MEMBERS; i++)
        kill(members[i].id, SIGCONT);
    await_answer(0, "ROLE", "stopped");
    ASSERT_HAS(ask_member(0, "CREATE DB lost"), "start it with --join");
    ck_assert_int_eq(RUN_XYLEM("backup", "--data", "a", "copy"), 0);
    ASSERT_SOON(*ask_member(find_master(), "CREATE DB new") != '!');
    ck_assert_str_eq(ask_member(find_master(), "XQUERY db:list()"), "new\nold");
}
END_TEST

START_TEST(a_master_that_is_cut_off_says_so_and_tries_no_write) {
    start_group_with_data();
    for (int i = 1; i < MEMBERS; i++)
        kill(members[i].id, SIGSTOP);
    ASSERT_SOON(strcmp(http_get(&members[0], "/health/master"), "503 replica\n") == 0);
    ASSERT_HAS(ask_member(0, "DROP DB old"), "the write was not tried");
    ck_assert_str_eq(ask_member(0, "XQUERY db:list()"), "old");
    for (int i = 1; i < MEMBERS; i++)
        kill(members[i].id, SIGCONT);
    ASSERT_SOON(*ask_member(find_master(), "CREATE DB new") != '!');
    await_answer(2, "XQUERY db:list()", "new\nold");
}
END_TEST

static size_t count_logs(int member) {
    glob_t found = {0};
    glob(scratch_path(formatted("%s/log.*", members[member].name)), 0, NULL, &found);
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

START_TEST(a_frozen_replica_keeps_no_logs_for_good) {
    enum { FEW_LOGS = 4 };
    start_group_with_data();
    write_document(1500000);
    kill(members[2].id, SIGSTOP);
    ck_assert_int_eq(RUN_XYLEM("load", "--server", members[0].listen, "big", "big.xml"), 0);
    ck_assert_uint_gt(count_logs(0), FEW_LOGS);
    for (int tries = 0; MAX(count_logs(0), count_logs(1)) > FEW_LOGS; sleep_milliseconds(100))
        ck_assert_int_lt(tries++, 900);

    kill(members[2].id, SIGCONT);
    await_answer(2, "XQUERY count(db:get('big')//e)", "1500000");
    // What is left of the logs is enough to recover from.
    for (int i = 0; i < 2; i++) {
        process_stop(&members[i], SIGKILL);
        process_start(&members[i]);
        await_answer(i, "VERIFY", "ok");
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, members_set_up, members_tear_down);
    tcase_set_timeout(tests, 240);
    tcase_add_test(tests, emptied_members_rejoin_with_their_command_lines);
    tcase_add_test(tests, members_that_start_together_form_a_group);
    tcase_add_test(tests, two_emptied_members_wait_and_spare_the_third);
    tcase_add_test(tests, two_emptied_members_copy_from_a_master_that_lives);
    tcase_add_test(tests, an_old_copy_founds_no_second_group);
    tcase_add_test(tests, a_group_founded_by_mistake_ends_when_the_old_one_calls);
    tcase_add_test(tests, a_master_that_is_cut_off_says_so_and_tries_no_write);
    tcase_add_test(tests, a_frozen_replica_keeps_no_logs_for_good);
}
