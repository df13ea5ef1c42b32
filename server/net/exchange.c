#include "server/net/exchange.h"

#include "base/clock.h"
#include "server/service/log.h"

enum { REQUEST_READ_SIZE = 16 << 10, UPLOAD_READ_SIZE = 256 << 10 };
enum { MILLISECOND = 1000000 };
enum {
    // A driver's next request is usually on its way. Waiting for it here saves two hand-offs.
    LINGER_MILLISECONDS = 5,
    // Waking a thread takes longer than a quick client does, so a lone worker stays awake this
    // long.
    SPIN_NANOSECONDS = 100000,
    // A wait is cut into slices, between which it looks for a cancel.
    WAIT_SLICE_MILLISECONDS = 100,
    // A cancelled command's client gets this long to take its error.
    GRACE_MILLISECONDS = 500,
    // Asking whether the client has left is a system call, so it is not asked more often.
    DEPARTURE_CHECK_NANOSECONDS = 20 * MILLISECOND,
    // A shorter request cannot have touched much stack.
    LONG_REQUEST_NANOSECONDS = MILLISECOND,
};

static _Noreturn void break_off(Exchange *exchange, const char *code, const char *why) {
    exchange->is_broken = true;
    error_raise(code, "%s", why);
}

static void await(Exchange *exchange) {
    ASSERT(pool_is_borrower(exchange->connection));
    const Connection *connection = exchange->connection;
    const Service *service = connection->service;
    uint64_t limit = connection_is_local(connection) ? 0 : service->settings.transfer_timeout;
    if (connection->channel.awaited == POLLIN)
        connection_ask_for_more(connection);
    for (uint64_t start = clock_nanoseconds(); !channel_wait(
             &connection->channel, connection->channel.awaited, WAIT_SLICE_MILLISECONDS);) {
        uint64_t waited = (clock_nanoseconds() - start) / MILLISECOND;
        // A client that hangs up without a reset never makes room for the rest.
        if (connection->channel.awaited == POLLOUT && exchange->job.has_left(&exchange->job))
            break_off(exchange, ERROR_NETWORK, "the client left");
        if (waited >= GRACE_MILLISECONDS &&
            (service->cancels_all || exchange->job.activity.is_cancelled))
            break_off(exchange, ERROR_CANCELLED, "the command was cancelled");
        if (limit && waited >= limit) {
            log_event(service->log, "info", "timed_out", "peer=%s setting=transfer_timeout",
                      connection->peer);
            break_off(exchange, ERROR_LIMIT,
                      "the client stalled; see the setting transfer_timeout");
        }
    }
}

static void check(Exchange *exchange, ssize_t count) {
    if (count == CHANNEL_FAILED)
        break_off(exchange, ERROR_NETWORK, "the client left");
    if (count == CHANNEL_AGAIN)
        await(exchange);
}

void exchange_send(Exchange *exchange, Text bytes) {
    while (bytes.size) {
        ssize_t count =
            exchange->is_broken ? CHANNEL_FAILED : connection_send(exchange->connection, bytes);
        check(exchange, count);
        bytes = text_from(bytes, (size_t)MAX(count, 0));
    }
}

void exchange_flush(Exchange *exchange) {
    Text bytes = exchange->frame ? exchange->frame(exchange) : writer_text(&exchange->writer);
    exchange->writer.at = exchange->writer.start;
    exchange->has_sent = true;
    exchange_send(exchange, bytes);
}

void exchange_receive(Exchange *exchange) {
    // A client that never pauses must not hold up a stop.
    if (exchange->connection->service->cancels_all)
        break_off(exchange, ERROR_CANCELLED, "the server is stopping");
    while (!connection_input(exchange->connection).size)
        check(exchange, exchange->is_broken
                            ? CHANNEL_FAILED
                            : connection_receive(exchange->connection, UPLOAD_READ_SIZE));
}

static void make_room(Writer *writer, size_t wanted) {
    (void)wanted;
    exchange_flush(CONTAINER_OF(writer, Exchange, writer));
}

static bool has_left(Job *job) {
    Exchange *exchange = CONTAINER_OF(job, Exchange, job);
    uint64_t now = clock_nanoseconds();
    if (now < exchange->next_check)
        return false;
    exchange->next_check = now + DEPARTURE_CHECK_NANOSECONDS;
    exchange->is_broken |= channel_wait(&exchange->connection->channel, POLLRDHUP, 0);
    return exchange->is_broken;
}

static void work(void *argument) {
    Exchange *exchange = argument;
    Connection *connection = exchange->connection;
    exchange_send(exchange, buffer_text(&connection->output));
    connection->output.size = 0;
    connection->step = connection->front->work(exchange);
}

static void answer(Connection *connection, char *buffer, uint64_t now) {
    ASSERT(connection->step == STEP_WORK);
    char *start = buffer + EXCHANGE_HEADROOM;
    Exchange exchange = {.writer = {.start = start,
                                    .at = start,
                                    .end = buffer + EXCHANGE_BUFFER_SIZE - EXCHANGE_TAILROOM,
                                    .make_room = make_room},
                         .connection = connection,
                         .job = {.service = connection->service,
                                 .session = &connection->session,
                                 .peer = connection->peer,
                                 .has_left = has_left},
                         .next_check = now + DEPARTURE_CHECK_NANOSECONDS};
    Error error;
    if (!error_guard(work, &exchange, &error) || exchange.is_broken)
        connection->step = STEP_DROP;
    job_free(&exchange.job);
}

// False if nothing came. A failure is left for the loop to meet again.
static bool linger(Connection *connection) {
    ASSERT(pool_is_borrower(connection) && connection->step == STEP_READ);
    uint64_t awake_until =
        connection->server->pool.busy == 1 ? clock_nanoseconds() + SPIN_NANOSECONDS : 0;
    for (;;) {
        ssize_t count = connection_receive(connection, REQUEST_READ_SIZE);
        if (count != CHANNEL_AGAIN)
            return count > 0;
        if (clock_nanoseconds() < awake_until)
            sched_yield();
        else if (!channel_wait(&connection->channel, connection->channel.awaited,
                               LINGER_MILLISECONDS))
            return false;
    }
}

// What does not go at once is left to the loop.
static bool send_short_answers(Connection *connection) {
    Buffer *output = &connection->output;
    ssize_t count = output->size ? connection_send(connection, buffer_text(output)) : 0;
    buffer_drop_front(output, (size_t)MAX(count, 0));
    return output->size == 0;
}

bool exchange_serve(Connection *connection, char buffer[static EXCHANGE_BUFFER_SIZE]) {
    ASSERT(pool_is_borrower(connection) && connection->is_lent);
    while (!connection->output.failed) {
        if (connection->step == STEP_WORK) {
            uint64_t start = clock_nanoseconds();
            answer(connection, buffer, start);
            if (clock_nanoseconds() - start > LONG_REQUEST_NANOSECONDS)
                return true;
        }
        if (connection->step != STEP_READ || connection->service->is_stopping ||
            !send_short_answers(connection) ||
            (!connection_input(connection).size && !linger(connection)))
            break;
        connection->step = connection->front->advance(connection);
    }
    return false;
}
