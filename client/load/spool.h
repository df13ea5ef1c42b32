// A nameless file, for what comes as a stream and must be read twice or out of order.
#ifndef CLIENT_LOAD_SPOOL_H
#define CLIENT_LOAD_SPOOL_H

#include "client/load/input.h"

// All zero is closed. A failure is in `file.input.failure`.
typedef struct Spool {
    FileInput file;
} Spool;

// In memory, or else in TMPDIR.
bool spool_open(Spool *spool, bool is_in_memory);
bool spool_write(Spool *spool, Text bytes);
// Opens it in TMPDIR, writes the rest of `input`, and goes back to the start.
bool spool_fill(Spool *spool, Input *input);
bool spool_rewind(Spool *spool);
void spool_close(Spool *spool);

static inline bool spool_is_open(const Spool *spool) {
    return spool->file.buffer;
}

#endif
