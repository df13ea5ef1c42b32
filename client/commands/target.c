#include "client/commands/target.h"

#include "client/load/loader.h"
#include "server/folder.h"
#include "storage/store.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

// A wait is mentioned only after QUIET_PAUSES, since most are over before anyone would wonder.
enum { PAUSE_MILLISECONDS = 20, QUIET_PAUSES = 10 };

static char temporary_folder[PATH_MAX];

static Status choose_folder(const Invocation *invocation, Settings *settings) {
    const char *named = option_value(invocation, "data"), *base = getenv("XDG_DATA_HOME"),
               *home = getenv("HOME");
    int size = 0;
    if (named && !*named)
        return fail_usage(invocation, "--data needs a folder");
    if (named)
        size = snprintf(settings->data, PATH_MAX, "%s", named);
    else if (!*settings->data && base && *base == '/')
        size = snprintf(settings->data, PATH_MAX, "%s/xylem", base);
    else if (!*settings->data && home && *home)
        size = snprintf(settings->data, PATH_MAX, "%s/.local/share/xylem", home);
    if (size >= PATH_MAX)
        return fail("the data folder's path is too long");
    return *settings->data ? STATUS_DONE : fail("$HOME is not set; name a data folder with --data");
}

static Status read_settings(const Invocation *invocation, Settings *settings) {
    const char *file = option_value(invocation, "config"), *pair;
    Error error;
    settings_init(settings);
    if (file && !settings_read(settings, file, &error))
        return fail("%s", error.message);
    for (size_t place = 0; (pair = option_next(invocation, "set", &place));) {
        size_t size = strcspn(pair, "=");
        if (!pair[size])
            return fail_usage(invocation, "--set takes NAME=VALUE, not \"%s\"", pair);
        if (!settings_set(settings, (Text){pair, size}, pair + size + 1, &error))
            return fail_usage(invocation, "%s", error.message);
    }
    return STATUS_DONE;
}

Status target_settings(const Invocation *invocation, Settings *settings) {
    Status status = read_settings(invocation, settings);
    return status ? status : choose_folder(invocation, settings);
}

Status target_check(const Target *target, bool ok) {
    return check_request(target->xylem, ok);
}

static const char *user_of(const Invocation *invocation) {
    const char *user = option_value(invocation, "user");
    return user ? user : "admin";
}

static void warn_of_unused_settings(const Invocation *invocation) {
    if (option_next(invocation, "set", &(size_t){0}))
        say("xylem: --set has no effect here: another process runs the command, with its own "
            "settings");
}

static Status connect_to_server(Target *target, const Invocation *invocation, const char *server) {
    XylemLogin login = {.server = server,
                        .user = user_of(invocation),
                        .password = getenv("XYLEM_PASSWORD"),
                        .uses_tls = option_value(invocation, "tls"),
                        .tls_authority_file = option_value(invocation, "tls-ca")};
    char question[256];
    target->is_remote = true;
    login.uses_tls |= login.tls_authority_file != NULL;
    snprintf(question, sizeof question, "Password for %s", login.user);
    if (!login.password && (target->password.size || ask_password(question, &target->password)))
        login.password = buffer_string(&target->password);
    Status status = login.password ? target_check(target, xylem_connect(target->xylem, &login))
                                   : fail("the server needs a password; set XYLEM_PASSWORD");
    warn_of_unused_settings(invocation);
    return status;
}

static Status embed(Target *target, const Settings *settings, const char *user) {
    ASSERT(!target->server && (target->lock >= 0 || target->is_temporary));
    Error error;
    memcpy(target->folder, settings->data, PATH_MAX);
    target->server = server_open(settings, &(ServerOptions){.is_embedded = true}, &error);
    int socket = target->server ? server_connect(target->server, &error) : -1;
    if (socket >= 0 && server_start(target->server, &error))
        return target_check(target, xylem_connect_socket(target->xylem, socket, user));
    if (socket >= 0)
        close(socket);
    return fail("[%s] %s", error.code, error.message);
}

void target_pause(void) {
    nanosleep(&(struct timespec){.tv_nsec = PAUSE_MILLISECONDS * 1000000L}, NULL);
}

static bool streams_from_pipe(const Invocation *invocation) {
    struct stat status;
    for (size_t i = 0; invocation->subcommand->streams_input && i < invocation->operand_count; i++)
        if (strcmp(invocation->operands[i], "-") == 0)
            return fstat(STDIN_FILENO, &status) == 0 && S_ISFIFO(status.st_mode);
    return false;
}

// The folder's owner may be what fills the pipe. The pipe may then end only with that process,
// which in turn would wait for this guest. So the input is set aside first, in a nameless file.
static Status set_input_aside(const char *folder) {
    char path[PATH_MAX + 16];
    snprintf(path, sizeof path, "%s/input-XXXXXX", folder);
    say("xylem: another command has %s open; taking all of the input first", folder);
    int file = mkostemp(path, O_CLOEXEC);
    ssize_t count = file >= 0 && unlink(path) == 0 ? 1 : -1;
    while (count > 0)
        count = splice(STDIN_FILENO, NULL, file, NULL, 1 << 20, 0);
    bool ok = count == 0 && lseek(file, 0, SEEK_SET) == 0 && dup2(file, STDIN_FILENO) >= 0;
    Status status =
        ok ? STATUS_DONE : fail("cannot keep the input in %s: %s", folder, strerror(errno));
    if (file >= 0)
        close(file);
    return status;
}

