// Reads HTTP requests, from pieces of any size.
#ifndef PROTOCOL_HTTP_REQUEST_H
#define PROTOCOL_HTTP_REQUEST_H

#include "base/arena.h"
#include "base/buffer.h"

#include <llhttp.h>

enum { LARGEST_HTTP_HEAD = 64 << 10 };

// The headers that the server reads itself.
typedef enum HttpHeader {
    HEADER_AUTHORIZATION,
    HEADER_HOST,
    HEADER_ORIGIN,
    HEADER_REFERER,
    HEADER_FETCH_SITE,
    HEADER_EXPECT,
    HEADER_IF_MATCH,
    HEADER_IF_NONE_MATCH,
    HEADER_CONTENT_TYPE,
    HEADER_CONTENT_ENCODING,
    HEADER_CONTENT_RANGE,
    HEADER_COUNT,
} HttpHeader;

// All zero is ready for a request.
typedef struct HttpRequest {
    llhttp_t parser;
    Buffer target, name, headers[HEADER_COUNT];
    Buffer lines;                  // all headers, each as "Name:value" and a line feed
    bool has_header[HEADER_COUNT]; // an empty one counts
    HttpHeader current;
    size_t head_size;
    char *body_end;
    bool has_started, has_head, has_ended, keeps_alive;
    bool takes_chunks; // its client speaks HTTP/1.1
    const char *fault; // why it cannot be read
} HttpRequest;

// Reads up to the end of the head or, on later calls, of the request. Gives the part of the body
// that it found, decoded in place. `used` is how many of the bytes it took.
Text http_request_read(HttpRequest *request, char *bytes, size_t size, size_t *used);
// Frees what it holds, and makes it ready for the next.
void http_request_reset(HttpRequest *request);

// Repeated headers are joined by commas.
Text http_header(const HttpRequest *request, HttpHeader header);
// The target before and after its question mark, not yet decoded.
Text http_path(const HttpRequest *request);
Text http_parameters(const HttpRequest *request);
// Whether a browser sent it on behalf of another site's page.
bool http_is_cross_site(const HttpRequest *request);
// Without TLS, a browser's GET shows that only by its Referer, which the page can leave out.
bool http_is_referred_from_elsewhere(const HttpRequest *request);
// Reads Basic authentication. The two texts point into `decoded`.
bool http_credentials(const HttpRequest *request, Buffer *decoded, Text *user, Text *password);

// These raise if memory runs out.
Text http_decode(Arena *arena, Text encoded, bool plus_is_space);
// Takes the next name=value off the front of `rest`.
bool http_next_parameter(Arena *arena, Text *rest, Text *name, Text *value);

#endif
