// The subcommand serve: claims the data folder, and runs a server until it is stopped.
#include "client/commands/commands.h"

#include "protocol/address.h"
#include "server/folder.h"

#include <stdlib.h>
#include <unistd.h>

// A server that was just killed may hold its folder a moment longer.
enum { PAUSES_FOR_A_SERVER = 50 };

static Status claim_folder(const char *folder, int *lock) {
    Error error;
    for (unsigned pauses = 0;; pauses++) {
        Claim claim = folder_claim(folder, true, lock, &error);
        if (claim == CLAIM_WON)
            return STATUS_DONE;
        if (claim == CLAIM_FAILED)
            return fail("%s", error.message);
        if (claim == CLAIM_HELD_BY_SERVER && pauses >= PAUSES_FOR_A_SERVER)
            return fail("another server has %s open", folder);
        if (claim == CLAIM_HELD_BY_COMMAND && pauses == 0)
            say("xylem: waiting for a command that has %s open", folder);
        target_pause();
    }
}

static Status take_address(const Invocation *invocation, Settings *settings, const char *name) {
    const char *value = option_value(invocation, name);
    Error error;
    if (!value ||
        ((strcmp(value, "off") == 0 || address_parse(value, "1984", &(Address){0}, &error)) &&
         settings_set(settings, text_of(name), value, &error)))
        return STATUS_DONE;
    return fail_usage(invocation, "%s", error.message);
}

static Status serve(Invocation *invocation) {
    const char *password = getenv("XYLEM_ADMIN_PASSWORD");
    ServerOptions options = {.handles_signals = true,
                             .admin_password = password && *password ? password : NULL,
                             .log = stderr};
    Settings settings;
    Error error;
    int lock;
    Status status = target_settings(invocation, &settings);
    status = status ? status : take_address(invocation, &settings, "listen");
    status = status ? status : take_address(invocation, &settings, "http");
    status = status ? status : take_address(invocation, &settings, "app");
    status = status ? status : take_address(invocation, &settings, "replicate");
    status = status ? status : take_address(invocation, &settings, "join");
    status = status ? status : claim_folder(settings.data, &lock);
    if (status)
        return status;
    Server *server = server_open(&settings, &options, &error);
    if (server)
        server_run(server);
    if (!server || !server_close(server, &error))
        status = fail("%s", error.message);
    close(lock);
    return status;
}

const Subcommand serve_subcommand = {
    .name = "serve",
    .syntax = "[--data DIR] [--listen HOST:PORT] [--http HOST:PORT] [--config FILE]",
    .summary = "Run the server",
    .run = serve,
    .options =
        (const Option[]){
            {"listen", "HOST:PORT", "for drivers and commands (default 127.0.0.1:1984), or off"},
            {"http", "HOST:PORT", "for HTTP (default 127.0.0.1:8984), or off"},
            {"app", "HOST:PORT", "for the RESTXQ functions of stored modules (default off)"},
            {"replicate", "HOST:PORT", "be a member of a replication group, at this address"},
            {"join", "HOST:PORT", "join the group of this member; without, found one"},
            {0}},
    .details =
        "The first start sets the password of admin from $XYLEM_ADMIN_PASSWORD, or makes one and\n"
        "leaves it in the file " ADMIN_PASSWORD_FILE
        " in the data folder. The log goes to standard\n"
        "error. SIGTERM lets running work finish; a second one cancels it.",
    .examples = "  xylem serve\n"
                "  xylem serve --config /etc/xylem.conf\n"
                "  xylem serve --app 127.0.0.1:8080 --set app_user=visitor\n"
                "  xylem serve --replicate db2:1985 --join db1:1985\n"
                "  xylem serve --data ./data --http off --set cache_size=2GB",
    .is_server = true,
};
