// Speaks the opening of the Replication Manager's protocol, which tells a member from a newcomer.
// The caller proposes versions, and we choose 2. A member then gives its address. A newcomer hangs
// up, since joining needs version 4.
#include "storage/berkeley/callers.h"

#include "base/clock.h"

#include <endian.h>
#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

enum { HANDSHAKE = 2, VERSION = 2 };
enum { CALLER_MILLISECONDS = 1000, WAITING_CALLERS = 64 };

// Numbers are big-endian.
typedef struct __attribute__((packed)) {
    uint8_t type;
    uint32_t control_size, record_size;
} Header;

typedef struct __attribute__((packed)) {
    uint16_t port;
    uint32_t priority;
} Parameters;

typedef struct {
    size_t control_size;
    char bytes[512]; // the control part, and then the record, which starts with the host's name
} Handshake;

static bool receive(int socket, void *bytes, size_t size) {
    return recv(socket, bytes, size, MSG_WAITALL) == (ssize_t)size;
}

static bool receive_handshake(int socket, Handshake *handshake) {
    Header header;
    if (!receive(socket, &header, sizeof header) || header.type != HANDSHAKE)
        return false;
    *handshake = (Handshake){.control_size = be32toh(header.control_size)};
    uint64_t size = (uint64_t)handshake->control_size + be32toh(header.record_size);
    return size < sizeof handshake->bytes && receive(socket, handshake->bytes, size);
}

// The priority must not be 0, or a master would stop waiting for this site's acknowledgements.
static bool send_handshake(int socket, const Site *own) {
    char bytes[sizeof(Header) + sizeof(Handshake)];
    size_t host_size = strlen(own->host) + 1;
    uint32_t version = htobe32(VERSION);
    Header header = {.type = HANDSHAKE,
                     .control_size = htobe32(sizeof(Parameters)),
                     .record_size = htobe32((uint32_t)(host_size + sizeof version + 1))};
    Parameters parameters = {.port = htobe16((uint16_t)own->port), .priority = htobe32(1)};
    char *at = mempcpy(bytes, &header, sizeof header);
    at = mempcpy(at, &parameters, sizeof parameters);
    at = mempcpy(at, own->host, host_size);
    at = mempcpy(at, &version, sizeof version);
    *at++ = '\0';
    return send(socket, bytes, (size_t)(at - bytes), MSG_NOSIGNAL) == at - bytes;
}

static void hear_out(int socket, const Site *own, Site *caller) {
    struct timeval patience = {.tv_sec = CALLER_MILLISECONDS / 1000};
    Handshake handshake;
    Parameters parameters;
    if (setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) ||
        !receive_handshake(socket, &handshake) || !send_handshake(socket, own) ||
        !receive_handshake(socket, &handshake) || handshake.control_size != sizeof parameters)
        return;
    memcpy(&parameters, handshake.bytes, sizeof parameters);
    snprintf(caller->host, sizeof caller->host, "%.255s", handshake.bytes + sizeof parameters);
    caller->port = be16toh(parameters.port);
}

// Chooses the address as the Replication Manager will: the first that can be bound.
static int start_listening(const Site *own, Error *error) {
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_PASSIVE}, *found;
    char port[16];
    snprintf(port, sizeof port, "%u", own->port);
    int status = getaddrinfo(own->host, port, &hints, &found), listener = -1, cause = 0;
    for (const struct addrinfo *at = status ? NULL : found; at && listener < 0; at = at->ai_next) {
        listener = socket(at->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        if (listener >= 0 &&
            setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
            bind(listener, at->ai_addr, at->ai_addrlen) == 0 &&
            listen(listener, WAITING_CALLERS) == 0)
            break;
        cause = errno;
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    if (!status)
        freeaddrinfo(found);
    if (listener < 0)
        error_set(error, ERROR_NETWORK, "cannot listen for members on %s:%s: %s", own->host, port,
                  status ? gai_strerror(status) : strerror(cause));
    return listener;
}

bool callers_await(const Site *own, unsigned milliseconds, Site *caller, Error *error) {
    int listener = start_listening(own, error);
    int64_t end = (int64_t)(clock_nanoseconds() / 1000000) + milliseconds;
    bool ok = listener >= 0;
    caller->port = 0;
    // Those who already wait at the end are still heard, so that a silent caller hides no member.
    for (int late = 0; ok && !caller->port && late < WAITING_CALLERS;) {
        int64_t left = end - (int64_t)(clock_nanoseconds() / 1000000);
        late += left <= 0;
        if (poll(&(struct pollfd){.fd = listener, .events = POLLIN}, 1, (int)MAX(left, 0)) == 0)
            break;
        int socket = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
        if (socket >= 0) {
            hear_out(socket, own, caller);
            close(socket);
        } else if (errno != EAGAIN && errno != ECONNABORTED && errno != EINTR) {
            ok = error_set(error, ERROR_NETWORK, "cannot listen for members: %s", strerror(errno));
        }
    }
    if (listener >= 0)
        close(listener);
    return ok;
}
