#include "tests/support/server_web.h"

#include <unistd.h>

const char *web_request(unsigned port, const char *line, const char *headers, const char *body) {
    int socket = driver_connect(port);
    driver_send(socket, text_of(formatted("%s HTTP/1.1\r\nHost: here:81\r\n%sConnection: "
                                          "close\r\nContent-Length: %zu\r\n\r\n%s",
                                          line, headers, strlen(body), body)));
    return driver_rest(socket);
}

const char *status_and_body(const char *answer) {
    ASSERT_HAS(answer, "\r\n\r\n");
    return formatted("%.3s %s", answer + strlen("HTTP/1.1 "), strstr(answer, "\r\n\r\n") + 4);
}

const char *store_functions(const char *declarations) {
    int socket = driver_admin();
    const char *answer = driver_command(
        socket, formatted("ADD MODULE module namespace t = 'urn:t'; %s", declarations));
    close(socket);
    return answer;
}
