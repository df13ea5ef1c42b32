// A socket, with or without TLS, for both ends of a connection. No call waits but channel_wait,
// and none raises SIGPIPE. One thread at a time may use a channel, and only channel_swap may move
// it.
#ifndef PROTOCOL_CHANNEL_H
#define PROTOCOL_CHANNEL_H

#include "base/error.h"
#include "base/text.h"

#include <poll.h>
#include <sys/types.h>

typedef struct ssl_ctx_st TlsContext;

typedef struct Channel {
    int socket;
    struct ssl_st *tls;
    short awaited;       // after CHANNEL_AGAIN: POLLIN or POLLOUT
    const char *failure; // after CHANNEL_FAILED: why
} Channel;

enum { CHANNEL_AGAIN = -1, CHANNEL_FAILED = -2 };

// These give a positive count of bytes, or one of the two above. The other end's close is a
// failure.
ssize_t channel_read(Channel *channel, char *bytes, size_t size);
ssize_t channel_write(Channel *channel, Text bytes);
// Whether TLS holds bytes that no poll would announce.
bool channel_has_pending(const Channel *channel);
// False if none of the events came in time. A negative time has no end.
bool channel_wait(const Channel *channel, short events, int milliseconds);
void channel_end_writing(Channel *channel);
// While this is on, closing resets the connection, even if the process is killed. The other end
// then meets an error, and not the end of the stream.
bool channel_reset_on_close(const Channel *channel, bool is_on);
void channel_close(Channel *channel);
void channel_swap(Channel *a, Channel *b);

TlsContext *tls_for_server(const char *certificate_file, const char *key_file, Error *error);
// Trusts the authorities in the file, or the system's if it is NULL.
TlsContext *tls_for_client(const char *authority_file, Error *error);
void tls_free(TlsContext *context);
// A client gives the `host` that the certificate must name; a server gives NULL. The handshake
// happens within the first reads and writes.
bool channel_start_tls(Channel *channel, TlsContext *context, const char *host);

#endif
