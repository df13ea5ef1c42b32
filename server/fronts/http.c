// Reads the heads of HTTP requests, and answers those that get no further: health checks, failed
// logins, and what cannot be read.
#include "server/fronts/http.h"

#include "server/console/files.h"
#include "server/service/replication.h"

// With the other headers, the notes must fit in EXCHANGE_HEADROOM.
enum { LONGEST_NOTES = 2000 };

static const char *reason_for(unsigned status) {
    static const struct {
        unsigned status;
        const char *reason;
    } reasons[] = {{200, "OK"},
                   {201, "Created"},
                   {202, "Accepted"},
                   {204, "No Content"},
                   {301, "Moved Permanently"},
                   {302, "Found"},
                   {303, "See Other"},
                   {304, "Not Modified"},
                   {307, "Temporary Redirect"},
                   {308, "Permanent Redirect"},
                   {400, "Bad Request"},
                   {401, "Unauthorized"},
                   {403, "Forbidden"},
                   {404, "Not Found"},
                   {405, "Method Not Allowed"},
                   {406, "Not Acceptable"},
                   {409, "Conflict"},
                   {412, "Precondition Failed"},
                   {413, "Content Too Large"},
                   {415, "Unsupported Media Type"},
                   {500, "Internal Server Error"},
                   {503, "Service Unavailable"}};
    for (size_t i = 0; i < COUNT_OF(reasons); i++)
        if (reasons[i].status == status)
            return reasons[i].reason;
    return "";
}

// A query chooses its media type, and its notes quote it, so neither goes into a header as it is.
static void put_header(Buffer *buffer, const char *name, Text value) {
    buffer_printf(buffer, "%s: ", name);
    for (size_t i = 0, end = buffer->size + LONGEST_NOTES; i < value.size && buffer->size < end;
         i++) {
        uint8_t byte = (uint8_t)value.bytes[i];
        if (byte < ' ' || byte >= 0x7F || byte == '%')
            buffer_printf(buffer, "%%%02X", byte);
        else
            buffer_put_byte(buffer, (char)byte);
    }
    buffer_put_text(buffer, TEXT("\r\n"));
}

void http_put_head(Buffer *buffer, const HttpHead *head) {
    Text reason = head->reason.size ? head->reason : text_of(reason_for(head->status));
    buffer_printf(buffer, "HTTP/1.1 %u %.*s\r\n", head->status, TEXT_ARG(reason));
    bool has_body = head->status != 204 && head->status != 304;
    if (has_body)
        put_header(buffer, "Content-Type",
                   text_of(head->media_type && *head->media_type ? head->media_type
                                                                 : "text/plain; charset=utf-8"));
    if (has_body && !head->is_streamed)
        buffer_printf(buffer, "Content-Length: %zu\r\n", head->length);
    else if (head->is_chunked)
        buffer_put_text(buffer, TEXT("Transfer-Encoding: chunked\r\n"));
    if (head->notes.size)
        put_header(buffer, "Xylem-Notes", head->notes);
    // Stored documents and results may hold scripts, which must not run with the user's login.
    if (!head->is_applications)
        buffer_printf(buffer,
                      "Content-Security-Policy: %s\r\nCross-Origin-Resource-Policy: same-origin\r\n"
                      "Cache-Control: no-store\r\n",
                      head->policy ? head->policy
                                   : "sandbox; default-src 'none'; style-src 'unsafe-inline'");
    buffer_put_text(buffer, TEXT("X-Content-Type-Options: nosniff\r\n"));
    buffer_put_text(buffer, text_of(head->headers ? head->headers : ""));
    buffer_put_text(buffer, head->closes ? TEXT("Connection: close\r\n\r\n") : TEXT("\r\n"));
}

static void reply(Connection *connection, HttpHead head, const char *text) {
    head.length = strlen(text) + 1;
    http_put_head(&connection->output, &head);
    if (http_state(connection)->parser.method != HTTP_HEAD)
        buffer_printf(&connection->output, "%s\n", text);
}

static Step refuse(Connection *connection, unsigned status, const Error *error) {
    char text[ERROR_TEXT_SIZE];
    const char *challenge = "WWW-Authenticate: Basic realm=\"xylem\", charset=\"UTF-8\"\r\n";
    reply(connection,
          (HttpHead){.status = status, .headers = status == 401 ? challenge : NULL, .closes = true},
          error_format(error, text));
    return STEP_CLOSE;
}

