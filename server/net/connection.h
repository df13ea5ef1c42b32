// A connection belongs to the loop, which never waits for it, except while it is lent to a worker.
#ifndef SERVER_NET_CONNECTION_H
#define SERVER_NET_CONNECTION_H

#include "server/net/state.h"
#include "server/service/session.h"

// What a connection needs next.
typedef enum Step {
    STEP_READ,
    STEP_WORK,   // a request is ready for a worker
    STEP_REFUSE, // a login failed: wait, send the output, and close
    STEP_CLOSE,  // send the output, and close
    STEP_DRAIN,  // closed for writing; unread input would make the system discard the last answer
    STEP_DROP,
} Step;

typedef struct Connection Connection;
typedef struct Exchange Exchange;

// A protocol. Its state is `state_size` bytes, zero at first.
typedef struct Front {
    size_t state_size;
    // These two never wait, and answer into the connection's output.
    Step (*greet)(Connection *connection);
    Step (*advance)(Connection *connection);
    // Answers the request that made `advance` give STEP_WORK.
    Step (*work)(Exchange *exchange);
    void (*release)(void *state);
} Front;

extern const Front tcp_front, http_front;

struct Connection {
    Server *server;
    Service *service;
    const Front *front;
    Door door;
    char peer[PEER_SIZE];
    Channel channel;
    Buffer input, output;
    size_t consumed; // of the input
    Step step;
    Session session;
    bool is_surplus; // beyond the setting connections

    // The loop's, even while the rest is lent; `next_in_pool` is the pool's.
    uv_poll_t poll;
    uv_timer_t timer;
    int watched; // the poll's events
    unsigned open_handles;
    bool is_lent;
    Connection *previous, *next;
    Connection *next_in_pool;
    max_align_t state[];
};

// Takes over the socket, even if it fails.
void connection_open(Server *server, int socket, Door door, const char *peer);
// Goes on with a connection that a worker gave back.
void connection_resume(Connection *connection);
void connections_close_idle(Server *server);

// Replaces the input, which must be used up, with at most `size` bytes. As channel_read.
ssize_t connection_receive(Connection *connection, size_t size);
// As channel_write.
ssize_t connection_send(Connection *connection, Text bytes);
// In the middle of a request. A driver that leaves Nagle's algorithm on sends the rest only once
// the start is acknowledged, which the system would put off for 40 ms.
void connection_ask_for_more(const Connection *connection);
// Counts and logs it. Only a name that exists is logged, since any other may be a password.
Step connection_fail_login(Connection *connection, const User *user);
void connection_explain_surplus(const Connection *connection, Error *error);

// For assertions: whether this thread may touch the connection.
static inline bool connection_is_mine(const Connection *connection) {
    return connection->is_lent ? pool_is_borrower(connection) : is_on_loop(connection->server);
}

static inline Text connection_input(const Connection *connection) {
    ASSERT(connection_is_mine(connection));
    return text_from(buffer_text(&connection->input), connection->consumed);
}

static inline bool connection_is_local(const Connection *connection) {
    return connection->door == DOOR_FOLDER || connection->door == DOOR_PROCESS;
}

#endif
