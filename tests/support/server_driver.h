// Talks to the fixture's server byte by byte, as an outside driver does. A connection is a socket.
#ifndef TESTS_SUPPORT_SERVER_DRIVER_H
#define TESTS_SUPPORT_SERVER_DRIVER_H

#include "tests/support/server_fixture.h"

// A query that runs until it is stopped.
#define ENDLESS_QUERY                                                                              \
    "count(for $a in 1 to 1000000000, $b in 1 to $a where string($a * $b) = 'x' return 1)"

int driver_connect(unsigned port);
void driver_send(int socket, Text bytes);
// A request's code, unless it is negative, and its fields, which end with NULL.
void driver_request(int socket, int code, const char *const *fields);
// -1 once the server has closed the connection.
int driver_byte(int socket);
// Without its escapes; a zero byte inside it reads as "^".
const char *driver_field(int socket);
// All that comes until the server closes the connection.
const char *driver_rest(int socket);

// The socket, or -1 if the login was refused.
int driver_log_in(const char *user, const char *password);
int driver_admin(void);

// These give the result, or "!" and the message.
const char *driver_command(int socket, const char *text);
const char *driver_answer(int socket); // to a command
const char *driver_ending(int socket); // a field and its end
const char *driver_upload(int socket, int code, const char *name, const char *document);
#define DRIVER_CALL(socket, code, ...)                                                             \
    (driver_request(socket, code, (const char *[]){__VA_ARGS__, NULL}), driver_ending(socket))

#define ASSERT_ANSWER(socket, command, expected)                                                   \
    do {                                                                                           \
        const char *answer_ = driver_command(socket, command);                                     \
        ck_assert_str_eq(answer_, expected);                                                       \
    } while (0)

#endif
