#include "tests/support/client_script.h"

#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>

const char *run(const char *script) {
    const char *binary = getenv("XYLEM");
    ck_assert_msg(binary, "XYLEM must name the binary");
    const char *arguments[] = {
        "sh", "-c",
        formatted("cd \"$HOME\"; xylem() { \"$XYLEM\" \"$@\"; }; (%s) >out 2>err </dev/null",
                  script),
        NULL};
    const char *environment[] = {"PATH=/usr/bin:/bin", formatted("XYLEM=%s", binary),
                                 formatted("HOME=%s", served.scratch),
                                 formatted("TMPDIR=%s", served.scratch), NULL};
    pid_t child;
    int status;
    ck_assert_int_eq(
        posix_spawn(&child, "/bin/sh", NULL, NULL, (char **)arguments, (char **)environment), 0);
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    return formatted("%d:%s|%s", WEXITSTATUS(status), scratch_read("out"), scratch_read("err"));
}
