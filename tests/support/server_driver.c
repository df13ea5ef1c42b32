#include "tests/support/server_driver.h"

#include "protocol/digest.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

int driver_connect(unsigned port) {
    struct sockaddr_in address = {AF_INET, htons((uint16_t)port), {htonl(INADDR_LOOPBACK)}};
    int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    ck_assert_int_eq(connect(descriptor, (const struct sockaddr *)&address, sizeof address), 0);
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 60},
               sizeof(struct timeval));
    return descriptor;
}

void driver_send(int socket, Text bytes) {
    ck_assert_int_eq(send(socket, bytes.bytes, bytes.size, MSG_NOSIGNAL), (ssize_t)bytes.size);
}

void driver_request(int socket, int code, const char *const *fields) {
    Buffer bytes = {0};
    if (code >= 0)
        buffer_put_byte(&bytes, (char)code);
    for (; *fields; fields++)
        buffer_put(&bytes, *fields, strlen(*fields) + 1);
    driver_send(socket, buffer_text(&bytes));
    buffer_free(&bytes);
}

int driver_byte(int socket) {
    uint8_t byte;
    return read(socket, &byte, 1) == 1 ? byte : -1;
}

static const char *keep_and_free(Buffer *buffer) {
    const char *text = kept(buffer_text(buffer));
    buffer_free(buffer);
    return text;
}

const char *driver_field(int socket) {
    Buffer field = {0};
    char bytes[16384];
    for (bool is_escaped = false, has_ended = false; !has_ended;) {
        ssize_t size = recv(socket, bytes, sizeof bytes, MSG_PEEK), used = 0;
        ck_assert_msg(size > 0, "the connection ended inside a field");
        for (; used < size && !has_ended; used++) {
            has_ended = !is_escaped && !bytes[used];
            is_escaped = !is_escaped && bytes[used] == '\xFF';
            if (!has_ended && !is_escaped)
                buffer_put_byte(&field, bytes[used] ? bytes[used] : '^');
        }
        ck_assert_int_eq(read(socket, bytes, (size_t)used), used);
    }
    return keep_and_free(&field);
}

const char *driver_rest(int socket) {
    Buffer all = {0};
    char bytes[16384];
    for (ssize_t size; (size = read(socket, bytes, sizeof bytes)) > 0;)
        buffer_put(&all, bytes, (size_t)size);
    close(socket);
    return keep_and_free(&all);
}

int driver_log_in(const char *user, const char *password) {
    int socket = driver_connect(server_tcp_port(served.server));
    const char *greeting = driver_field(socket);
    ck_assert_msg(strncmp(greeting, "BaseX:", 6) == 0, "%s", greeting);
    Digest secret = digest_md5(text_of(formatted("%s:BaseX:", user)), text_of(password));
    Digest answer = digest_md5(text_of(secret.hex), text_of(greeting + 6));
    driver_request(socket, -1, (const char *[]){user, answer.hex, NULL});
    if (driver_byte(socket) == 0)
        return socket;
    ck_assert_str_eq(driver_rest(socket), "");
    return -1;
}

int driver_admin(void) {
    int socket = driver_log_in("admin", TEST_PASSWORD);
    ck_assert_int_ge(socket, 0);
    return socket;
}

const char *driver_answer(int socket) {
    const char *result = driver_field(socket), *info = driver_field(socket);
    return driver_byte(socket) ? formatted("!%s", info) : result;
}

const char *driver_command(int socket, const char *text) {
    driver_request(socket, -1, (const char *[]){text, NULL});
    return driver_answer(socket);
}

const char *driver_ending(int socket) {
    const char *result = driver_field(socket);
    return driver_byte(socket) ? formatted("!%s", driver_field(socket)) : result;
}

const char *driver_upload(int socket, int code, const char *name, const char *document) {
    driver_request(socket, code, (const char *[]){name, document, NULL});
    const char *info = driver_field(socket);
    return driver_byte(socket) ? formatted("!%s", info) : "";
}
