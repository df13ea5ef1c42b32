// An HTTP request as queries see it, and the head of the answer that a RESTXQ function gives.
#ifndef EXEC_WEB_H
#define EXEC_WEB_H

#include "base/arena.h"

// A value that outlasts its query, as bytes.
typedef struct WebValue {
    Text name;
    Text bytes; // empty once it is deleted
    bool is_changed;
} WebValue;

// A change makes a new array, so a copy of this keeps the state from before.
typedef struct WebValues {
    const WebValue *items;
    size_t count;
} WebValues;

enum { WEB_SESSION_ID_SIZE = 32, WEB_VALUE_OVERHEAD = 16 };

// One request's copy of a session. The server stores the changes before it answers.
typedef struct WebSession {
    char id[WEB_SESSION_ID_SIZE + 1]; // empty until there is a session
    uint64_t created, accessed;       // milliseconds since 1970
    WebValues values;
    size_t size_limit; // for names and bytes, with WEB_VALUE_OVERHEAD each; 0 if there can be none
} WebSession;

typedef struct WebHead {
    unsigned status; // 0 until it is known
    Text reason, media_type;
    Text headers; // lines, each with its CRLF
} WebHead;

typedef struct WebExchange {
    Arena *arena; // has a budget and no scopes, and lasts until the answer has gone

    // As they were sent, so they may be any bytes. Headers are lines of the form "Name: value".
    Text method, path, query, headers, body;
    Text scheme, host, address, remote_address; // the last three may end in ":port"
    bool is_foreign; // another site's page could send it unasked, so it must change nothing

    WebValues attributes;
    WebSession session;

    WebHead head; // final before the first byte of the result is written
    // Forgets what was written, if none of it has left.
    bool (*take_back)(struct WebExchange *web);
} WebExchange;

// By the extension of a file's name.
Text media_type_of_name(Text name);
// The first header of this name among lines "Name: value", or empty text.
Text header_value(Text headers, const char *name);
// "text/html" and "utf-8", of "text/html; charset=utf-8".
Text media_type_proper(Text media_type);
Text media_type_parameter(Text media_type, const char *name);

typedef enum {
    MEDIA_BYTES,
    MEDIA_TEXT,
    MEDIA_XML,
    MEDIA_HTML,
    MEDIA_JSON_TEXT,
    MEDIA_CSV
} MediaKind;

MediaKind media_kind(Text media_type);

// Takes the next pair off the front of a Cookie header.
bool cookie_next(Text *rest, Text *name, Text *value);

#endif
