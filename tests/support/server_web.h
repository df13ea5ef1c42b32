// HTTP requests to the fixture's server, each on a connection of its own.
#ifndef TESTS_SUPPORT_SERVER_WEB_H
#define TESTS_SUPPORT_SERVER_WEB_H

#include "tests/support/server_driver.h"

#define ADMIN_LOGIN "Authorization: Basic YWRtaW46b3BlbiBzZXNhbWU=\r\n"
#define READER_LOGIN "Authorization: Basic cmVhZGVyOnB3\r\n" // reader:pw

// The whole answer. `line` is the method and the target, and each header has its CRLF.
const char *web_request(unsigned port, const char *line, const char *headers, const char *body);
const char *status_and_body(const char *answer);

// Stores a module with the prefix `t`, and gives the server's answer.
const char *store_functions(const char *declarations);

#define ASSERT_REPLY(answer, expected) ASSERT_TEXT(text_of(status_and_body(answer)), expected)

#endif
