#include "protocol/http_request.h"

#include <ctype.h>
#include <openssl/evp.h>
#include <stdlib.h>

static const char *const header_names[HEADER_COUNT] = {
    [HEADER_AUTHORIZATION] = "authorization",
    [HEADER_HOST] = "host",
    [HEADER_ORIGIN] = "origin",
    [HEADER_REFERER] = "referer",
    [HEADER_FETCH_SITE] = "sec-fetch-site",
    [HEADER_EXPECT] = "expect",
    [HEADER_IF_MATCH] = "if-match",
    [HEADER_IF_NONE_MATCH] = "if-none-match",
    [HEADER_CONTENT_TYPE] = "content-type",
    [HEADER_CONTENT_ENCODING] = "content-encoding",
    [HEADER_CONTENT_RANGE] = "content-range",
};

static int keep(llhttp_t *parser, Buffer *buffer, const char *bytes, size_t size) {
    HttpRequest *request = parser->data;
    if (!request->has_head)
        buffer_put(buffer, bytes, size);
    return buffer->failed ? -1 : 0;
}

static int on_target(llhttp_t *parser, const char *bytes, size_t size) {
    return keep(parser, &((HttpRequest *)parser->data)->target, bytes, size);
}

static int on_name(llhttp_t *parser, const char *bytes, size_t size) {
    return keep(parser, &((HttpRequest *)parser->data)->name, bytes, size);
}

static int on_name_end(llhttp_t *parser) {
    HttpRequest *request = parser->data;
    request->current = 0;
    while (request->current < HEADER_COUNT &&
           !text_is_ignoring_case(buffer_text(&request->name), header_names[request->current]))
        request->current++;
    if (keep(parser, &request->lines, request->name.bytes, request->name.size) ||
        keep(parser, &request->lines, ":", 1))
        return -1;
    request->name.size = 0;
    if (request->current == HEADER_COUNT || request->has_head)
        return 0;
    bool is_repeated = request->has_header[request->current];
    request->has_header[request->current] = true;
    return is_repeated ? keep(parser, &request->headers[request->current], ",", 1) : 0;
}

static int on_value(llhttp_t *parser, const char *bytes, size_t size) {
    HttpRequest *request = parser->data;
    if (keep(parser, &request->lines, bytes, size))
        return -1;
    return request->current < HEADER_COUNT
               ? keep(parser, &request->headers[request->current], bytes, size)
               : 0;
}

static int on_value_end(llhttp_t *parser) {
    return keep(parser, &((HttpRequest *)parser->data)->lines, "\n", 1);
}

static int on_head_end(llhttp_t *parser) {
    HttpRequest *request = parser->data;
    // An offer to change protocols is ignored.
    parser->upgrade = 0;
    request->has_head = true;
    request->takes_chunks = parser->http_major == 1 && parser->http_minor == 1;
    request->keeps_alive = request->takes_chunks && llhttp_should_keep_alive(parser);
    return HPE_PAUSED;
}

// Moves the body's pieces together, over the chunk headers that were between them.
static int on_body(llhttp_t *parser, const char *bytes, size_t size) {
    HttpRequest *request = parser->data;
    ASSERT(request->has_head && request->body_end <= bytes);
    if (request->body_end != bytes)
        memmove(request->body_end, bytes, size);
    request->body_end += size;
    return 0;
}

static int on_end(llhttp_t *parser) {
    ((HttpRequest *)parser->data)->has_ended = true;
    return HPE_PAUSED;
}

static const llhttp_settings_t callbacks = {
    .on_url = on_target,
    .on_header_field = on_name,
    .on_header_field_complete = on_name_end,
    .on_header_value = on_value,
    .on_header_value_complete = on_value_end,
    .on_headers_complete = on_head_end,
    .on_body = on_body,
    .on_message_complete = on_end,
};

Text http_request_read(HttpRequest *request, char *bytes, size_t size, size_t *used) {
    *used = 0;
    if (request->has_ended || request->fault)
        return TEXT("");
    if (!request->has_started) {
        llhttp_init(&request->parser, HTTP_REQUEST, &callbacks);
        request->parser.data = request;
        request->has_started = true;
    }
    bool is_in_head = !request->has_head;
    request->body_end = bytes;
    llhttp_errno_t status = llhttp_execute(&request->parser, bytes, size);
    *used = size;
    if (status == HPE_PAUSED) {
        *used = (size_t)(llhttp_get_error_pos(&request->parser) - bytes);
        llhttp_resume(&request->parser);
    } else if (status != HPE_OK) {
        request->fault = llhttp_get_error_reason(&request->parser);
    }
    ASSERT(*used <= size);
    if (is_in_head && (request->head_size += *used) > LARGEST_HTTP_HEAD)
        request->fault = "its headers are larger than 64 KB";
    return (Text){bytes, (size_t)(request->body_end - bytes)};
}

