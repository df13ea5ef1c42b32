// Takes the layers of compression off an input. Reading to the end verifies them: damage, a cut, or
// anything but zeros after the last stream is a failure.
#ifndef CLIENT_LOAD_UNPACK_H
#define CLIENT_LOAD_UNPACK_H

#include "client/load/input.h"
#include "client/load/signature.h"

typedef struct Unpacked {
    Input *input;            // the content, which has been peeked at; it also holds a failure
    FileKind kind;           // of the content
    struct Layer *innermost; // NULL if the input was not compressed
} Unpacked;

// It must be closed either way.
bool unpack(Unpacked *unpacked, Input *input);
void unpacked_close(Unpacked *unpacked);

#endif
