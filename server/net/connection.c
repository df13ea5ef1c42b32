#include "server/net/connection.h"

#include "server/service/log.h"

#include <netinet/tcp.h>
#include <unistd.h>

enum {
    READ_SIZE = 16 << 10,
    DRAIN_MILLISECONDS = 2000,
    VISITOR_IDLE_MILLISECONDS = 60000, // browsers are many, and leave their connections open
    SURPLUS_CONNECTIONS = 256,         // so many more are kept for long enough to be told why not
};

// Only then may libuv's handles be touched.
static bool is_with_loop(const Connection *connection) {
    return is_on_loop(connection->server) && !connection->is_lent;
}

ssize_t connection_receive(Connection *connection, size_t size) {
    ASSERT(connection_is_mine(connection));
    ASSERT(connection->step == STEP_DRAIN || connection_input(connection).size == 0);
    Buffer *input = &connection->input;
    input->size = connection->consumed = 0;
    if (!buffer_reserve(input, size))
        return CHANNEL_FAILED;
    ssize_t count = channel_read(&connection->channel, input->bytes, size);
    if (count > 0) {
        input->size = (size_t)count;
        connection->service->activities.bytes_received += input->size;
    }
    return count;
}

ssize_t connection_send(Connection *connection, Text bytes) {
    ASSERT(connection_is_mine(connection));
    ssize_t count = channel_write(&connection->channel, bytes);
    if (count > 0)
        connection->service->activities.bytes_sent += (size_t)count;
    return count;
}