void http_request_reset(HttpRequest *request) {
    buffer_free(&request->target);
    buffer_free(&request->name);
    buffer_free(&request->lines);
    for (size_t i = 0; i < HEADER_COUNT; i++)
        buffer_free(&request->headers[i]);
    *request = (HttpRequest){0};
}

Text http_header(const HttpRequest *request, HttpHeader header) {
    return text_trim(buffer_text(&request->headers[header]));
}

Text http_path(const HttpRequest *request) {
    Text target = buffer_text(&request->target);
    return text_slice(target, 0, MIN(text_find_byte(target, '?'), target.size));
}

Text http_parameters(const HttpRequest *request) {
    Text target = buffer_text(&request->target);
    return text_from(target, MIN(http_path(request).size + 1, target.size));
}

bool http_is_cross_site(const HttpRequest *request) {
    Text site = http_header(request, HEADER_FETCH_SITE),
         origin = http_header(request, HEADER_ORIGIN);
    if (site.size)
        return !text_is(site, "same-origin") && !text_is(site, "none");
    size_t scheme = text_find(origin, TEXT("://"));
    return origin.size &&
           (scheme == TEXT_NOT_FOUND ||
            !text_equal(text_from(origin, scheme + 3), http_header(request, HEADER_HOST)));
}

bool http_is_referred_from_elsewhere(const HttpRequest *request) {
    Text page = http_header(request, HEADER_REFERER);
    size_t scheme = text_find(page, TEXT("://"));
    if (request->has_header[HEADER_FETCH_SITE] || scheme == TEXT_NOT_FOUND)
        return false;
    page = text_from(page, scheme + 3);
    return !text_equal(text_slice(page, 0, MIN(text_find_byte(page, '/'), page.size)),
                       http_header(request, HEADER_HOST));
}

bool http_credentials(const HttpRequest *request, Buffer *decoded, Text *user, Text *password) {
    Text rest = http_header(request, HEADER_AUTHORIZATION), scheme, encoded;
    if (!text_next_word(&rest, &scheme) || !text_is_ignoring_case(scheme, "basic") ||
        !text_next_word(&rest, &encoded) || !buffer_reserve(decoded, encoded.size))
        return false;
    int size = EVP_DecodeBlock((uint8_t *)decoded->bytes, (const uint8_t *)encoded.bytes,
                               (int)encoded.size);
    // OpenSSL counts the padding as bytes.
    size -= text_ends_with(encoded, TEXT("=")) + text_ends_with(encoded, TEXT("=="));
    Text pair = {decoded->bytes, (size_t)MAX(size, 0)};
    size_t colon = text_find_byte(pair, ':');
    if (colon == TEXT_NOT_FOUND)
        return false;
    *user = text_slice(pair, 0, colon);
    *password = text_from(pair, colon + 1);
    return true;
}

Text http_decode(Arena *arena, Text encoded, bool plus_is_space) {
    char *bytes = arena_allocate(arena, encoded.size + 1);
    size_t size = 0;
    for (size_t i = 0; i < encoded.size; i++) {
        const char *at = encoded.bytes + i;
        if (*at == '%' && i + 2 < encoded.size && isxdigit((uint8_t)at[1]) &&
            isxdigit((uint8_t)at[2])) {
            bytes[size++] = (char)strtol((char[]){at[1], at[2], 0}, NULL, 16);
            i += 2;
        } else {
            bytes[size++] = *at == '+' && plus_is_space ? ' ' : *at;
        }
    }
    return (Text){bytes, size};
}

bool http_next_parameter(Arena *arena, Text *rest, Text *name, Text *value) {
    while (text_starts_with(*rest, TEXT("&")))
        *rest = text_from(*rest, 1);
    if (!rest->size)
        return false;
    Text pair = text_slice(*rest, 0, MIN(text_find_byte(*rest, '&'), rest->size));
    size_t equals = MIN(text_find_byte(pair, '='), pair.size);
    *name = http_decode(arena, text_slice(pair, 0, equals), true);
    *value = http_decode(arena, text_from(pair, MIN(equals + 1, pair.size)), true);
    *rest = text_from(*rest, pair.size);
    return true;
}
