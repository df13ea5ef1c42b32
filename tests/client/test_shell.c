// Runs the shell of the binary that XYLEM names, on a pseudo-terminal and on a pipe.
#include "tests/support/server_driver.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#define BOOKS "<shelf><book id='1'><title>Größe</title><größe/></book><box/></shelf>"
#define HISTORY "state/xylem/history"

static int terminal;
static pid_t child;
static char screen[1 << 16]; // what has come and has not been expected yet

// Standard input is the terminal, unless the script says otherwise.
static void start(const char *script) {
    terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    ck_assert(terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0);
    ck_assert_msg(getenv("XYLEM"), "XYLEM must name the binary");
    const char *environment[] = {"PATH=/usr/bin:/bin",
                                 "TERM=xterm",
                                 formatted("XYLEM=%s", getenv("XYLEM")),
                                 formatted("HOME=%s", served.scratch),
                                 formatted("TMPDIR=%s", served.scratch),
                                 formatted("XDG_STATE_HOME=%s/state", served.scratch),
                                 NULL};
    const char *device = ptsname(terminal), *command = formatted("cd; %s", script);
    ioctl(terminal, TIOCSWINSZ, &(struct winsize){40, 200});
    *screen = '\0';
    if ((child = fork()) == 0) {
        setsid();
        int side = open(device, O_RDWR);
        for (int stream = 0; stream < 3; stream++)
            dup2(side, stream);
        execle("/bin/sh", "sh", "-c", command, NULL, environment);
        _exit(127);
    }
}

static void type(const char *keys) {
    ck_assert_int_eq(write(terminal, keys, strlen(keys)), (ssize_t)strlen(keys));
}

// Gives the character before the text.
static int expect(const char *text) {
    const char *found;
    while (!(found = strstr(screen, text))) {
        size_t size = strlen(screen);
        if (size > sizeof screen / 2) {
            memmove(screen, screen + size - 1000, 1001);
            size = 1000;
        }
        ssize_t count = poll(&(struct pollfd){terminal, POLLIN}, 1, 15000) > 0
                            ? read(terminal, screen + size, sizeof screen - size - 1)
                            : 0;
        ck_assert_msg(count > 0, "no '%s' in '%.1500s'", text, screen);
        screen[size + (size_t)count] = '\0';
    }
    int before = found > screen ? (uint8_t)found[-1] : 0;
    found += strlen(text);
    memmove(screen, found, strlen(found) + 1);
    return before;
}

static void await_mode(bool is_editing) {
    struct termios mode;
    ASSERT_SOON(tcgetattr(terminal, &mode) == 0 && !(mode.c_lflag & ICANON) == is_editing);
}

static void type_at(const char *prompt, const char *keys) {
    expect(prompt);
    await_mode(true);
    type(keys);
}

static int finish(void) {
    int status;
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    close(terminal);
    ck_assert(WIFEXITED(status));
    return WEXITSTATUS(status);
}

// The exit status, a colon, standard output, a bar, and standard error.
static const char *piped(const char *input) {
    scratch_write("in", text_of(input));
    start("exec \"$XYLEM\" shell books.xml <in >out 2>err");
    int status = finish();
    return formatted("%d:%s|%s", status, scratch_read("out"), scratch_read("err"));
}

static void set_up(void) {
    served_set_up();
    scratch_write("books.xml", TEXT(BOOKS));
}

START_TEST(a_query_runs_once_it_is_complete) {
    ASSERT_TEXT(text_of(piped("1\n\n2;\ndeclare variable $x := 3;\nfor $i in $x\n\nreturn $i\n"
                              "<a b='\n'>\n</a>\n(: c\n:) 'x\ny'\n(: the end :)\n")),
                "0:1\n2\n3\n<a b=\" \"/>\nx\ny\n|");
    ASSERT_TEXT(text_of(piped("\xEF\xBB\xBF\\format csv\r\n//book\r\nquit\r\n1")),
                "0:id,title,größe\n1,Größe,\n|");
    ASSERT_HAS(piped("1 +\n]\n2\n"), "1:2\n|xylem: [XPST0003] line 2, column 1");
    ASSERT_HAS(piped("(1,\n"), "1:|xylem: [XPST0003]");
    ASSERT_HAS(piped("//bok\n"), "did you mean");
}
END_TEST

