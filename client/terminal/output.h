// Standard output, and questions on the terminal.
#ifndef CLIENT_TERMINAL_OUTPUT_H
#define CLIENT_TERMINAL_OUTPUT_H

#include "client/terminal/invocation.h"
#include "client/xylem.h"

// A sink for results. It needs no context.
bool output_write(void *unused, const char *bytes, size_t size);
// Whether what was written so far stops in the middle of a line.
bool output_is_in_line(void);
bool output_has_failed(void);
// Flushes it, and reports a failure once. A reader that left, as `head` does, gets no message.
Status output_finish(void);
// The same before it is replaced, or the process ends. Some file systems report a failed write only
// to a close, so this closes a copy of its descriptor.
Status output_settle(void);

// Asks on the terminal, without echo. False if there is none, or no answer came.
bool ask_password(const char *question, Buffer *password);

// Reports the connection's error unless `ok`.
Status check_request(const Xylem *xylem, bool ok);

#endif
