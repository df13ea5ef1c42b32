#include "client/library/link.h"

#include "base/clock.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>

// After a silence this long, a group's client asks whether another member has taken over.
enum { WATCH_MILLISECONDS = 1000 };

Xylem *xylem_new(void) {
    Xylem *xylem = memory_zeroed(1, sizeof *xylem);
    if (xylem)
        xylem->channel.socket = -1;
    return xylem;
}

void xylem_free(Xylem *xylem) {
    if (!xylem)
        return;
    channel_close(&xylem->channel);
    tls_free(xylem->tls);
    group_free(xylem->group);
    buffer_free(&xylem->output);
    buffer_free(&xylem->info);
    buffer_free(&xylem->load_notes);
    buffer_free(&xylem->error);
    memory_free(xylem);
}

bool xylem_is_connected(const Xylem *xylem) {
    return xylem && xylem->channel.socket >= 0;
}

void xylem_interrupt(const Xylem *xylem) {
    int cause = errno;
    shutdown(xylem->channel.socket, SHUT_RDWR);
    errno = cause;
}

const char *xylem_error(const Xylem *xylem) {
    if (!xylem || xylem->error.failed)
        return "[" ERROR_MEMORY "] out of memory";
    return xylem->error.size ? xylem->error.bytes : "";
}

const char *xylem_error_code(const Xylem *xylem) {
    return xylem ? xylem->code : ERROR_MEMORY;
}

const char *xylem_info(const Xylem *xylem) {
    return xylem->info.size ? xylem->info.bytes : "";
}

uint64_t xylem_item_count(const Xylem *xylem) {
    return xylem->item_count;
}

bool xylem_to_file(void *file, const char *bytes, size_t size) {
    return fwrite(bytes, 1, size, file) == size;
}

bool link_fail_with(Xylem *xylem, Text message) {
    size_t end = text_find_byte(message, ']');
    Text code = text_starts_with(message, TEXT("[")) && end != TEXT_NOT_FOUND
                    ? text_slice(message, 1, end)
                    : TEXT("");
    snprintf(xylem->code, sizeof xylem->code, "%.*s", TEXT_ARG(code));
    buffer_free(&xylem->error);
    buffer_put_text(&xylem->error, message);
    buffer_string(&xylem->error);
    xylem->info.size = 0;
    return false;
}

bool link_fail(Xylem *xylem, const Error *error) {
    char text[ERROR_TEXT_SIZE];
    return link_fail_with(xylem, text_of(error_format(error, text)));
}

bool link_break(Xylem *xylem, const char *code, const char *format, ...) {
    Error error = {0};
    va_list values;
    va_start(values, format);
    vsnprintf(error.message, sizeof error.message, format, values);
    va_end(values);
    snprintf(error.code, sizeof error.code, "%s", code);
    channel_close(&xylem->channel);
    buffer_free(&xylem->output);
    xylem->at = xylem->size = 0;
    xylem->is_loading = false;
    if (xylem->transaction == TRANSACTION_OPEN)
        xylem->transaction = TRANSACTION_LOST;
    return link_fail(xylem, &error);
}

bool link_begin(Xylem *xylem) {
    Error error;
    if (!xylem || xylem->transaction != TRANSACTION_LOST)
        return link_begin_anyway(xylem);
    error_set(&error, ERROR_NETWORK,
              "the transaction was lost with its connection; roll back to go on");
    return link_fail(xylem, &error);
}

bool link_begin_anyway(Xylem *xylem) {
    Error error;
    if (xylem && xylem->group && !xylem_is_connected(xylem) && !group_move(xylem, false))
        return false;
    if (!xylem_is_connected(xylem))
        return link_break(xylem, ERROR_NETWORK, "there is no connection");
    if (xylem->is_loading) {
        error_set(&error, ERROR_USAGE, "a load is under way on this connection");
        return link_fail(xylem, &error);
    }
    buffer_free(&xylem->error);
    xylem->info.size = xylem->output.size = 0;
    *xylem->code = '\0';
    return true;
}

