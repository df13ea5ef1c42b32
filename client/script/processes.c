// Other programs, and the environment, for a script.
#include "base/clock.h"
#include "client/script/actions.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pwd.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STREAMS = 3, READ_SIZE = 64 << 10, WAIT_SLICE_MILLISECONDS = 5 };

typedef struct {
    pid_t id;
    struct pollfd ends[STREAMS]; // ours, of its standard streams; negative once closed
    Text input;
    Buffer outputs[STREAMS];
    uint64_t deadline; // 0 for none
} Child;

static void close_end(int *end) {
    if (*end >= 0)
        close(*end);
    *end = -1;
}

// No shell reads the words. It gets only `theirs` of our descriptors, and none of our ignored
// signals.
static int spawn(const Errand *errand, const int theirs[static STREAMS], pid_t *id) {
    char **words = memory_zeroed(errand->count - PROCESS_COMMAND + 1, sizeof *words);
    if (!words)
        return ENOMEM;
    for (size_t i = PROCESS_COMMAND; i < errand->count; i++)
        words[i - PROCESS_COMMAND] = (char *)errand_string(errand, i);
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t ignored;
    sigemptyset(&ignored);
    sigaddset(&ignored, SIGPIPE);
    sigaddset(&ignored, SIGXFSZ);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &ignored);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
    int cause = posix_spawn_file_actions_init(&actions);
    for (int i = 0; !cause && i < STREAMS; i++)
        cause = theirs[i] >= 0
                    ? posix_spawn_file_actions_adddup2(&actions, theirs[i], i)
                    : posix_spawn_file_actions_addopen(&actions, i, "/dev/null", O_RDWR, 0);
    cause = cause ? cause : posix_spawn_file_actions_addclosefrom_np(&actions, STREAMS);
    if (!cause && errand_flag(errand, PROCESS_FOLDER))
        cause =
            posix_spawn_file_actions_addchdir_np(&actions, errand_string(errand, PROCESS_FOLDER));
    cause = cause ? cause
                  : posix_spawnp(id, errand_string(errand, PROCESS_COMMAND), &actions, &attributes,
                                 words, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    memory_free((void *)words);
    return cause;
}

static int start(const Errand *errand, Child *child) {
    int theirs[STREAMS] = {-1, -1, -1}, cause = 0;
    for (int i = 0; i < STREAMS; i++) {
        int pipe[2] = {-1, -1};
        if (!errand_flag(errand, PROCESS_IS_LEFT) && pipe2(pipe, O_CLOEXEC) != 0)
            cause = errno;
        theirs[i] = pipe[i != STDIN_FILENO];
        child->ends[i] = (struct pollfd){.fd = pipe[i == STDIN_FILENO],
                                         .events = i == STDIN_FILENO ? POLLOUT : POLLIN};
    }
    cause = cause ? cause : spawn(errand, theirs, &child->id);
    for (int i = 0; i < STREAMS; i++)
        close_end(&theirs[i]);
    return cause;
}

static bool is_late(const Child *child) {
    return child->deadline && clock_nanoseconds() > child->deadline;
}

// No more than PIPE_BUF is written at once, so that a write never waits.
static void serve_stream(Child *child, int stream) {
    int *end = &child->ends[stream].fd;
    Buffer *output = &child->outputs[stream];
    ssize_t count =
        stream == STDIN_FILENO ? write(*end, child->input.bytes, MIN(child->input.size, PIPE_BUF))
        : buffer_reserve(output, READ_SIZE) ? read(*end, output->bytes + output->size, READ_SIZE)
                                            : 0;
    if (count > 0 && stream == STDIN_FILENO)
        child->input = text_from(child->input, (size_t)count);
    else if (count > 0)
        output->size += (size_t)count;
    else if (count == 0 || errno != EINTR)
        close_end(end);
}

// False if its time ran out.
static bool converse(Child *child, int *status) {
    while (child->ends[0].fd >= 0 || child->ends[1].fd >= 0 || child->ends[2].fd >= 0) {
        if (is_late(child))
            return false;
        int ready = poll(child->ends, STREAMS, child->deadline ? WAIT_SLICE_MILLISECONDS : -1);
        for (int i = 0; ready > 0 && i < STREAMS; i++)
            if (child->ends[i].revents)
                serve_stream(child, i);
    }
    for (pid_t ended; (ended = waitpid(child->id, status, child->deadline ? WNOHANG : 0)) <= 0;) {
        if (is_late(child) || (ended < 0 && errno != EINTR))
            return ended < 0;
        poll(NULL, 0, WAIT_SLICE_MILLISECONDS);
    }
    return true;
}

static OutsideOutcome run_child(Errand *errand, Child *child) {
    const char *command = errand_string(errand, PROCESS_COMMAND);
    int status = 0;
    if ((errno = start(errand, child)))
        return errand_fail_at(errand, "run", command);
    if (errand_flag(errand, PROCESS_IS_LEFT))
        return OUTSIDE_DONE;
    if (!converse(child, &status)) {
        kill(child->id, SIGKILL);
        waitpid(child->id, NULL, 0);
        return errand_fail(errand, OUTSIDE_TIMED_OUT, "%s ran for too long, and was stopped",
                           command);
    }
    errand_give_buffer(errand, &child->outputs[STDOUT_FILENO]);
    errand_give_buffer(errand, &child->outputs[STDERR_FILENO]);
    return errand_give_number(errand,
                              WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
}

OutsideOutcome execute(Errand *errand) {
    uint64_t seconds = MIN(errand_number(errand, PROCESS_SECONDS, 0), INT_MAX);
    Child child = {.input = errand->texts[PROCESS_INPUT],
                   .deadline = seconds ? clock_nanoseconds() + seconds * 1000000000 : 0};
    OutsideOutcome outcome = run_child(errand, &child);
    for (int i = 0; i < STREAMS; i++) {
        close_end(&child.ends[i].fd);
        buffer_free(&child.outputs[i]);
    }
    return outcome;
}

OutsideOutcome list_environment(Errand *errand) {
    for (char **pair = environ; *pair; pair++) {
        size_t size = strcspn(*pair, "=");
        errand_give(errand, (Text){*pair, size});
        errand_give(errand, text_of(*pair + size + ((*pair)[size] == '=')));
    }
    return OUTSIDE_DONE;
}

// They have Java's names, which is what scripts ask for.
OutsideOutcome list_properties(Errand *errand) {
    char folder[PATH_MAX];
    struct utsname system;
    if (!getcwd(folder, sizeof folder) || uname(&system) != 0)
        return errand_fail_at(errand, "find", "the current folder");
    const struct passwd *account = getpwuid(getuid());
    const char *home = getenv("HOME");
    const char *const properties[][2] = {
        {"file.encoding", "UTF-8"},
        {"file.separator", "/"},
        {"line.separator", "\n"},
        {"path.separator", ":"},
        {"os.arch", system.machine},
        {"os.name", system.sysname},
        {"os.version", system.release},
        {"user.dir", folder},
        {"user.home", home      ? home
                      : account ? account->pw_dir
                                : "/"},
        {"user.name", account ? account->pw_name : ""},
    };
    for (size_t i = 0; i < COUNT_OF(properties); i++) {
        errand_give(errand, text_of(properties[i][0]));
        errand_give(errand, text_of(properties[i][1]));
    }
    errand_give(errand, TEXT("java.io.tmpdir"));
    return errand_give(errand, temporary_files_folder());
}