void connection_ask_for_more(const Connection *connection) {
    if (!connection_is_local(connection))
        setsockopt(connection->channel.socket, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
}

Step connection_fail_login(Connection *connection, const User *user) {
    connection->service->activities.failed_logins++;
    log_event(connection->service->log, "warning", "login_failed", "peer=%s user=%s",
              connection->peer, user ? log_quote(user->name).text : "unknown");
    return STEP_REFUSE;
}

void connection_explain_surplus(const Connection *connection, Error *error) {
    error_set(error, ERROR_LIMIT,
              "the server has %lu connections already; see the setting connections",
              (unsigned long)connection->service->settings.connections);
}

static void on_closed(uv_handle_t *handle) {
    Connection *connection = handle->data;
    if (--connection->open_handles == 0)
        memory_free(connection);
}

static void drop(Connection *connection) {
    ASSERT(is_with_loop(connection));
    Server *server = connection->server;
    *(connection->previous ? &connection->previous->next : &server->connections) = connection->next;
    if (connection->next)
        connection->next->previous = connection->previous;
    server->service.activities.connections--;
    server->guests -= connection->door == DOOR_FOLDER;
    uv_close((uv_handle_t *)&connection->poll, on_closed);
    uv_close((uv_handle_t *)&connection->timer, on_closed);
    channel_close(&connection->channel);
    connection->front->release(connection->state);
    session_free(&connection->session);
    buffer_free(&connection->input);
    buffer_free(&connection->output);
    server_check_stopped(server);
}

static void drive(Connection *connection);

static void on_ready(uv_poll_t *poll, int status, int events) {
    (void)events;
    if (status)
        drop(poll->data);
    else
        drive(poll->data);
}

static void on_timeout(uv_timer_t *timer) {
    Connection *connection = timer->data;
    if (connection->step == STEP_READ)
        log_event(connection->service->log, "info", "timed_out", "peer=%s setting=%s",
                  connection->peer, *connection->session.user ? "idle_timeout" : "login_timeout");
    drop(connection);
}

static void on_delay_over(uv_timer_t *timer) {
    Connection *connection = timer->data;
    ASSERT(connection->step == STEP_REFUSE);
    connection->step = STEP_CLOSE;
    uv_timer_start(timer, on_timeout, DRAIN_MILLISECONDS, 0);
    drive(connection);
}

static void watch(Connection *connection, short awaited) {
    ASSERT(is_with_loop(connection));
    int events = awaited == POLLIN ? UV_READABLE : awaited == POLLOUT ? UV_WRITABLE : 0;
    if (events != connection->watched)
        uv_poll_start(&connection->poll, events, on_ready);
    connection->watched = events;
}

// Waits for whichever comes first: the end of the session's transaction, or idle_timeout.
static void start_idle_timer(uv_timer_t *timer) {
    Connection *connection = timer->data;
    uint64_t idle = connection->service->settings.idle_timeout;
    uint64_t left = session_expire_transaction(&connection->session);
    if (!idle || connection_is_local(connection))
        idle = UINT64_MAX;
    if (connection->door == DOOR_APP)
        idle = MIN(idle, VISITOR_IDLE_MILLISECONDS);
    if (left < idle)
        uv_timer_start(timer, start_idle_timer, left, 0);
    else if (idle < UINT64_MAX)
        uv_timer_start(timer, on_timeout, idle, 0);
    else
        uv_timer_stop(timer);
}

// An idle connection holds no buffers.
static void park(Connection *connection, short awaited) {
    ASSERT(is_with_loop(connection));
    if (!connection_input(connection).size) {
        buffer_free(&connection->input);
        connection->consumed = 0;
    }
    if (!connection->output.size)
        buffer_free(&connection->output);
    bool has_deadline =
        connection->step != STEP_READ && uv_is_active((uv_handle_t *)&connection->timer);
    if (!has_deadline && *connection->session.user)
        start_idle_timer(&connection->timer);
    watch(connection, awaited);
}

static void lend(Connection *connection) {
    ASSERT(is_with_loop(connection) && connection->step == STEP_WORK);
    watch(connection, 0);
    uv_timer_stop(&connection->timer);
    connection->is_lent = true;
    if (pool_lend(&connection->server->pool, connection))
        return;
    connection->is_lent = false;
    log_event(connection->service->log, "error", "no_worker",
              "peer=%s message=\"cannot start a thread; see the setting query_stack\"",
              connection->peer);
    drop(connection);
}

static ssize_t send_output(Connection *connection) {
    Buffer *output = &connection->output;
    while (output->size) {
        ssize_t count = connection_send(connection, buffer_text(output));
        if (count < 0)
            return count;
        buffer_drop_front(output, (size_t)count);
    }
    return 0;
}

// Takes the connection as far as it goes without waiting. Gives CHANNEL_AGAIN if it must wait for
// its socket, CHANNEL_FAILED if it is over, and 0 for STEP_WORK and STEP_REFUSE. It reads once, so
// that no client keeps the loop to itself.
static ssize_t converse(Connection *connection) {
    for (bool has_read = false;; has_read = true) {
        if (connection->step == STEP_READ && connection_input(connection).size &&
            !connection->service->is_stopping)
            connection->step = connection->front->advance(connection);
        if (connection->step == STEP_DROP || connection->output.failed)
            return CHANNEL_FAILED;
        if (connection->step == STEP_WORK || connection->step == STEP_REFUSE)
            return 0;
        ssize_t status = send_output(connection);
        if (status < 0 || connection->service->is_stopping)
            return connection->service->is_stopping ? CHANNEL_FAILED : status;
        if (connection->step == STEP_CLOSE) {
            channel_end_writing(&connection->channel);
            connection->step = STEP_DRAIN;
            uv_timer_start(&connection->timer, on_timeout, DRAIN_MILLISECONDS, 0);
        }
        connection->channel.awaited = POLLIN;
        if (has_read && !channel_has_pending(&connection->channel))
            return CHANNEL_AGAIN;
        status = connection_receive(connection, READ_SIZE);
        if (status < 0)
            return status;
    }
}

static void drive(Connection *connection) {
    ASSERT(is_with_loop(connection));
    ssize_t status = converse(connection);
    if (status == CHANNEL_FAILED) {
        drop(connection);
    } else if (status == CHANNEL_AGAIN) {
        park(connection, connection->channel.awaited);
    } else if (connection->step == STEP_WORK) {
        lend(connection);
    } else {
        ASSERT(connection->step == STEP_REFUSE);
        watch(connection, 0);
        uv_timer_start(&connection->timer, on_delay_over, connection->service->settings.login_delay,
                       0);
    }
}

void connection_resume(Connection *connection) {
    ASSERT(is_on_loop(connection->server) && connection->is_lent);
    connection->is_lent = false;
    drive(connection);
}

static void enlist(Server *server, Connection *connection) {
    connection->next = server->connections;
    if (connection->next)
        connection->next->previous = connection;
    server->connections = connection;
    server->service.activities.connections++;
    server->service.activities.accepted++;
    server->guests += connection->door == DOOR_FOLDER;
    uv_timer_init(&server->loop, &connection->timer);
    connection->poll.data = connection->timer.data = connection;
    connection->open_handles = 2;
}

void connection_open(Server *server, int socket, Door door, const char *peer) {
    ASSERT(is_on_loop(server));
    Service *service = &server->service;
    const Front *front = door == DOOR_HTTP || door == DOOR_APP ? &http_front : &tcp_front;
    bool is_remote = door == DOOR_TCP || front == &http_front;
    uint64_t count = is_remote ? service->activities.connections : 0,
             limit = service->settings.connections;
    service->activities.refused += count >= limit;
    Connection *connection = count < limit + SURPLUS_CONNECTIONS
                                 ? memory_zeroed(1, sizeof *connection + front->state_size)
                                 : NULL;
    if (connection)
        *connection = (Connection){.server = server,
                                   .service = service,
                                   .front = front,
                                   .door = door,
                                   .channel = {.socket = socket},
                                   .is_surplus = count >= limit};
    if (!connection || uv_poll_init(&server->loop, &connection->poll, socket)) {
        memory_free(connection);
        close(socket);
        return;
    }
    snprintf(connection->peer, sizeof connection->peer, "%s", peer);
    enlist(server, connection);
    if (is_remote)
        uv_timer_start(&connection->timer, on_timeout, service->settings.login_timeout, 0);
    bool is_ready =
        !is_remote || !server->tls || channel_start_tls(&connection->channel, server->tls, NULL);
    connection->step = is_ready ? front->greet(connection) : STEP_DROP;
    drive(connection);
}

void connections_close_idle(Server *server) {
    ASSERT(is_on_loop(server));
    for (Connection *connection = server->connections, *next; connection; connection = next) {
        next = connection->next;
        if (!connection->is_lent)
            drop(connection);
    }
}
