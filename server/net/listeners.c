// The sockets that connections arrive at: TCP, HTTP, the application's, and the one in the data
// folder.
#include "server/net/state.h"

#include "protocol/address.h"
#include "server/net/connection.h"
#include "server/service/log.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

// After so many arrivals, the loop turns to the connections that it has.
enum { ACCEPTS_AT_ONCE = 64, ACCEPT_PAUSE_MILLISECONDS = 200 };
enum { SOCKET_FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC };

static const char *const protocols[DOORS] = {
    [DOOR_TCP] = "tcp", [DOOR_HTTP] = "http", [DOOR_APP] = "app"};

typedef struct Endpoint {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    };
    socklen_t size;
} Endpoint;

#define EMPTY_ENDPOINT ((Endpoint){.size = sizeof(struct sockaddr_in6)})

static unsigned port_of(const Endpoint *endpoint) {
    return ntohs(endpoint->any.sa_family == AF_INET6 ? endpoint->v6.sin6_port
                                                     : endpoint->v4.sin_port);
}

static void describe(const Endpoint *endpoint, char text[static PEER_SIZE]) {
    char host[INET6_ADDRSTRLEN] = "";
    getnameinfo(&endpoint->any, endpoint->size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
    snprintf(text, PEER_SIZE, endpoint->any.sa_family == AF_INET6 ? "[%s]:%u" : "%s:%u", host,
             port_of(endpoint));
}

static bool is_loopback(const Endpoint *endpoint) {
    return endpoint->any.sa_family == AF_INET6
               ? IN6_IS_ADDR_LOOPBACK(&endpoint->v6.sin6_addr)
               : ntohl(endpoint->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

// The folder's mode already keeps others out; this holds even if someone loosens it.
static bool is_our_user(int socket) {
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           (peer.uid == geteuid() || peer.uid == 0);
}

// The Replication Manager waits with select, so the low descriptors are left for its sockets.
static int move_out_of_the_way(int socket) {
    int moved = fcntl(socket, F_DUPFD_CLOEXEC, FD_SETSIZE);
    if (moved >= 0)
        close(socket);
    return moved >= 0 ? moved : socket;
}

static void admit(Listener *listener, int socket, const Endpoint *endpoint) {
    char peer[PEER_SIZE] = "local";
    if (*listener->server->service.settings.replicate)
        socket = move_out_of_the_way(socket);
    if (listener->door != DOOR_FOLDER) {
        describe(endpoint, peer);
        setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    } else if (!is_our_user(socket)) {
        close(socket);
        return;
    }
    connection_open(listener->server, socket, listener->door, peer);
}

static void on_arrival(uv_poll_t *poll, int status, int events);

static void resume_accepting(uv_timer_t *timer) {
    Server *server = timer->data;
    for (Door door = 0; door < DOORS; door++)
        if (server->listeners[door].is_open)
            uv_poll_start(&server->listeners[door].poll, UV_READABLE, on_arrival);
}

static void on_arrival(uv_poll_t *poll, int status, int events) {
    Listener *listener = poll->data;
    Server *server = listener->server;
    (void)events;
    for (unsigned i = 0; status == 0; i++) {
        Endpoint endpoint = EMPTY_ENDPOINT;
        int socket = accept4(listener->socket, &endpoint.any, &endpoint.size, SOCKET_FLAGS);
        if (socket >= 0)
            admit(listener, socket, &endpoint);
        else if (errno == EAGAIN || errno == ECONNABORTED || errno == EINTR)
            return;
        else
            status = -errno;
        if (!status && i == ACCEPTS_AT_ONCE)
            return;
    }
    // Most likely descriptors ran out, and the waiting client would wake the loop without end.
    log_event(server->service.log, "error", "accept_failed", "message=\"%s\"", uv_strerror(status));
    uv_poll_stop(poll);
    uv_timer_start(&server->accept_timer, resume_accepting, ACCEPT_PAUSE_MILLISECONDS, 0);
}

// Gives 0 or an errno value.
static int start(Server *server, Door door, const struct sockaddr *address, socklen_t size) {
    ASSERT(is_on_loop(server) && !server->listeners[door].is_open);
    Listener *listener = &server->listeners[door];
    int descriptor = socket(address->sa_family, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (descriptor < 0)
        return errno;
    setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    int cause = bind(descriptor, address, size) || listen(descriptor, SOMAXCONN)
                    ? errno
                    : -uv_poll_init(&server->loop, &listener->poll, descriptor);
    if (cause) {
        close(descriptor);
        return cause;
    }
    listener->poll.data = listener;
    listener->server = server;
    listener->door = door;
    listener->socket = descriptor;
    listener->is_open = true;
    return -uv_poll_start(&listener->poll, UV_READABLE, on_arrival);
}

static void announce(Server *server, Listener *listener) {
    Endpoint endpoint = EMPTY_ENDPOINT;
    char *address = listener->address;
    getsockname(listener->socket, &endpoint.any, &endpoint.size);
    listener->port = port_of(&endpoint);
    describe(&endpoint, address);
    log_event(server->service.log, "info", "listening", "protocol=%s address=%s tls=%s",
              protocols[listener->door], address, server->tls ? "on" : "off");
    if (!server->tls && !is_loopback(&endpoint))
        log_event(server->service.log, "warning", "no_tls",
                  "address=%s message=\"other machines can connect, and anyone on the way can read "
                  "the traffic; set tls_certificate to turn TLS on\"",
                  address);
}

static bool open_port(Server *server, Door door, const char *where, const char *default_port,
                      Error *error) {
    Address address;
    if (server->options.is_embedded || strcmp(where, "off") == 0)
        return true;
    struct addrinfo *found = address_parse(where, default_port, &address, error)
                                 ? address_resolve(&address, error)
                                 : NULL;
    if (!found)
        return false;
    // Most clients take a name such as localhost for its IPv4 address.
    const struct addrinfo *chosen = found;
    for (const struct addrinfo *other = found; other; other = other->ai_next)
        if (other->ai_family == AF_INET && chosen->ai_family != AF_INET)
            chosen = other;
    int cause = start(server, door, chosen->ai_addr, chosen->ai_addrlen);
    freeaddrinfo(found);
    if (cause)
        return error_set(error, ERROR_NETWORK,
                         "cannot listen on %s: %s; choose another address with --%s", where,
                         strerror(cause), door == DOOR_TCP ? "listen" : protocols[door]);
    announce(server, &server->listeners[door]);
    return true;
}

static void remove_socket_file(const Server *server) {
    char path[PATH_MAX + sizeof SOCKET_FILE];
    snprintf(path, sizeof path, "%s/" SOCKET_FILE, server->service.settings.data);
    unlink(path);
}

// Some file systems hold no sockets. Other commands then wait for the folder instead.
static void open_folder_socket(Server *server) {
    const char *folder = server->service.settings.data;
    int descriptor = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    struct sockaddr_un address = address_in_folder(folder, descriptor);
    remove_socket_file(server);
    int cause = start(server, DOOR_FOLDER, (const struct sockaddr *)&address, sizeof address);
    if (cause)
        log_event(server->service.log, "warning", "no_local_socket", "message=\"%s\"",
                  strerror(cause));
    if (descriptor >= 0)
        close(descriptor);
}

bool listeners_open(Server *server, Error *error) {
    const Settings *settings = &server->service.settings;
    if (!open_port(server, DOOR_TCP, settings->listen, "1984", error) ||
        !open_port(server, DOOR_HTTP, settings->http, "8984", error) ||
        !open_port(server, DOOR_APP, settings->app, "8080", error))
        return false;
    open_folder_socket(server);
    return true;
}

void listeners_close(Server *server) {
    ASSERT(is_on_loop(server));
    for (Door door = 0; door < DOORS; door++) {
        Listener *listener = &server->listeners[door];
        if (!listener->is_open)
            continue;
        if (door == DOOR_FOLDER)
            remove_socket_file(server);
        listener->is_open = false;
        uv_close((uv_handle_t *)&listener->poll, NULL);
        close(listener->socket);
    }
}
