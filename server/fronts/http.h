// What the parts of the HTTP front share.
#ifndef SERVER_FRONTS_HTTP_H
#define SERVER_FRONTS_HTTP_H

#include "exec/web.h"
#include "protocol/http_request.h"
#include "server/net/exchange.h"

static inline HttpRequest *http_state(Connection *connection) {
    return (HttpRequest *)connection->state;
}

static inline bool http_only_reads(const HttpRequest *request) {
    return request->parser.method == HTTP_GET || request->parser.method == HTTP_HEAD;
}

typedef struct HttpHead {
    unsigned status;
    Text reason;            // empty for the usual one
    const char *media_type; // NULL for plain text
    const char *headers;    // more lines, each with its CRLF; may be NULL
    const char *policy;     // its Content-Security-Policy; if NULL, nothing in it may run
    bool is_applications;   // its own headers say what may run, and what may be cached
    Text notes;
    bool is_streamed; // its length is not known
    bool is_chunked;
    size_t length;
    bool closes;
} HttpHead;

// http.c: the result is shorter than EXCHANGE_HEADROOM, unless it is an application's.
void http_put_head(Buffer *buffer, const HttpHead *head);

typedef struct HttpWork {
    Upload upload;
    ResultOutput output;
    Exchange *exchange;
    HttpRequest *request;
    unsigned status;  // for a failure whose code does not tell it
    char headers[64]; // one more line for the answer, with its CRLF
    Buffer body, bindings, head;
    struct Unpacker *unpacker; // NULL unless the body is compressed
    Precondition precondition;
    size_t unsent; // of the body that a HEAD does not get
    // For /rest and RESTXQ. The arena outlasts each of a request's jobs.
    WebExchange web;
    Arena arena;
    Budget budget;
    char loaded_session[WEB_SESSION_ID_SIZE + 1];
    bool is_continued, has_head, is_chunked, ends_by_closing, is_complete;
} HttpWork;

// http_work.c
Step http_work(Exchange *exchange);
// For a job that starts, also after another of the same request.
void http_prepare_job(HttpWork *work);

// http_web.c: fills in `work->web`, and gives it to the job. Raises.
void http_describe_request(HttpWork *work);

// http_app.c: answers on the application's port.
bool app_run(HttpWork *work, Error *error);
// Stores the session, and adds what the function has said. Raises.
void app_complete_head(HttpWork *work, HttpHead *head);

// rest.c: runs the jobs of a request to /rest.
bool rest_run(HttpWork *work, Error *error);

// http_body.c: these raise. The first three refuse a body that cannot be unpacked or decoded.
Upload *http_open_body(HttpWork *work);
// The whole body, as it is or as UTF-8.
Text http_read_bytes(HttpWork *work);
Text http_read_text(HttpWork *work);
// A client that is still sending may not look at the answer before it has finished.
void http_skip_body(HttpWork *work);

// http_conditions.c: leaves those on a document to the job, and decides others at once. Raises.
void http_take_conditions(HttpWork *work, bool names_document);

// http_routes.c: fills in the exchange's job. Raises.
void http_route(HttpWork *work);

#endif
