// The state of a connection, and the reading and writing that all requests share.
#ifndef CLIENT_LIBRARY_LINK_H
#define CLIENT_LIBRARY_LINK_H

#include "client/xylem.h"
#include "protocol/channel.h"
#include "protocol/wire.h"

enum { LINK_BUFFER_SIZE = 256 << 10 };

struct Xylem {
    Channel channel;
    TlsContext *tls;
    Buffer output, info, error;
    char code[sizeof((Error){0}.code)];
    uint64_t item_count;
    bool is_loading;
    size_t at, size; // in `input`
    char input[LINK_BUFFER_SIZE];
};

// These two return false. The second also closes the connection.
bool link_fail(Xylem *xylem, const Error *error);
bool link_break(Xylem *xylem, const char *code, const char *format, ...) PRINTF_LIKE(3, 4);
// Takes a message of the server's as the error.
bool link_fail_with(Xylem *xylem, Text message);

// Clears the last request's outcome. False if no request can be sent now.
bool link_begin(Xylem *xylem);
// Sends the output.
bool link_flush(Xylem *xylem);
// Whether the server has sent something, or has gone.
bool link_has_answer(Xylem *xylem);
bool link_read_byte(Xylem *xylem, uint8_t *byte);
bool link_read_field(Xylem *xylem, XylemSink sink, void *context);
// Replaces the buffer's contents.
bool link_read_text(Xylem *xylem, Buffer *text);
// Reads an info field and a status.
bool link_read_outcome(Xylem *xylem);

#endif
