// Runs the binary that XYLEM names, through a shell in the scratch folder.
#ifndef TESTS_SUPPORT_CLIENT_SCRIPT_H
#define TESTS_SUPPORT_CLIENT_SCRIPT_H

#include "tests/support/server_fixture.h"

// The exit status, a colon, standard output, a bar, and standard error.
const char *run(const char *script);

#define ASSERT_RUN(script, expected) ASSERT_TEXT(text_of(run(script)), expected)
#define ASSERT_FAILS(script, status, part)                                                         \
    do {                                                                                           \
        const char *outcome_ = run(script);                                                        \
        ck_assert_msg(*outcome_ == '0' + (status), "%s", outcome_);                                \
        ASSERT_HAS(outcome_, part);                                                                \
    } while (0)

#endif
