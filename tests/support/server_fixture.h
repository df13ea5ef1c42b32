// A real server in the test's process, with a store in a scratch folder and ports of its own.
#ifndef TESTS_SUPPORT_SERVER_FIXTURE_H
#define TESTS_SUPPORT_SERVER_FIXTURE_H

#include "base/buffer.h"
#include "server/server.h"
#include "tests/support/suite.h"

#define TEST_PASSWORD "open sesame"

typedef struct Served {
    char scratch[64]; // a folder for the test; the data folder and the log are in it
    Settings settings;
    Server *server;
    FILE *log;
} Served;

extern Served served;

// For tcase_add_checked_fixture.
void served_set_up(void);
void served_tear_down(void);
// `settings` are names and values in turn, and end with NULL. Starts the server again if it runs.
void served_start(const char *const *settings);
void served_stop(void);
#define START_SERVER(...) served_start((const char *[]){__VA_ARGS__, NULL})

// These results last until the test ends.
const char *formatted(const char *format, ...) PRINTF_LIKE(1, 2);
const char *repeated(const char *text, size_t count);
const char *kept(Text text);
// Paths are relative to the scratch folder.
const char *scratch_path(const char *name);
const char *scratch_read(const char *name);
void scratch_write(const char *name, Text bytes);
// Writes a self-signed certificate for 127.0.0.1, with its key.
void scratch_certificate(const char *name);

void sleep_milliseconds(long milliseconds);

#define ASSERT_HAS(text, part)                                                                     \
    do {                                                                                           \
        const char *whole_ = (text), *part_ = (part);                                              \
        ck_assert_msg(strstr(whole_, part_), "no '%.200s' in '%.1500s'", part_, whole_);           \
    } while (0)

#define ASSERT_LACKS(text, part)                                                                   \
    do {                                                                                           \
        const char *whole_ = (text), *part_ = (part);                                              \
        ck_assert_msg(!strstr(whole_, part_), "'%.200s' is in '%.1500s'", part_, whole_);          \
    } while (0)

// Tries for ten seconds.
#define ASSERT_SOON(condition)                                                                     \
    for (int tries_ = 0; !(condition); sleep_milliseconds(10))                                     \
    ck_assert_msg(tries_++ < 1000, "never true: %s", #condition)

#endif