static Step report_health(Connection *connection) {
    HttpRequest *request = http_state(connection);
    size_t used;
    http_request_read(request, connection->input.bytes + connection->consumed, 0, &used);
    bool closes = !request->has_ended || !request->keeps_alive;
    Membership membership;
    store_membership(connection->service->store, &membership);
    const char *role = role_name(&membership);
    bool is_single = strcmp(role, "single") == 0, is_replica = strcmp(role, "replica") == 0;
    Text wanted = text_from(http_path(request), strlen("/health"));
    bool is_fit = is_replica
                      ? !text_is(wanted, "/master")
                      : (is_single || strcmp(role, "master") == 0) && !text_is(wanted, "/replica");
    reply(connection, (HttpHead){.status = is_fit ? 200 : 503, .closes = closes},
          is_single ? "ok" : role);
    http_request_reset(request);
    return closes ? STEP_CLOSE : STEP_READ;
}

static const ConsoleFile *console_file(const HttpRequest *request) {
    Text path = http_path(request), folder = TEXT("/console/");
    Text name = text_starts_with(path, folder) ? text_from(path, folder.size) : TEXT("");
    bool reads = http_only_reads(request);
    for (const ConsoleFile *file = console_files; reads && file->name; file++)
        if (strcmp(file->name, "index.html") == 0 ? text_is(path, "/") : text_is(name, file->name))
            return file;
    return NULL;
}

// Closing keeps a client that has not logged in from piling up answers that it never reads.
static Step send_console_file(Connection *connection, const ConsoleFile *file) {
    const char *policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                         "connect-src 'self'; base-uri 'none'; form-action 'none'; "
                         "frame-ancestors 'none'; require-trusted-types-for 'script'";
    http_put_head(&connection->output, &(HttpHead){.status = 200,
                                                   .media_type = file->media_type,
                                                   .policy = policy,
                                                   .length = file->bytes.size,
                                                   .closes = true});
    if (http_state(connection)->parser.method != HTTP_HEAD)
        buffer_put_text(&connection->output, file->bytes);
    return STEP_CLOSE;
}

static Step log_in(Connection *connection) {
    Buffer decoded = {0};
    Text name, password;
    Error error;
    Step step = STEP_CLOSE;
    if (http_credentials(http_state(connection), &decoded, &name, &password)) {
        Snapshot *snapshot = store_snapshot(connection->service->store);
        User user;
        bool exists = user_find(snapshot, name, &user);
        step = user_has_password(&user, password)
                   ? STEP_WORK
                   : connection_fail_login(connection, exists ? &user : NULL);
        if (step == STEP_WORK)
            session_log_in(&connection->session, &user);
        snapshot_release(snapshot);
    }
    buffer_free(&decoded);
    if (step != STEP_WORK) {
        error_set(&error, ERROR_DENIED,
                  step == STEP_CLOSE ? "this needs a user and a password"
                                     : "wrong user or password");
        refuse(connection, 401, &error);
    }
    return step;
}

// The user is looked up for each request, so a change of rights holds at once.
static Step admit_visitor(Connection *connection) {
    Snapshot *snapshot = store_snapshot(connection->service->store);
    User user;
    Error error;
    bool exists = user_find(snapshot, text_of(connection->service->settings.app_user), &user);
    if (exists)
        session_log_in(&connection->session, &user);
    snapshot_release(snapshot);
    if (exists)
        return STEP_WORK;
    error_set(&error, ERROR_NOT_FOUND, "the user that the setting app_user names does not exist");
    return refuse(connection, 503, &error);
}

static Step judge(Connection *connection) {
    const HttpRequest *request = http_state(connection);
    Error error;
    if (connection->is_surplus) {
        connection_explain_surplus(connection, &error);
        return refuse(connection, 503, &error);
    }
    if (request->fault) {
        error_set(&error, ERROR_USAGE, "this is not a good HTTP request: %s", request->fault);
        return refuse(connection, 400, &error);
    }
    if (connection->door == DOOR_APP)
        return *connection->service->settings.app_user ? admit_visitor(connection)
                                                       : log_in(connection);
    if (text_is(http_path(request), "/health") || text_is(http_path(request), "/health/master") ||
        text_is(http_path(request), "/health/replica"))
        return report_health(connection);
    const ConsoleFile *file = console_file(request);
    if (file)
        return send_console_file(connection, file);
    if (http_is_cross_site(request)) {
        error_set(&error, ERROR_DENIED, "a page of another site may not use this server");
        return refuse(connection, 403, &error);
    }
    return log_in(connection);
}

static Step advance(Connection *connection) {
    ASSERT(connection->step == STEP_READ);
    HttpRequest *request = http_state(connection);
    Step step = STEP_READ;
    while (step == STEP_READ && connection_input(connection).size) {
        size_t used;
        http_request_read(request, connection->input.bytes + connection->consumed,
                          connection_input(connection).size, &used);
        connection->consumed += used;
        if (request->has_head || request->fault)
            step = judge(connection);
    }
    return step;
}

static Step greet(Connection *connection) {
    (void)connection;
    return STEP_READ;
}

static void release(void *state) {
    http_request_reset(state);
}

const Front http_front = {.state_size = sizeof(HttpRequest),
                          .greet = greet,
                          .advance = advance,
                          .work = http_work,
                          .release = release};