static bool go_on(Xylem *xylem, ssize_t count) {
    if (count == CHANNEL_FAILED)
        return link_break(xylem, ERROR_NETWORK, "the connection failed: %s",
                          xylem->channel.failure);
    if (count != CHANNEL_AGAIN)
        return true;
    int limit = xylem->patience ? xylem->patience : xylem->group ? WATCH_MILLISECONDS : -1;
    uint64_t start = clock_nanoseconds();
    channel_wait(&xylem->channel, xylem->channel.awaited, limit);
    if (limit < 0 || (clock_nanoseconds() - start) / 1000000 < (uint64_t)limit)
        return true;
    if (xylem->patience)
        return link_break(xylem, ERROR_NETWORK, "a server does not answer");
    return !group_has_other_master(xylem) ||
           link_break(xylem, ERROR_NETWORK,
                      "the master fell silent and was replaced; a write's outcome is unknown");
}

bool link_flush(Xylem *xylem) {
    if (xylem->output.failed)
        return link_break(xylem, ERROR_MEMORY, "out of memory");
    for (Text rest = buffer_text(&xylem->output); rest.size;) {
        ssize_t count = channel_write(&xylem->channel, rest);
        if (!go_on(xylem, count))
            return false;
        rest = text_from(rest, (size_t)MAX(count, 0));
    }
    xylem->output.size = 0;
    return true;
}

static ssize_t receive(Xylem *xylem) {
    ASSERT(xylem->at == xylem->size);
    ssize_t count = channel_read(&xylem->channel, xylem->input, sizeof xylem->input);
    xylem->at = 0;
    xylem->size = (size_t)MAX(count, 0);
    return count;
}

bool link_has_answer(Xylem *xylem) {
    return xylem->at < xylem->size || receive(xylem) != CHANNEL_AGAIN;
}

static bool fill(Xylem *xylem) {
    ASSERT(xylem->at <= xylem->size && xylem->size <= sizeof xylem->input);
    while (xylem->at == xylem->size)
        if (!go_on(xylem, receive(xylem)))
            return false;
    return true;
}

bool link_read_byte(Xylem *xylem, uint8_t *byte) {
    if (!fill(xylem))
        return false;
    *byte = (uint8_t)xylem->input[xylem->at++];
    return true;
}

bool link_read_bytes(Xylem *xylem, uint64_t size, Buffer *bytes) {
    for (size_t part; size; size -= part, xylem->at += part) {
        if (!fill(xylem))
            return false;
        part = MIN(size, xylem->size - xylem->at);
        buffer_put(bytes, xylem->input + xylem->at, part);
        if (bytes->failed)
            return link_break(xylem, ERROR_MEMORY, "out of memory");
    }
    return true;
}

bool link_read_field(Xylem *xylem, XylemSink sink, void *context) {
    for (Unescaper unescaper = {0}; !unescaper.has_ended;) {
        size_t used;
        if (!fill(xylem))
            return false;
        Text piece =
            wire_unescape(&unescaper, xylem->input + xylem->at, xylem->size - xylem->at, &used);
        xylem->at += used;
        if (piece.size && sink && !sink(context, piece.bytes, piece.size))
            return link_break(xylem, ERROR_CANCELLED, "the result was not taken");
    }
    return true;
}

static bool append(void *buffer, const char *bytes, size_t size) {
    buffer_put(buffer, bytes, size);
    return true;
}

bool link_read_text(Xylem *xylem, Buffer *text) {
    text->size = 0;
    if (!link_read_field(xylem, append, text))
        return false;
    buffer_string(text);
    if (!text->failed)
        return true;
    buffer_free(text);
    return link_break(xylem, ERROR_MEMORY, "out of memory");
}

bool link_read_outcome(Xylem *xylem) {
    uint8_t status;
    return link_read_text(xylem, &xylem->info) && link_read_byte(xylem, &status) &&
           (status == WIRE_SUCCESS || link_fail_with(xylem, buffer_text(&xylem->info)));
}
