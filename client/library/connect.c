// Connecting and logging in.
#include "client/library/link.h"

#include "base/clock.h"
#include "protocol/address.h"
#include "protocol/digest.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

enum { GREETING_MILLISECONDS = 30000 };

static bool start(Xylem *xylem) {
    if (!xylem)
        return false;
    link_break(xylem, ERROR_NETWORK, "there is no connection");
    tls_free(xylem->tls);
    xylem->tls = NULL;
    group_free(xylem->group);
    xylem->group = NULL;
    return true;
}

// Reads "name:value" into the info.
static bool read_pair(Xylem *xylem, Text *name, Text *value) {
    if (!link_read_text(xylem, &xylem->info))
        return false;
    Text text = buffer_text(&xylem->info);
    size_t colon = text_find_byte(text, ':');
    if (text_starts_with(text, TEXT("["))) {
        channel_close(&xylem->channel);
        return link_fail_with(xylem, text);
    }
    if (colon == TEXT_NOT_FOUND)
        return link_break(xylem, ERROR_NETWORK, "what answers there is not a xylem server");
    *name = text_slice(text, 0, colon);
    *value = text_from(text, colon + 1);
    return true;
}

static bool finish_login(Xylem *xylem, const char *answer, const char *refusal) {
    uint8_t status;
    wire_put_field(&xylem->output, text_of(answer));
    if (!link_flush(xylem) || !link_read_byte(xylem, &status))
        return false;
    return status == WIRE_SUCCESS ? link_begin_anyway(xylem)
                                  : link_break(xylem, ERROR_DENIED, "%s", refusal);
}

bool xylem_connect_socket(Xylem *xylem, int socket, const char *user) {
    Text realm, nonce;
    if (!start(xylem)) {
        close(socket);
        return false;
    }
    xylem->channel.socket = socket;
    wire_put_field(&xylem->output, text_of(user));
    return read_pair(xylem, &realm, &nonce) &&
           finish_login(xylem, "local", "there is no such user");
}

// Gives the socket, or -1 with errno set.
static int connect_to(const Xylem *xylem, const struct sockaddr *address, socklen_t size) {
    int descriptor = socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct timeval patience = {.tv_sec = xylem->patience / 1000,
                               .tv_usec = xylem->patience % 1000 * 1000};
    if (descriptor >= 0 && xylem->patience)
        setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    if (descriptor < 0 || connect(descriptor, address, size) == 0)
        return descriptor;
    int cause = errno == EINPROGRESS ? ETIMEDOUT : errno;
    close(descriptor);
    errno = cause;
    return -1;
}

bool xylem_connect_folder(Xylem *xylem, const char *folder, const char *user) {
    if (!start(xylem))
        return false;
    int descriptor = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    struct sockaddr_un address = address_in_folder(folder, descriptor);
    int socket =
        descriptor < 0 ? -1 : connect_to(xylem, (const struct sockaddr *)&address, sizeof address);
    int cause = errno;
    if (descriptor >= 0)
        close(descriptor);
    if (socket < 0)
        return link_break(xylem, ERROR_NETWORK, "no server answers in %s: %s", folder,
                          strerror(cause));
    return xylem_connect_socket(xylem, socket, user);
}

static bool open_channel(Xylem *xylem, const XylemLogin *login) {
    Address address;
    Error error;
    if (!address_parse(login->server, "1984", &address, &error) ||
        (login->uses_tls && !(xylem->tls = tls_for_client(login->tls_authority_file, &error))))
        return link_fail(xylem, &error);
    struct addrinfo *found = address_resolve(&address, &error);
    if (!found)
        return link_fail(xylem, &error);
    for (const struct addrinfo *at = found; at && xylem->channel.socket < 0; at = at->ai_next)
        xylem->channel.socket = connect_to(xylem, at->ai_addr, at->ai_addrlen);
    int cause = errno;
    freeaddrinfo(found);
    if (xylem->channel.socket < 0)
        return link_break(xylem, ERROR_NETWORK, "cannot connect to %s: %s", login->server,
                          strerror(cause));
    setsockopt(xylem->channel.socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(xylem->channel.socket, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    return !xylem->tls || channel_start_tls(&xylem->channel, xylem->tls, address.host) ||
           link_break(xylem, ERROR_MEMORY, "cannot start TLS");
}

// A server that expects TLS or HTTP waits for the client to speak first, and says nothing.
static bool await_greeting(Xylem *xylem, const XylemLogin *login) {
    Channel *channel = &xylem->channel;
    uint64_t deadline =
        clock_nanoseconds() / 1000000 + (xylem->patience ? xylem->patience : GREETING_MILLISECONDS);
    while (!link_has_answer(xylem) && clock_nanoseconds() / 1000000 < deadline)
        channel_wait(channel, channel->awaited, 250);
    if (xylem->size)
        return true;
    const char *why = channel->failure ? channel->failure : "it does not answer";
    if (login->uses_tls)
        return link_break(xylem, ERROR_NETWORK, "cannot connect to %s with TLS: %s", login->server,
                          why);
    return link_break(xylem, ERROR_NETWORK,
                      "no greeting from %s: %s; does it need TLS, or is that its HTTP port?",
                      login->server, why);
}

bool link_connect(Xylem *xylem, const XylemLogin *login) {
    Text name, value = {0};
    Digest nonce;
    if (!start(xylem) || !open_channel(xylem, login) || !await_greeting(xylem, login) ||
        !read_pair(xylem, &name, &value))
        return false;
    snprintf(nonce.hex, sizeof nonce.hex, "%.*s", TEXT_ARG(value));
    wire_put_field(&xylem->output, text_of(login->user));
    wire_put_field(&xylem->output, TEXT(""));
    if (!link_flush(xylem) || !read_pair(xylem, &name, &value))
        return false;
    Digest secret = digest_sha256(value, text_of(login->password));
    Digest answer = digest_sha256(text_of(secret.hex), text_of(nonce.hex));
    return finish_login(xylem, answer.hex, "wrong user or password");
}

bool xylem_connect(Xylem *xylem, const XylemLogin *login) {
    return strchr(login->server, ',') ? start(xylem) && group_connect(xylem, login)
                                      : link_connect(xylem, login);
}
