// Where a command's requests go: to a server that is named, to the process that owns the data
// folder, or to a server inside this process. These functions report their own failures.
#ifndef CLIENT_COMMANDS_TARGET_H
#define CLIENT_COMMANDS_TARGET_H

#include "client/terminal/output.h"
#include "client/xylem.h"
#include "server/server.h"

typedef struct Target {
    Xylem *xylem;
    Server *server; // if it is embedded
    int lock;
    bool is_temporary;
    bool is_remote;        // it was named by --server, and is not reached through its folder
    char database[256];    // the one that was opened at first, or empty
    char folder[PATH_MAX]; // of the embedded server
    Buffer password;       // if it was typed
} Target;

// From the defaults, the configuration file, the environment and the options, in rising order.
Status target_settings(const Invocation *invocation, Settings *settings);

// Also opens the database, unless it is NULL. The target must be closed even after a failure.
Status target_open(Target *target, const Invocation *invocation, const char *database);
// The same, but a path in place of the database is loaded into a temporary store.
Status target_open_file_or_database(Target *target, const Invocation *invocation, const char *name);
// Whether an operand that may name either is taken for a file, and not for a database.
bool target_is_path(const char *name);
// Whether its scripts may use this process's files, network and programs.
bool target_is_trusted(const Target *target, const Invocation *invocation);
// After the connection was lost. No database is open then.
Status target_reconnect(Target *target, const Invocation *invocation);
// Reports the connection's error unless `ok`.
Status target_check(const Target *target, bool ok);
// Gives `status`, unless closing fails.
Status target_close(Target *target, Status status);

// Between two tries to claim a data folder.
void target_pause(void);

#endif