// The owner may be just starting or ending, so both ways are tried until one works.
static Status reach_folder(Target *target, const Invocation *invocation) {
    Settings settings;
    Error error;
    Status status = target_settings(invocation, &settings);
    for (unsigned pauses = 0; !status; pauses++) {
        Claim claim = folder_claim(settings.data, false, &target->lock, &error);
        if (claim == CLAIM_FAILED)
            return fail("%s", error.message);
        if (claim == CLAIM_WON)
            return embed(target, &settings, user_of(invocation));
        if (claim == CLAIM_HELD_BY_COMMAND && streams_from_pipe(invocation)) {
            status = set_input_aside(settings.data);
            continue;
        }
        bool ok = xylem_connect_folder(target->xylem, settings.data, user_of(invocation));
        if (ok && claim == CLAIM_HELD_BY_COMMAND)
            say("xylem: another command has %s open; working through it", settings.data);
        if (ok)
            warn_of_unused_settings(invocation);
        if (ok || strcmp(xylem_error_code(target->xylem), ERROR_NETWORK) != 0)
            return target_check(target, ok);
        if (pauses == QUIET_PAUSES)
            say("xylem: waiting for another process that has %s open", settings.data);
        target_pause();
    }
    return status;
}

static Status reach(Target *target, const Invocation *invocation) {
    // A folder on the command line outranks a server in the environment.
    const char *server = option_value(invocation, "server");
    if (option_next(invocation, "data", &(size_t){0})) {
        if (option_next(invocation, "server", &(size_t){0}))
            return fail_usage(invocation, "give --server or --data, not both");
        server = NULL;
    }
    return server ? connect_to_server(target, invocation, server)
                  : reach_folder(target, invocation);
}

static Status open_database(Target *target, const char *database) {
    snprintf(target->database, sizeof target->database, "%s", database);
    return target_check(target, xylem_open(target->xylem, database));
}

Status target_open(Target *target, const Invocation *invocation, const char *database) {
    *target = (Target){.xylem = xylem_new(), .lock = -1};
    Status status = reach(target, invocation);
    return status || !database ? status : open_database(target, database);
}

bool target_is_trusted(const Target *target, const Invocation *invocation) {
    return !target->is_remote || option_value(invocation, "trust-server");
}

Status target_reconnect(Target *target, const Invocation *invocation) {
    if (!target->server)
        return reach(target, invocation);
    const char *user = target->is_temporary ? "admin" : user_of(invocation);
    return target_check(target, xylem_connect_folder(target->xylem, target->folder, user));
}

static void remove_temporary_folder(int number) {
    folder_remove(temporary_folder); // NOLINT(bugprone-signal-handler): it makes only system calls
    raise(number);
}

static Status open_temporary(Target *target, const Invocation *invocation) {
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    const char *base = getenv("TMPDIR");
    Settings settings;
    *target = (Target){.xylem = xylem_new(), .lock = -1};
    Status status = read_settings(invocation, &settings);
    if (status)
        return status;
    snprintf(temporary_folder, PATH_MAX, "%s/xylem-XXXXXX", base && *base ? base : "/tmp");
    if (!mkdtemp(temporary_folder))
        return fail("cannot make %s: %s", temporary_folder, strerror(errno));
    target->is_temporary = true;
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (signal(endings[i], SIG_IGN) != SIG_IGN)
            sigaction(endings[i],
                      &(struct sigaction){.sa_handler = remove_temporary_folder,
                                          .sa_flags = SA_RESETHAND},
                      NULL);
    memcpy(settings.data, temporary_folder, PATH_MAX);
    return embed(target, &settings, "admin");
}

// A database may share its name with a folder, or with a file that has no extension.
bool target_is_path(const char *name) {
    struct stat status;
    return strchr(name, '/') || strcmp(name, "-") == 0 || strcmp(name, ".") == 0 ||
           (strchr(name, '.') && stat(name, &status) == 0 && !S_ISDIR(status.st_mode));
}

// The file's name up to its first dot, if that can name a database.
static void name_database(const char *path, char database[static 64]) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    snprintf(database, 64, "%.*s", (int)strcspn(name, "."), name);
    if (strcmp(name, "-") == 0 || !database_name_check(text_of(database), &(Error){0}))
        snprintf(database, 64, "input");
}

Status target_open_file_or_database(Target *target, const Invocation *invocation,
                                    const char *name) {
    char database[64];
    if (!target_is_path(name))
        return target_open(target, invocation, *name ? name : NULL);
    name_database(name, database);
    Status status = open_temporary(target, invocation);
    if (!status)
        status = load_paths(target->xylem, &(LoadRequest){.database = database,
                                                          .paths = &name,
                                                          .path_count = 1,
                                                          .is_quiet = true});
    return status ? status : open_database(target, database);
}

// A guest may be reading this command's output, and would never finish before that has ended.
static void await_guests(const Target *target) {
    int nowhere = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (nowhere >= 0) {
        dup2(nowhere, STDOUT_FILENO);
        dup2(nowhere, STDIN_FILENO);
        close(nowhere);
    }
    server_stop(target->server, STOP_WHEN_UNUSED);
    for (unsigned pauses = 0; server_guests(target->server); pauses++) {
        if (pauses == QUIET_PAUSES)
            say("xylem: done; waiting for another command that works through this one");
        target_pause();
    }
}

Status target_close(Target *target, Status status) {
    Error error;
    Status written = output_settle();
    xylem_free(target->xylem);
    buffer_free(&target->password);
    if (target->server) {
        await_guests(target);
        if (!server_close(target->server, &error))
            say("xylem: the store could not be tidied: %s", error.message);
    }
    if (target->lock >= 0)
        close(target->lock);
    if (target->is_temporary)
        folder_remove(temporary_folder);
    return status ? status : written;
}
