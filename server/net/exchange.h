// A worker's turn with a connection. Here reads and writes wait, until the client moves, a limit
// passes, or the command is cancelled.
#ifndef SERVER_NET_EXCHANGE_H
#define SERVER_NET_EXCHANGE_H

#include "server/commands/job.h"
#include "server/net/connection.h"

// The writer leaves room before and after its bytes, so that a front can frame them in place.
enum { EXCHANGE_HEADROOM = 4 << 10, EXCHANGE_TAILROOM = 16, EXCHANGE_BUFFER_SIZE = 132 << 10 };

struct Exchange {
    Writer writer;
    Connection *connection;
    Job job;
    // Gives what to send for a full buffer. If NULL, its bytes go as they are.
    Text (*frame)(Exchange *exchange);
    void *work;     // the front's, for `frame`
    bool has_sent;  // part of the answer has left
    bool is_broken; // the connection is good only for closing
    uint64_t next_check;
};

// Answers requests while they come in quick succession. True if it only paused, after one that took
// long enough to have used much stack.
bool exchange_serve(Connection *connection, char buffer[static EXCHANGE_BUFFER_SIZE]);

// These raise, and leave the exchange broken.
void exchange_send(Exchange *exchange, Text bytes);
void exchange_flush(Exchange *exchange);
// Waits for input, unless there is some.
void exchange_receive(Exchange *exchange);

#define CONTAINER_OF(pointer, Type, member) ((Type *)((char *)(pointer)-offsetof(Type, member)))

#endif
