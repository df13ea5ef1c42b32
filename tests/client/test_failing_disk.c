// Writes, syncs and closes that fail. Each command runs in a fork of this program, whose own
// functions take the place of the C library's.
#include "client/commands/commands.h"
#include "tests/support/client_group.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

typedef enum Call { CALL_NONE, CALL_WRITE, CALL_SYNC, CALL_CLOSE } Call;

// It strikes once, as Linux reports a lost page once. All processes share it.
static struct Fault {
    _Atomic Call call;
    char pattern[64]; // for the file's path
} * fault;

static void arm(Call call, const char *pattern) {
    snprintf(fault->pattern, sizeof fault->pattern, "%s", pattern);
    fault->call = call;
}

static bool is_forked;

static bool strikes(Call call, int file) {
    char link[32], path[PATH_MAX] = "";
    if (!is_forked || fault->call != call)
        return false;
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    bool is_struck = readlink(link, path, sizeof path - 1) > 0 &&
                     fnmatch(fault->pattern, path, 0) == 0 &&
                     atomic_compare_exchange_strong(&fault->call, &call, CALL_NONE);
    errno = EIO;
    return is_struck;
}

int fsync(int fd) {
    return strikes(CALL_SYNC, fd) ? -1 : 0;
}

int fdatasync(int fildes) {
    return fsync(fildes);
}

int syncfs(int fd) {
    return fsync(fd);
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset) {
    return strikes(CALL_WRITE, fd) ? -1 : syscall(SYS_pwrite64, fd, buf, n, offset);
}

// These two go on to the next definition, since a sanitizer must see them to follow descriptors.
int close(int fd) {
    int (*next)(int) = (int (*)(int))dlsym(RTLD_NEXT, "close");
    bool is_struck = strikes(CALL_CLOSE, fd);
    int status = next(fd);
    if (is_struck)
        errno = EIO;
    return is_struck ? -1 : status;
}

ssize_t write(int fd, const void *buf, size_t n) {
    __typeof__(write) *next = (__typeof__(write) *)dlsym(RTLD_NEXT, "write");
    return strikes(CALL_WRITE, fd) ? -1 : next(fd, buf, n);
}

static pid_t run_forked(const char *output, const char *const *arguments) {
    int count = 0;
    while (arguments[count])
        count++;
    int file = open(*output == '/' ? output : scratch_path(output), O_WRONLY | O_CREAT, 0600);
    int log = open(scratch_path("forked.log"), O_WRONLY | O_CREAT | O_APPEND, 0600);
    ck_assert_int_eq(fflush(NULL), 0);
    pid_t child = fork();
    if (child == 0) {
        is_forked = true;
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) || chdir(served.scratch) || dup2(file, 1) < 0 ||
            dup2(log, 2) < 0 || setenv("XYLEM_ADMIN_PASSWORD", TEST_PASSWORD, 1))
            _exit(127);
        signal(SIGPIPE, SIG_IGN);
        Status status = invoke(count, (char **)arguments);
        _exit((int)(status ? status : output_settle()));
    }
    close(file);
    close(log);
    ck_assert_int_gt(child, 0);
    return child;
}