START_TEST(backslash_commands_work) {
    scratch_write("q.xq", TEXT("1\n+ 2"));
    ASSERT_TEXT(text_of(piped("\\set n a b\ndeclare variable $n external; $n\n\\g\n\\set\n"
                              "(1,\n\\r\n\\o file\n\\i q.xq\n\\o\n\\dd\n")),
                "0:a b\na b\nn = a b\nbooks.xml\n|");
    ck_assert_str_eq(scratch_read("file"), "3\n");
    ASSERT_HAS(piped("\\set n 1\n\\unset n\ndeclare variable $n external; $n"), "XPDY0002");
    ASSERT_HAS(piped("\\create new\n\\load books.xml\ncount(//box)\n\\l\n"), "0:1\nName");
    ASSERT_HAS(piped("\\command CREATE DB other\n\\d /shelf/book\n"), "title");
    ASSERT_HAS(piped("//title\n\\analyze\n"), "[1 rows");
    ASSERT_HAS(piped("\\c nowhere\ncount(//box)"), "1:1\n|xylem: [XYLM0007]");
    ASSERT_HAS(piped("\\c\n\\z\n"), "the syntax is: \\c DB\nxylem: there is no command \\z");
}
END_TEST

START_TEST(tab_completes_steps_and_commands) {
    start("exec \"$XYLEM\" shell books.xml");
    type_at("books=> ", "for $b in /sh\t");
    type_at("elf", "/bo\t");
    expect("book  box");
    type_at("/shelf/bo", "ok\r");
    type_at("books-> ", "return ('é', $b/gr\t");
    type_at("öße", ")\r");
    expect("<größe/>\r\n(2 items, ");
    type_at("books=> ", "\\ti\t");
    type_at("ming", "\r");
    expect("Timing is off.");
    type_at("books=> ", "\x04");
    ck_assert_int_eq(finish(), 0);
}
END_TEST

static bool nothing_runs(void) {
    type_at("books=> ", "\\command SHOW QUERIES\r");
    return expect(" running") == '0';
}

START_TEST(ctrl_c_cancels_and_keeps_the_shell) {
    if (_i) {
        START_SERVER(NULL);
        driver_command(driver_admin(), "CREATE DB books " BOOKS);
        start(formatted("exec \"$XYLEM\" shell books --server 127.0.0.1:%u",
                        server_tcp_port(served.server)));
        expect("Password for admin: ");
        type(TEST_PASSWORD "\n");
    } else {
        start("exec \"$XYLEM\" shell books.xml");
    }
    type_at("books=> ", ENDLESS_QUERY "\r");
    await_mode(false);
    sleep_milliseconds(300);
    type("\x03");
    expect("Cancelled.");
    type_at("books=> ", "1 to 1000000000000\r");
    expect("\n77\r\n");
    type("\x03");
    expect("Cancelled.");
    type_at("books=> ", "(1,\r");
    expect("books-> ");
    await_mode(true);
    sleep_milliseconds(100);
    type("\x03");
    ASSERT_SOON(nothing_runs());
    type_at("books=> ", "upper-case(//title)\r");
    expect("GRÖSSE");
    type_at("books=> ", "\\q\r");
    ck_assert_int_eq(finish(), 0);
}
END_TEST

START_TEST(the_history_is_private_and_holds_no_password) {
    struct stat status;
    start("exec \"$XYLEM\" shell");
    type_at("xylem=> ", "6 *\r");
    type_at("xylem-> ", "7\r");
    type_at("xylem=> ", "\\command create  user ada secret1\r");
    type_at("xylem=> ", "\\command ALTER PASSWORD ada secret2\r");
    type_at("xylem=> ", " 'secret3'\r");
    type_at("xylem=> ", "\x04");
    ck_assert_int_eq(finish(), 0);
    ASSERT_LACKS(scratch_read(HISTORY), "secret");
    ck_assert(stat(scratch_path(HISTORY), &status) == 0 && (status.st_mode & 0777) == 0600);
    start("exec \"$XYLEM\" shell");
    type_at("xylem=> ", "\x1B[A\r");
    expect("42\r\n");
    type_at("xylem=> ", "\x04");
    ck_assert_int_eq(finish(), 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, a_query_runs_once_it_is_complete);
    tcase_add_test(tests, backslash_commands_work);
    tcase_add_test(tests, tab_completes_steps_and_commands);
    tcase_add_loop_test(tests, ctrl_c_cancels_and_keeps_the_shell, 0, 2);
    tcase_add_test(tests, the_history_is_private_and_holds_no_password);
}
