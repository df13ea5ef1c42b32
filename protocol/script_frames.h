// The answer to a script is that to a command, but for one more byte after the result's field. If
// that is SCRIPT_ASKS, a question follows. The client sends its answer, and another field goes on
// with the result. A question or an answer is a header, and then texts, each with its size before
// it.
#ifndef PROTOCOL_SCRIPT_FRAMES_H
#define PROTOCOL_SCRIPT_FRAMES_H

#include "base/varint.h"

enum { SCRIPT_ENDS, SCRIPT_ASKS };

// A byte for the action or the outcome, and eight for the size of the rest, lowest first.
enum { SCRIPT_HEADER_SIZE = 9 };

static inline void script_header_write(char header[static SCRIPT_HEADER_SIZE], unsigned code,
                                       uint64_t size) {
    header[0] = (char)code;
    for (int i = 1; i < SCRIPT_HEADER_SIZE; i++, size >>= 8)
        header[i] = (char)size;
}

static inline uint64_t script_header_size(const char header[static SCRIPT_HEADER_SIZE]) {
    uint64_t size = 0;
    for (int i = SCRIPT_HEADER_SIZE - 1; i > 0; i--)
        size = size << 8 | (uint8_t)header[i];
    return size;
}

#endif
