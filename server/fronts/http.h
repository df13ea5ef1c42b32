// What the parts of the HTTP front share.
#ifndef SERVER_FRONTS_HTTP_H
#define SERVER_FRONTS_HTTP_H

#include "protocol/http_request.h"
#include "server/exchange.h"

static inline HttpRequest *http_state(Connection *connection) {
    return (HttpRequest *)connection->state;
}

typedef struct HttpHead {
    unsigned status;
    const char *media_type; // NULL for plain text
    const char *headers;    // more lines, each with its CRLF; may be NULL
    const char *policy;     // its Content-Security-Policy; if NULL, nothing in it may run
    Text notes;
    bool is_streamed; // its length is not known
    bool is_chunked;
    size_t length;
    bool closes;
} HttpHead;

// http.c: the result is shorter than EXCHANGE_HEADROOM.
void http_put_head(Buffer *buffer, const HttpHead *head);

typedef struct HttpWork {
    Upload upload;
    ResultOutput output;
    Exchange *exchange;
    HttpRequest *request;
    unsigned status;  // for a failure whose code does not tell it
    char allowed[64]; // the Allow header, for a wrong method
    Buffer body, bindings, head;
    bool is_continued, is_chunked, is_complete;
} HttpWork;

// http_work.c
Step http_work(Exchange *exchange);
// The whole body. Raises.
Text http_read_body(HttpWork *work);

// http_routes.c: fills in the exchange's job. Raises.
void http_route(HttpWork *work);

#endif
