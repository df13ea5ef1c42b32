// What the two halves of the TCP front share.
#ifndef SERVER_FRONTS_TCP_H
#define SERVER_FRONTS_TCP_H

#include "protocol/wire.h"
#include "server/net/exchange.h"

typedef struct TcpState {
    Request request;
    enum { LOGIN_FIRST_ANSWER, LOGIN_SALTED_ANSWER, LOGIN_DONE } login;
    Digest nonce;
    char user[LONGEST_USER_NAME + 2]; // as the client gave it; one that is too long matches no user
} TcpState;

static inline TcpState *tcp_state(Connection *connection) {
    return (TcpState *)connection->state;
}

// tcp_login.c
Step tcp_greet(Connection *connection);
// Judges the fields of a login that have just been read.
Step tcp_log_in(Connection *connection);

// tcp_work.c
void tcp_work(Exchange *exchange);
// False if the request was too large to keep, or memory ran out.
bool tcp_check_request(const Connection *connection, const Request *request, Error *error);

// tcp_script.c
typedef struct TcpScript {
    Script script;
    Exchange *exchange;
} TcpScript;

// From the fields of a REQUEST_SCRIPT.
TcpScript tcp_script(Exchange *exchange, const Request *request);

#endif
