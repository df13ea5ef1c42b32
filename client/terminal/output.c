#include "client/terminal/output.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <termios.h>
#include <unistd.h>

static int failure;
static bool is_in_line, was_reported;

bool output_write(void *unused, const char *bytes, size_t size) {
    (void)unused;
    if (size)
        is_in_line = bytes[size - 1] != '\n';
    if (!failure && fwrite(bytes, 1, size, stdout) != size)
        failure = errno;
    return !failure;
}

bool output_is_in_line(void) {
    return is_in_line;
}

bool output_has_failed(void) {
    return failure;
}

Status output_finish(void) {
    if (!failure && fflush(stdout))
        failure = errno;
    // What went there by printf has left only this mark.
    if (!failure && ferror(stdout))
        failure = EIO;
    if (failure && failure != EPIPE && !was_reported)
        fail("cannot write the result: %s", strerror(failure));
    was_reported = failure;
    return failure ? STATUS_FAILED : STATUS_DONE;
}

Status output_settle(void) {
    int copy = output_finish() ? -1 : fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    if (copy >= 0 && close(copy) != 0)
        failure = errno;
    return output_finish();
}

static void do_nothing(int number) {
    (void)number;
}

bool ask_password(const char *question, Buffer *password) {
    FILE *terminal = fopen("/dev/tty", "r+e");
    struct termios normal;
    if (!terminal || tcgetattr(fileno(terminal), &normal)) {
        if (terminal)
            (void)fclose(terminal);
        return false;
    }
    // Ctrl-C only ends the read, so that echo is turned on again.
    struct sigaction earlier;
    struct termios silent = normal;
    silent.c_lflag &= ~(tcflag_t)ECHO;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = do_nothing}, &earlier);
    tcsetattr(fileno(terminal), TCSAFLUSH, &silent);
    dprintf(fileno(terminal), "%s: ", question);
    int c;
    while ((c = getc(terminal)) != EOF && c != '\n')
        buffer_put_byte(password, (char)c);
    tcsetattr(fileno(terminal), TCSAFLUSH, &normal);
    sigaction(SIGINT, &earlier, NULL);
    dprintf(fileno(terminal), "\n");
    (void)fclose(terminal);
    buffer_string(password);
    return c == '\n' && !password->failed;
}

Status check_request(const Xylem *xylem, bool ok) {
    if (ok)
        return STATUS_DONE;
    if (output_is_in_line())
        output_write(NULL, "\n", 1);
    if (output_finish())
        return STATUS_FAILED;
    const char *message = xylem_error(xylem);
    size_t size = strcspn(message, "\n");
    fail("%.*s", (int)size, message);
    say_lines("", message + size + (message[size] == '\n'));
    return STATUS_FAILED;
}
