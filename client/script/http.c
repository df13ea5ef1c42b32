// HTTP and HTTPS for a script, through libcurl. One handle serves all requests, so that they share
// connections.
#include "base/dynamic.h"
#include "client/script/actions.h"

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>
#include <limits.h>

// clang-format off
#define CURL_FUNCTIONS(F)                                                                          \
    F(curl_easy_init) F(curl_easy_reset) F(curl_easy_setopt) F(curl_easy_perform)                  \
    F(curl_easy_strerror) F(curl_slist_append) F(curl_slist_free_all)
// clang-format on

static struct { CURL_FUNCTIONS(DYNAMIC_POINTER) } curl;
static CURL *handle;

enum { MOST_REDIRECTS = 20, SEE_OTHER = 303 };

typedef struct {
    Buffer message, headers, body;
    char failure[CURL_ERROR_SIZE];
    uint64_t status;
    bool stops_at_see_other, has_stopped;
} Response;

static size_t take_body(char *bytes, size_t one, size_t size, void *context) {
    Buffer *body = context;
    buffer_put(body, bytes, one * size);
    return body->failed ? 0 : size;
}

// Only the last response counts, after redirects and logins.
static size_t take_header(char *bytes, size_t one, size_t size, void *context) {
    Response *response = context;
    Text line = text_trim((Text){bytes, one * size}), word;
    if (text_starts_with(line, TEXT("HTTP/"))) {
        response->message.size = response->headers.size = 0;
        text_next_word(&line, &word);
        text_next_word(&line, &word);
        text_to_count(word, &response->status);
        buffer_put_text(&response->message, text_trim(line));
    } else if (line.size) {
        buffer_put_text(&response->headers, line);
        buffer_put_byte(&response->headers, '\n');
    } else if (response->status == SEE_OTHER && response->stops_at_see_other) {
        response->has_stopped = true;
        return 0;
    }
    return size;
}

static bool add_header(struct curl_slist **list, const char *line) {
    struct curl_slist *longer = (curl.curl_slist_append)(*list, line);
    *list = longer ? longer : *list;
    return longer;
}

static bool add_headers(struct curl_slist **list, Text lines) {
    Buffer line = {0};
    bool ok = add_header(list, "Expect:");
    while (ok && lines.size) {
        size_t size = MIN(text_find_byte(lines, '\n'), lines.size);
        Text header = text_trim(text_slice(lines, 0, size));
        line.size = 0;
        buffer_put_text(&line, header);
        // This is how libcurl is told of an empty value.
        if (!line.failed && header.size && text_find_byte(header, ':') == header.size - 1)
            line.bytes[line.size - 1] = ';';
        ok = *buffer_string(&line) ? add_header(list, line.bytes) : !line.failed;
        lines = text_from(lines, MIN(size + 1, lines.size));
    }
    buffer_free(&line);
    return ok;
}

#define SET(option, value) ((curl.curl_easy_setopt)(handle, CURLOPT_##option, value) == CURLE_OK)

// A POST is left to libcurl, so that a redirect can turn it into a GET as browsers do. Any other
// method is repeated with its body, but not after 303, whose target it was never meant for.
static bool set_method(const Errand *errand, Response *response) {
    const char *method = errand_string(errand, HTTP_ASK_METHOD);
    Text body = errand->texts[HTTP_ASK_BODY];
    bool is_post = strcmp(method, "POST") == 0;
    if (strcmp(method, "HEAD") == 0)
        return SET(NOBODY, 1L);
    if ((body.size || is_post || strcmp(method, "PUT") == 0) &&
        !(SET(POSTFIELDSIZE_LARGE, (curl_off_t)body.size) && SET(POSTFIELDS, body.bytes)))
        return false;
    response->stops_at_see_other =
        !is_post && strcmp(method, "GET") != 0 && errand_flag(errand, HTTP_ASK_FOLLOWS);
    return is_post || (SET(CUSTOMREQUEST, method) &&
                       SET(POSTREDIR, (long)(CURL_REDIR_POST_301 | CURL_REDIR_POST_302)));
}

static bool set_login(const Errand *errand) {
    Text scheme = errand->texts[HTTP_ASK_SCHEME];
    unsigned long schemes = text_is(scheme, "basic")    ? CURLAUTH_BASIC
                            : text_is(scheme, "digest") ? CURLAUTH_DIGEST
                                                        : CURLAUTH_BASIC | CURLAUTH_DIGEST;
    return !scheme.size ||
           (SET(HTTPAUTH, schemes) && SET(USERNAME, errand_string(errand, HTTP_ASK_USER)) &&
            SET(PASSWORD, errand_string(errand, HTTP_ASK_PASSWORD)));
}

// Left to itself, libcurl would also speak file:, ftp: and a score of others.
static bool set_up(const Errand *errand, Response *response, struct curl_slist *headers) {
    long seconds = (long)MIN(errand_number(errand, HTTP_ASK_SECONDS, 0), INT_MAX / 1000);
    return SET(PROTOCOLS_STR, "http,https") && SET(REDIR_PROTOCOLS_STR, "http,https") &&
           SET(URL, errand_string(errand, HTTP_ASK_URL)) && SET(NOSIGNAL, 1L) &&
           SET(USERAGENT, "xylem/" XYLEM_VERSION) && SET(ACCEPT_ENCODING, "") &&
           SET(FOLLOWLOCATION, (long)errand_flag(errand, HTTP_ASK_FOLLOWS)) &&
           SET(MAXREDIRS, (long)MOST_REDIRECTS) && SET(TIMEOUT, seconds) &&
           SET(HTTPHEADER, headers) && SET(ERRORBUFFER, response->failure) &&
           SET(WRITEFUNCTION, take_body) && SET(WRITEDATA, &response->body) &&
           SET(HEADERFUNCTION, take_header) && SET(HEADERDATA, response) &&
           set_method(errand, response) && set_login(errand);
}

static OutsideOutcome perform(Errand *errand, Response *response, struct curl_slist **headers) {
    CURLcode code =
        add_headers(headers, errand->texts[HTTP_ASK_HEADERS]) && set_up(errand, response, *headers)
            ? curl.curl_easy_perform(handle)
            : CURLE_FAILED_INIT;
    if (code != CURLE_OK && !response->has_stopped)
        return errand_fail(errand,
                           code == CURLE_OPERATION_TIMEDOUT ? OUTSIDE_TIMED_OUT : OUTSIDE_FAILED,
                           "cannot reach %s: %s", errand_string(errand, HTTP_ASK_URL),
                           *response->failure ? response->failure : curl.curl_easy_strerror(code));
    errand_give_number(errand, (int64_t)response->status);
    errand_give_buffer(errand, &response->message);
    errand_give_buffer(errand, &response->headers);
    return errand_give_buffer(errand, &response->body);
}

OutsideOutcome send_http(Errand *errand) {
    Error error;
    if (!handle && !dynamic_open("libcurl.so.4", DYNAMIC_NAMES(CURL_FUNCTIONS), &curl, &error))
        return errand_fail(errand, OUTSIDE_FAILED, "%s", error.message);
    if (!handle && !(handle = curl.curl_easy_init()))
        return errand_fail(errand, OUTSIDE_FAILED, "libcurl cannot be started");
    Response response = {0};
    struct curl_slist *headers = NULL;
    OutsideOutcome outcome = perform(errand, &response, &headers);
    curl.curl_easy_reset(handle);
    curl.curl_slist_free_all(headers);
    buffer_free(&response.message);
    buffer_free(&response.headers);
    buffer_free(&response.body);
    return outcome;
}
