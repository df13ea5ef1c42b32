// The state of a connection, and the reading and writing that all requests share.
#ifndef CLIENT_LIBRARY_LINK_H
#define CLIENT_LIBRARY_LINK_H

#include "client/xylem.h"
#include "protocol/channel.h"
#include "protocol/wire.h"

enum { LINK_BUFFER_SIZE = 256 << 10 };

// One that is lost went with its connection. Its later statements must not run by themselves on the
// next one, so they fail until the program rolls back.
typedef enum TransactionState {
    NO_TRANSACTION,
    TRANSACTION_OPEN,
    TRANSACTION_LOST
} TransactionState;

struct Xylem {
    Channel channel;
    TlsContext *tls;
    Buffer output, info, error, load_notes;
    char code[sizeof((Error){0}.code)];
    uint64_t item_count;
    bool is_loading;
    TransactionState transaction;
    int patience;        // in milliseconds, for each wait; 0 for as long as it takes
    struct Group *group; // NULL unless it was given a list of servers
    // If set, it sends the command that is in `output` and takes the answer, in the usual way's
    // place. Only the xylem program has one, for scripts: the library itself never acts for a
    // server.
    bool (*exchange)(struct Xylem *xylem, XylemSink sink, void *context);
    void *exchange_context;
    size_t at, size; // in `input`
    char input[LINK_BUFFER_SIZE];
};

// These two return false. The second also closes the connection.
bool link_fail(Xylem *xylem, const Error *error);
bool link_break(Xylem *xylem, const char *code, const char *format, ...) PRINTF_LIKE(3, 4);
// Takes a message of the server's as the error.
bool link_fail_with(Xylem *xylem, Text message);

// To one server.
bool link_connect(Xylem *xylem, const XylemLogin *login);

// group.c
bool group_connect(Xylem *xylem, const XylemLogin *login);
void group_free(struct Group *group);
// Connects afresh, and opens the database and binds the variables again. With `needs_master` it
// waits out an election.
bool group_move(Xylem *xylem, bool needs_master);
// After a failure: whether the request was refused untried, and the connection has moved on.
bool group_should_repeat(Xylem *xylem);
// For a write that cannot be sent twice.
bool group_prepare_write(Xylem *xylem);
// `opened` is the database that the command has opened, if that is known.
void group_note_command(Xylem *xylem, const char *command, const char *opened);
// The BIND commands to send again after a move. NULL for a single server.
Buffer *group_bindings(Xylem *xylem);
// Whether the master that the connection waits for is silent and has been replaced.
bool group_has_other_master(Xylem *xylem);

// Clears the last request's outcome. False if no request can be sent now.
bool link_begin(Xylem *xylem);
// The same for a request that a lost transaction does not hold up.
bool link_begin_anyway(Xylem *xylem);
// Sends the output.
bool link_flush(Xylem *xylem);
// Whether the server has sent something, or has gone.
bool link_has_answer(Xylem *xylem);
bool link_read_byte(Xylem *xylem, uint8_t *byte);
// Appends so many bytes.
bool link_read_bytes(Xylem *xylem, uint64_t size, Buffer *bytes);
bool link_read_field(Xylem *xylem, XylemSink sink, void *context);
// Replaces the buffer's contents.
bool link_read_text(Xylem *xylem, Buffer *text);
// Reads an info field and a status.
bool link_read_outcome(Xylem *xylem);

#endif
