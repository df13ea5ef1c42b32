#include "protocol/channel.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <pthread.h>
#include <sys/socket.h>
#include <unistd.h>

static const char closed[] = "the other end closed the connection";

static ssize_t socket_outcome(Channel *channel, ssize_t count, short awaited) {
    if (count > 0)
        return count;
    channel->awaited = awaited;
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        return CHANNEL_AGAIN;
    channel->failure = count ? strerrordesc_np(errno) : closed;
    return CHANNEL_FAILED;
}

static ssize_t socket_read(Channel *channel, char *bytes, size_t size) {
    return socket_outcome(channel, recv(channel->socket, bytes, size, MSG_DONTWAIT), POLLIN);
}

static ssize_t socket_write(Channel *channel, const char *bytes, size_t size) {
    return socket_outcome(channel, send(channel->socket, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL),
                          POLLOUT);
}

static const char *tls_reason(void) {
    unsigned long code = ERR_peek_error();
    const char *reason = ERR_SYSTEM_ERROR(code) ? strerrordesc_np(ERR_GET_REASON(code))
                                                : ERR_reason_error_string(code);
    ERR_clear_error();
    return reason ? reason : "TLS failed";
}

static ssize_t tls_outcome(Channel *channel, int succeeded, size_t count) {
    if (succeeded)
        return (ssize_t)count;
    int status = SSL_get_error(channel->tls, 0);
    if (status == SSL_ERROR_WANT_READ || status == SSL_ERROR_WANT_WRITE) {
        channel->awaited = status == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
        return CHANNEL_AGAIN;
    }
    long verdict = SSL_get_verify_result(channel->tls);
    if (verdict != X509_V_OK)
        channel->failure = X509_verify_cert_error_string(verdict);
    else if (!channel->failure)
        channel->failure = status == SSL_ERROR_SSL ? tls_reason() : closed;
    ERR_clear_error();
    return CHANNEL_FAILED;
}

ssize_t channel_read(Channel *channel, char *bytes, size_t size) {
    if (!channel->tls)
        return socket_read(channel, bytes, size);
    ERR_clear_error();
    int succeeded = SSL_read_ex(channel->tls, bytes, size, &size);
    return tls_outcome(channel, succeeded, size);
}

ssize_t channel_write(Channel *channel, Text bytes) {
    if (!channel->tls)
        return socket_write(channel, bytes.bytes, bytes.size);
    ERR_clear_error();
    int succeeded = SSL_write_ex(channel->tls, bytes.bytes, bytes.size, &bytes.size);
    return tls_outcome(channel, succeeded, bytes.size);
}

bool channel_has_pending(const Channel *channel) {
    return channel->tls && SSL_pending(channel->tls);
}

bool channel_wait(const Channel *channel, short events, int milliseconds) {
    return poll(&(struct pollfd){.fd = channel->socket, .events = events}, 1, milliseconds) > 0;
}

void channel_end_writing(Channel *channel) {
    if (channel->tls && !channel->failure && SSL_is_init_finished(channel->tls))
        SSL_shutdown(channel->tls);
    shutdown(channel->socket, SHUT_WR);
}

bool channel_reset_on_close(const Channel *channel, bool is_on) {
    struct linger linger = {.l_onoff = is_on, .l_linger = 0};
    return setsockopt(channel->socket, SOL_SOCKET, SO_LINGER, &linger, sizeof linger) == 0;
}

static void place_channel(Channel *place, Channel channel) {
    *place = channel;
    if (channel.tls)
        BIO_set_data(SSL_get_rbio(channel.tls), place);
}

void channel_swap(Channel *a, Channel *b) {
    Channel first = *a;
    place_channel(a, *b);
    place_channel(b, first);
}

void channel_close(Channel *channel) {
    if (channel->tls)
        SSL_free(channel->tls);
    if (channel->socket >= 0)
        close(channel->socket);
    *channel = (Channel){.socket = -1};
}