static int exit_status(pid_t child) {
    int status;
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void serve_forked(Process *process) {
    const char *arguments[24] = {"xylem",    "serve",         "--data", process->name,
                                 "--listen", process->listen, "--http", process->http};
    memcpy(arguments + 8, process->options, sizeof process->options);
    scratch_write(formatted("%s.log", process->name), TEXT(""));
    process->id = run_forked("out", arguments);
}

static void set_up(void) {
    members_set_up();
    fault = mmap(NULL, sizeof *fault, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    ck_assert(fault != MAP_FAILED);
}

// Of the files of one member; the empty name is its folder.
static const struct {
    Call call;
    const char *file;
} server_faults[] = {{CALL_SYNC, "/log.*"},
                     {CALL_SYNC, "/segments.db"},
                     {CALL_SYNC, ""},
                     {CALL_WRITE, "/log.*"},
                     {CALL_WRITE, "/segments.db"}};

// The load starts a new log and ends with a checkpoint. Gives whether it was acknowledged.
static bool strike_during_a_load(int member, size_t kind) {
    write_document(300000);
    arm(server_faults[kind].call,
        formatted("*/%s%s", members[member].name, server_faults[kind].file));
    bool is_loaded = RUN_XYLEM("load", "--server", members[0].listen, "big", "big.xml") == 0;
    ASSERT_SOON(strcmp(http_get(&members[member], "/health"), "503 stopped\n") == 0);
    ck_assert_str_eq(http_get(&members[member], "/health/master"), "503 stopped\n");
    ASSERT_HAS(ask_member(member, "CREATE DB refused"), "not tried: the store has stopped");
    ASSERT_HAS(ask_member(member, "STATS"), server_faults[kind].call == CALL_SYNC
                                                ? "\"failure\": \"a sync of "
                                                : "\"failure\": \"a write of ");
    ASSERT_HAS(ask_member(member, "METRICS"), "\nxylem_storage_stopped 1\n");
    return is_loaded;
}

static void restart_and_verify(int member, bool is_loaded) {
    kill(members[member].id, SIGTERM);
    ck_assert_int_eq(exit_status(members[member].id), 1);
    process_start(&members[member]);
    await_answer(member, "XQUERY db:get('before')", "<a/>");
    if (is_loaded)
        await_answer(member, "XQUERY count(db:get('big')//e)", "300000");
    await_answer(member, "VERIFY", "ok");
    ASSERT_HAS(ask_member(member, "STATS"), "\"failure\": null");
}

START_TEST(a_single_server_stops_taking_writes) {
    members[0].options[0] = NULL;
    serve_forked(&members[0]);
    await_answer(0, "ROLE", "single");
    ASSERT_LACKS(ask_member(0, "CREATE DB before <a/>"), "!");
    restart_and_verify(0, strike_during_a_load(0, (size_t)_i));
    ASSERT_LACKS(ask_member(0, "CREATE DB after"), "!");
}
END_TEST

START_TEST(a_write_whose_sync_failed_is_not_acknowledged) {
    members[0].options[0] = NULL;
    serve_forked(&members[0]);
    await_answer(0, "ROLE", "single");
    ASSERT_LACKS(ask_member(0, "CREATE DB before <a/>"), "!");
    arm(CALL_SYNC, "*/log.*");
    ASSERT_HAS(ask_member(0, "CREATE DB unknown <a/>"), "its outcome is unknown");
    ck_assert_str_eq(ask_member(0, "XQUERY db:list(), db:get('before')"), "before\n<a/>");
}
END_TEST

// The first page to be written is one that must make room, so all the others are waiting too.
START_TEST(a_query_fails_at_once_if_no_page_can_be_read) {
    members[0].options[0] = NULL;
    write_document(600000);
    ck_assert_int_eq(RUN_XYLEM("load", "--data", "a", "before", "big.xml"), 0);
    serve_forked(&members[0]);
    await_answer(0, "ROLE", "single");
    arm(CALL_WRITE, "*/segments.db");
    ck_assert_int_eq(RUN_XYLEM("load", "--server", members[0].listen, "big", "big.xml"), 1);
    ASSERT_HAS(ask_member(0, "XQUERY count(db:get('before')//e)"), "it has stopped");
}
END_TEST

// The master first, and then a replica, with each kind of sync and a write.
START_TEST(a_member_leaves_and_its_group_goes_on) {
    int failing = _i % 2;
    for (int i = 0; i < MEMBERS; i++) {
        serve_forked(&members[i]);
        await_answer(i, "ROLE", i ? "replica 127" : "master");
    }
    ASSERT_SOON(*ask_member(0, "CREATE DB before <a/>") != '!');
    bool is_loaded = strike_during_a_load(failing, (size_t)_i / 2);
    ck_assert(is_loaded || failing == 0);
    ASSERT_SOON(*ask_member(find_master(), "CREATE DB after") != '!');
    restart_and_verify(failing, is_loaded);
    await_answer(failing, "XQUERY db:exists('after')", "true");
}
END_TEST

static const struct {
    Call call;
    const char *pattern, *output, *absent, *arguments[8];
} command_faults[] = {
    {CALL_WRITE, "*/to/big.xml", "out", "to/big.xml", {"export", "d", "to"}},
    {CALL_CLOSE, "*/to/big.xml", "out", "to/big.xml", {"export", "d", "to"}},
    {CALL_SYNC, "*/to", "out", NULL, {"export", "d", "to"}},
    {CALL_SYNC, "*/to.*", "out", "to", {"backup", "to"}},
    {CALL_SYNC, "*/xylem-test-??????", "out", NULL, {"backup", "to"}},
    {CALL_SYNC, "*/xylem-test-??????", "out", NULL, {"backup", "to/"}},
    {CALL_SYNC, "*/to", "to", NULL, {"backup", "-"}},
    {CALL_CLOSE, "*/to", "to", NULL, {"backup", "-"}},
    {CALL_NONE, "", "/dev/full", NULL, {"backup", "-"}},
    {CALL_CLOSE, "*/to", "to", NULL, {"query", "d", "1"}},
    {CALL_NONE, "", "/dev/full", NULL, {"query", "d", "/"}},
    {CALL_NONE, "", "/dev/full", NULL, {"summary", "d"}},
    {CALL_NONE, "", "/dev/full", NULL, {"serve", "--help"}},
    {CALL_SYNC, "*/to/log.*", "out", "to/catalog.db", {"restore", "copy", "--data", "to"}},
    {CALL_SYNC, "*/to/segments.db", "out", "to/catalog.db", {"restore", "copy", "--data", "to"}},
    {CALL_WRITE, "*/to/segments.db", "out", "to/catalog.db", {"restore", "copy", "--data", "to"}},
    {CALL_SYNC, "*/to", "out", "to/catalog.db", {"restore", "copy", "--data", "to"}},
    {CALL_SYNC, "*/xylem-test-??????", "out", "to/catalog.db", {"restore", "copy", "--data", "to"}},
    {CALL_SYNC, "*/a/log.*", "out", NULL, {"load", "e", "big.xml"}},
};

START_TEST(a_command_that_cannot_write_fails) {
    const char *arguments[10] = {"xylem"};
    memcpy(arguments + 1, command_faults[_i].arguments, sizeof command_faults[_i].arguments);
    write_document(2000);
    ck_assert_int_eq(RUN_XYLEM("load", "--data", "a", "d", "big.xml"), 0);
    ck_assert_int_eq(RUN_XYLEM("backup", "--data", "a", "copy"), 0);
    ck_assert_int_eq(setenv("XYLEM_DATA", "a", 1), 0);
    arm(command_faults[_i].call, command_faults[_i].pattern);
    ck_assert_int_eq(exit_status(run_forked(command_faults[_i].output, arguments)), 1);
    ASSERT_HAS(scratch_read("forked.log"), strerror(command_faults[_i].call ? EIO : ENOSPC));
    if (command_faults[_i].absent)
        ck_assert_int_ne(access(scratch_path(command_faults[_i].absent), F_OK), 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, members_tear_down);
    tcase_set_timeout(tests, 240);
    tcase_add_loop_test(tests, a_single_server_stops_taking_writes, 0, COUNT_OF(server_faults));
    tcase_add_test(tests, a_write_whose_sync_failed_is_not_acknowledged);
    tcase_add_test(tests, a_query_fails_at_once_if_no_page_can_be_read);
    tcase_add_loop_test(tests, a_member_leaves_and_its_group_goes_on, 0, 8);
    tcase_add_loop_test(tests, a_command_that_cannot_write_fails, 0, COUNT_OF(command_faults));
}
