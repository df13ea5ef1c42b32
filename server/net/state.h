// What the parts of the server share. Only the loop's thread touches libuv's handles.
#ifndef SERVER_NET_STATE_H
#define SERVER_NET_STATE_H

#include "protocol/channel.h"
#include "server/net/pool.h"
#include "server/server.h"
#include "server/service/service.h"

#include <uv.h>

typedef enum Door { DOOR_TCP, DOOR_HTTP, DOOR_APP, DOOR_FOLDER, DOORS, DOOR_PROCESS } Door;

enum { PEER_SIZE = 64 };

typedef struct Listener {
    uv_poll_t poll;
    Server *server;
    Door door;
    int socket;
    unsigned port;
    char address[PEER_SIZE];
    bool is_open;
} Listener;

struct Server {
    Service service;
    ServerOptions options;
    TlsContext *tls;
    Pool pool;

    uv_loop_t loop;
    uv_async_t woken; // for a stop, or a connection that a worker gives back
    uv_timer_t drain_timer, accept_timer;
    uv_signal_t signals[2];
    Listener listeners[DOORS];
    struct Connection *connections;
    atomic_size_t guests;
    _Atomic Stop wanted_stop;
    Stop stop;
    pthread_t thread;
    pthread_t loop_owner; // the thread that opened it, then the one that runs it, then its closer
    bool has_loop, has_thread;
};

static inline bool is_on_loop(const Server *server) {
    return pthread_equal(server->loop_owner, pthread_self());
}

// listeners.c
bool listeners_open(Server *server, Error *error);
void listeners_close(Server *server);

// server.c: ends the loop if it was asked to stop and no connection is left.
void server_check_stopped(Server *server);

#endif
