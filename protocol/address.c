#include "protocol/address.h"

#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>

static bool is_number(const char *text) {
    return *text && !text[strspn(text, "0123456789")];
}

bool address_parse(const char *text, const char *default_port, Address *address, Error *error) {
    Text host = text_of(text);
    const char *port = default_port, *colon = strrchr(text, ':');
    if (is_number(text)) {
        host.size = 0;
        port = text;
    } else if (colon && !text_ends_with(host, TEXT("]"))) {
        host.size = (size_t)(colon - text);
        port = colon + 1;
    }
    if (text_starts_with(host, TEXT("[")) && text_ends_with(host, TEXT("]")))
        host = text_slice(host, 1, host.size - 1);
    else if (text_find_byte(host, ':') != TEXT_NOT_FOUND)
        port = "";
    if (!*text || host.size >= sizeof address->host || !is_number(port) || strlen(port) > 5 ||
        strtol(port, NULL, 10) > UINT16_MAX)
        return error_set(error, ERROR_USAGE,
                         "\"%.200s\" is not an address; write HOST:PORT, such as 127.0.0.1:%s",
                         text, default_port);
    if (!host.size)
        host = TEXT("127.0.0.1");
    snprintf(address->host, sizeof address->host, "%.*s", (int)host.size, host.bytes);
    snprintf(address->port, sizeof address->port, "%s", port);
    return true;
}

struct addrinfo *address_resolve(const Address *address, Error *error) {
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found;
    int status = getaddrinfo(address->host, address->port, &hints, &found);
    if (status == 0)
        return found;
    error_set(error, ERROR_NETWORK, "cannot find the host %s: %s", address->host,
              gai_strerror(status));
    return NULL;
}

struct sockaddr_un address_in_folder(const char *folder, int descriptor) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (snprintf(address.sun_path, sizeof address.sun_path, "%s/" SOCKET_FILE, folder) >=
        (int)sizeof address.sun_path)
        snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d/" SOCKET_FILE,
                 descriptor);
    return address;
}
