// The framing of BaseX's client protocol. A field is text followed by 0x00; in documents and
// results, a data byte 0x00 or 0xFF has 0xFF before it.
#ifndef PROTOCOL_WIRE_H
#define PROTOCOL_WIRE_H

#include "base/buffer.h"

enum { WIRE_SUCCESS, WIRE_FAILURE, WIRE_ESCAPE = 0xFF };

// A request's first byte. Any other starts the text of a command.
typedef enum RequestCode {
    REQUEST_QUERY = 0,
    REQUEST_CLOSE = 2,
    REQUEST_BIND = 3,
    REQUEST_RESULTS = 4,
    REQUEST_EXECUTE = 5,
    REQUEST_INFO = 6,
    REQUEST_OPTIONS = 7,
    REQUEST_CREATE = 8,
    REQUEST_ADD = 9,
    REQUEST_PUT = 12,
    REQUEST_PUT_BINARY = 13,
    REQUEST_CONTEXT = 14,
    // Our own: a database, "SKIP" or nothing, and an upload of load frames. It is answered as a
    // command is; a failure is answered at once, so that the client can cut the upload short.
    REQUEST_LOAD = 16,
    // Our own: a Script's location, input and function, and a command. See script_frames.h.
    REQUEST_SCRIPT = 17,
    REQUEST_UPDATING = 30,
    REQUEST_FULL = 31,
    REQUEST_COMMAND = 256,
} RequestCode;

enum { MOST_FIELDS = 4 };

// Collects a request's text fields, from pieces of any size. An upload is not part of it. All zero
// is ready for a request.
typedef struct Request {
    RequestCode code;
    unsigned count, wanted; // fields
    size_t ends[MOST_FIELDS];
    Buffer bytes;
    bool is_too_large; // it was read to its end, but not kept
} Request;

// Takes bytes off the front of `input`. True once the request is whole.
bool request_read(Request *request, Text *input, size_t size_limit);
// For a login, whose fields have no code before them.
void request_expect(Request *request, unsigned fields);
// Empty if the request has no such field, or was not kept.
Text request_field(const Request *request, unsigned number);
void request_reset(Request *request);

// All zero starts a field.
typedef struct Unescaper {
    bool is_after_escape, has_ended;
} Unescaper;

// Decodes in place, up to the field's end. `used` is how many of the bytes belonged to the field.
Text wire_unescape(Unescaper *unescaper, char *bytes, size_t size, size_t *used);
// How many bytes at the front need no escape.
size_t wire_plain_prefix(Text bytes);
void wire_put_escaped(Buffer *buffer, Text bytes);
void wire_put_field(Buffer *buffer, Text text);

#endif
