#include "tests/support/client_process.h"

#include "tests/support/server_driver.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

// Test programs run side by side. Each holds a name for each of its ports until it ends, since the
// port itself is free whenever its server is down.
static bool reserve_port(uint16_t port) {
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "xylem test port %u", port);
    int holder = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool is_reserved = bind(holder, (struct sockaddr *)&name, sizeof name) == 0;
    if (!is_reserved)
        close(holder);
    return is_reserved;
}

// Below the range that outgoing connections use, so that it stays free while its server is down.
static void find_port(char address[static 32]) {
    static uint64_t seed;
    seed += (uint64_t)getpid();
    for (bool is_free = false; !is_free;) {
        uint16_t port = (uint16_t)(12000 + random_below(&seed, 20000));
        struct sockaddr_in place = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
        int probe = socket(AF_INET, SOCK_STREAM, 0);
        is_free = reserve_port(port) && bind(probe, (struct sockaddr *)&place, sizeof place) == 0;
        close(probe);
        snprintf(address, 32, "127.0.0.1:%u", port);
    }
}

Process process_new(const char *name) {
    Process process = {0};
    snprintf(process.name, sizeof process.name, "%s", name);
    find_port(process.listen);
    find_port(process.http);
    find_port(process.site);
    return process;
}

static pid_t spawn(const char *const *arguments, const char *output, int flags) {
    const char *all[32] = {getenv("XYLEM")};
    const char *environment[] = {"XYLEM_ADMIN_PASSWORD=" TEST_PASSWORD,
                                 "XYLEM_PASSWORD=" TEST_PASSWORD, NULL};
    ck_assert_msg(*all, "XYLEM must name the binary");
    for (size_t i = 0; arguments[i]; i++)
        all[i + 1] = arguments[i];
    int file = open(scratch_path(output), O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0600);
    pid_t child = fork();
    if (child == 0) {
        // A test that fails leaves no server behind.
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && chdir(served.scratch) == 0 &&
            dup2(file, 1) > 0 && dup2(file, 2) > 0)
            execve(*all, (char **)all, (char **)environment);
        _exit(127);
    }
    close(file);
    ck_assert_int_gt(child, 0);
    return child;
}

void process_start(Process *process) {
    const char *arguments[24] = {"serve",         "--data", process->name, "--listen",
                                 process->listen, "--http", process->http};
    memcpy(arguments + 7, process->options, sizeof process->options);
    process->id = spawn(arguments, formatted("%s.log", process->name), O_APPEND);
}

void process_stop(Process *process, int signal) {
    int status;
    ck_assert_int_gt(process->id, 0);
    ck_assert(kill(process->id, signal) == 0 && waitpid(process->id, &status, 0) == process->id);
    ck_assert_msg(signal == SIGKILL ? WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL
                                    : status == 0,
                  "%s ended by itself, with status %#x", process->name, status);
    process->id = 0;
}

int process_run(const char *const *arguments) {
    int status;
    ck_assert_int_gt(waitpid(spawn(arguments, "out", O_TRUNC), &status, 0), 0);
    ck_assert(WIFEXITED(status));
    return WEXITSTATUS(status);
}

Xylem *connect_once(const char *servers) {
    Xylem *xylem = xylem_new();
    if (xylem_connect(xylem, &(XylemLogin){servers, "admin", TEST_PASSWORD}))
        return xylem;
    xylem_free(xylem);
    return NULL;
}

Xylem *connect_soon(const char *servers) {
    Xylem *xylem;
    for (int tries = 0; !(xylem = connect_once(servers)); sleep_milliseconds(20))
        ck_assert_msg(tries++ < 1500, "%s lets no one in", servers);
    return xylem;
}

static bool append(void *buffer, const char *bytes, size_t size) {
    buffer_put(buffer, bytes, size);
    return true;
}

static const char *outcome(Xylem *xylem, bool ok, Buffer *answer) {
    if (!ok) {
        answer->size = 0;
        buffer_printf(answer, "!%s", xylem_error(xylem));
    }
    return buffer_string(answer);
}

const char *ask_query(Xylem *xylem, const char *query, Buffer *answer) {
    answer->size = 0;
    return outcome(xylem, xylem_query(xylem, query, XYLEM_XML, append, answer), answer);
}

const char *ask_command(Xylem *xylem, const char *command, Buffer *answer) {
    answer->size = 0;
    return outcome(xylem, xylem_command(xylem, command, NULL, append, answer), answer);
}

const char *http_get(const Process *process, const char *path) {
    int socket = driver_connect((unsigned)strtoul(strchr(process->http, ':') + 1, NULL, 10));
    driver_send(socket, text_of(formatted("GET %s HTTP/1.0\r\n\r\n", path)));
    const char *reply = driver_rest(socket), *body = strstr(reply, "\r\n\r\n");
    close(socket);
    ck_assert_ptr_nonnull(body);
    return formatted("%.3s %s", reply + strlen("HTTP/1.1 "), body + 4);
}

int rounds_or(int usual) {
    const char *setting = getenv("XYLEM_ROUNDS");
    return setting ? (int)strtol(setting, NULL, 10) : usual;
}
