// Where a server is found: at HOST:PORT, or at the Unix socket in its data folder.
#ifndef PROTOCOL_ADDRESS_H
#define PROTOCOL_ADDRESS_H

#include "base/error.h"

#include <netdb.h>
#include <sys/un.h>

#define SOCKET_FILE "xylem.sock"

typedef struct Address {
    char host[256], port[8];
} Address;

// "host:port", "[::1]:port", "host", ":port" or "port". The default host is 127.0.0.1.
bool address_parse(const char *text, const char *default_port, Address *address, Error *error);
// The caller frees the list with freeaddrinfo.
struct addrinfo *address_resolve(const Address *address, Error *error);

// A socket's path has at most 107 bytes, so a long one goes through `descriptor`, the open folder.
struct sockaddr_un address_in_folder(const char *folder, int descriptor);

#endif
