// A server owns a store, and answers connections to it. Short commands run one inside their own
// process. The caller has claimed the data folder (server/folder.h).
#ifndef SERVER_SERVER_H
#define SERVER_SERVER_H

#include "server/settings.h"

typedef struct Server Server;

typedef struct ServerOptions {
    // Listens only in the data folder, and leaves merges until it closes.
    bool is_embedded;
    // SIGTERM and SIGINT stop it.
    bool handles_signals;
    // For a store whose admin has none. If NULL, one is made up and left in the data folder.
    const char *admin_password;
    FILE *log; // may be NULL
} ServerOptions;

#define ADMIN_PASSWORD_FILE "admin-password"

Server *server_open(const Settings *settings, const ServerOptions *options, Error *error);
// One end of a new local connection, or -1. Only before the server runs.
int server_connect(Server *server, Error *error);
unsigned server_tcp_port(const Server *server);
unsigned server_http_port(const Server *server);
unsigned server_app_port(const Server *server);
// The open connections that came through the data folder's socket.
size_t server_guests(const Server *server);

// Serves until it is stopped, in this thread or in a new one.
void server_run(Server *server);
bool server_start(Server *server, Error *error);

// In rising urgency. A server moves only down this list.
typedef enum Stop {
    STOP_NOT,
    STOP_WHEN_UNUSED, // takes no new connection, and waits for the others to close
    STOP_DRAINING,    // lets running requests finish, within the setting drain_timeout
    STOP_NOW,
} Stop;

// Any thread may call it.
void server_stop(Server *server, Stop stop);
// Waits for a stop that was asked for, or else stops it now. False if an embedded server's last
// merges failed, which loses nothing.
bool server_close(Server *server, Error *error);

#endif