// OpenSSL's own socket transport raises SIGPIPE, which a library must spare its host program.
static BIO_METHOD *transport;

static int transport_outcome(BIO *bio, ssize_t count, int direction) {
    BIO_clear_retry_flags(bio);
    if (count == CHANNEL_AGAIN)
        BIO_set_flags(bio, direction | BIO_FLAGS_SHOULD_RETRY);
    return count < 0 ? -1 : (int)count;
}

static int transport_read(BIO *bio, char *bytes, int size) {
    return transport_outcome(bio, socket_read(BIO_get_data(bio), bytes, (size_t)size),
                             BIO_FLAGS_READ);
}

static int transport_write(BIO *bio, const char *bytes, int size) {
    return transport_outcome(bio, socket_write(BIO_get_data(bio), bytes, (size_t)size),
                             BIO_FLAGS_WRITE);
}

static long transport_control(BIO *bio, int command, long number, void *pointer) {
    (void)bio, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static void make_transport(void) {
    transport = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "channel");
    if (!transport)
        return;
    BIO_meth_set_read(transport, transport_read);
    BIO_meth_set_write(transport, transport_write);
    BIO_meth_set_ctrl(transport, transport_control);
}

// OpenSSL would ask on the terminal, and wait for good.
static int refuse_passphrase(char *passphrase, int size, int is_writing, void *context) {
    (void)is_writing, (void)context;
    explicit_bzero(passphrase, (size_t)size);
    ERR_raise(ERR_LIB_PEM, PEM_R_BAD_PASSWORD_READ);
    return -1;
}

static TlsContext *new_context(const SSL_METHOD *method, Error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_transport);
    TlsContext *context = transport ? SSL_CTX_new(method) : NULL;
    if (!context || !SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION)) {
        tls_free(context);
        error_no_memory(error);
        return NULL;
    }
    SSL_CTX_set_default_passwd_cb(context, refuse_passphrase);
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                  SSL_MODE_RELEASE_BUFFERS);
    return context;
}

static TlsContext *refuse_file(TlsContext *context, const char *what, const char *file,
                               Error *error) {
    error_set(error, ERROR_USAGE, "cannot use %s as the TLS %s: %s", file, what, tls_reason());
    tls_free(context);
    return NULL;
}

TlsContext *tls_for_server(const char *certificate_file, const char *key_file, Error *error) {
    TlsContext *context = new_context(TLS_server_method(), error);
    if (context && SSL_CTX_use_certificate_chain_file(context, certificate_file) != 1)
        return refuse_file(context, "certificate", certificate_file, error);
    if (context && (SSL_CTX_use_PrivateKey_file(context, key_file, SSL_FILETYPE_PEM) != 1 ||
                    SSL_CTX_check_private_key(context) != 1))
        return refuse_file(context, "key", key_file, error);
    return context;
}

TlsContext *tls_for_client(const char *authority_file, Error *error) {
    TlsContext *context = new_context(TLS_client_method(), error);
    if (!context)
        return NULL;
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    if (authority_file ? SSL_CTX_load_verify_file(context, authority_file)
                       : SSL_CTX_set_default_verify_paths(context))
        return context;
    return refuse_file(context, "authority", authority_file ? authority_file : "the system's list",
                       error);
}

void tls_free(TlsContext *context) {
    if (context)
        SSL_CTX_free(context);
}

bool channel_start_tls(Channel *channel, TlsContext *context, const char *host) {
    SSL *tls = channel->tls = SSL_new(context);
    BIO *bio = tls ? BIO_new(transport) : NULL;
    if (!bio)
        return false;
    BIO_set_data(bio, channel);
    SSL_set_bio(tls, bio, bio);
    if (!host) {
        SSL_set_accept_state(tls);
        return true;
    }
    SSL_set_connect_state(tls);
    return X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host) ||
           (SSL_set1_host(tls, host) && SSL_set_tlsext_host_name(tls, host));
}
