// Reads the requests of BaseX's protocol, and answers those that need no worker.
#include "server/fronts/tcp.h"

// What a stranger can make the server hold.
enum { LARGEST_LOGIN = 1024 };
// The loop cannot wait for a client that does not read, so more answers than this go to a worker.
enum { LARGEST_SHORT_ANSWERS = 64 << 10 };

bool tcp_check_request(const Connection *connection, const Request *request, Error *error) {
    if (request->is_too_large)
        return error_set(error, ERROR_LIMIT,
                         "the request is larger than %lu KB; see the setting request_size",
                         (unsigned long)(connection->service->settings.request_size >> 10));
    return !request->bytes.failed || error_no_memory(error);
}

static bool needs_worker(RequestCode code) {
    return code != REQUEST_QUERY && code != REQUEST_BIND && code != REQUEST_CONTEXT &&
           code != REQUEST_CLOSE && code != REQUEST_INFO;
}

static bool bind_variable(Connection *connection, const Request *request, OpenQuery *query,
                          Error *error) {
    Session *session = &connection->session;
    bool has_name = request->code == REQUEST_BIND;
    if (session_bind(session, query, has_name ? request_field(request, 1) : TEXT(""),
                     request_field(request, 1 + has_name), request_field(request, 2 + has_name),
                     connection->service->settings.session_memory, error))
        return true;
    session_close_query(session, query);
    return false;
}

// Puts the answer's field, without its end.
static bool do_short_request(Connection *connection, const Request *request, Error *error) {
    Session *session = &connection->session;
    Buffer *output = &connection->output;
    Text first = request_field(request, 0);
    if (request->code == REQUEST_QUERY) {
        const OpenQuery *query =
            session_open_query(session, first, connection->service->settings.session_memory, error);
        if (query)
            buffer_printf(output, "%lu", (unsigned long)query->id);
        return query;
    }
    OpenQuery *query = session_find_query(session, first, error);
    if (!query)
        return request->code == REQUEST_CLOSE;
    if (request->code == REQUEST_CLOSE)
        session_close_query(session, query);
    else if (request->code == REQUEST_INFO)
        wire_put_escaped(output, buffer_text(&query->info));
    else
        return bind_variable(connection, request, query, error);
    return true;
}

static void answer_short_request(Connection *connection, const Request *request) {
    ASSERT(!needs_worker(request->code) && tcp_state(connection)->login == LOGIN_DONE);
    char text[ERROR_TEXT_SIZE];
    Error error;
    bool ok = tcp_check_request(connection, request, &error) &&
              do_short_request(connection, request, &error);
    buffer_put(&connection->output, (char[]){'\0', ok ? WIRE_SUCCESS : WIRE_FAILURE}, 2);
    if (!ok)
        wire_put_field(&connection->output, text_of(error_format(&error, text)));
}

static Step advance(Connection *connection) {
    ASSERT(connection->step == STEP_READ);
    TcpState *state = tcp_state(connection);
    Request *request = &state->request;
    Step step = STEP_READ;
    while (step == STEP_READ && connection_input(connection).size) {
        Text input = connection_input(connection);
        bool is_logged_in = state->login == LOGIN_DONE;
        bool is_whole =
            request_read(request, &input,
                         is_logged_in ? connection->service->settings.request_size : LARGEST_LOGIN);
        connection->consumed = connection->input.size - input.size;
        if (!is_logged_in && request->is_too_large) {
            step = STEP_DROP;
        } else if (is_whole && !is_logged_in) {
            step = tcp_log_in(connection);
        } else if (is_whole && (needs_worker(request->code) ||
                                connection->output.size > LARGEST_SHORT_ANSWERS)) {
            step = STEP_WORK;
        } else if (is_whole) {
            answer_short_request(connection, request);
            request_reset(request);
        } else {
            connection_ask_for_more(connection);
        }
    }
    return step;
}

// Short requests come here only behind answers that have piled up, which have been sent by now.
static Step work(Exchange *exchange) {
    Connection *connection = exchange->connection;
    Request *request = &tcp_state(connection)->request;
    if (needs_worker(request->code))
        tcp_work(exchange);
    else
        answer_short_request(connection, request);
    request_reset(request);
    return connection->session.has_ended ? STEP_CLOSE : STEP_READ;
}

static void release(void *state) {
    buffer_free(&((TcpState *)state)->request.bytes);
}

const Front tcp_front = {.state_size = sizeof(TcpState),
                         .greet = tcp_greet,
                         .advance = advance,
                         .work = work,
                         .release = release};
