// The libraries that decompress, behind one interface. Each verifies all that its format lets it,
// which libarchive's own filters do not.
#ifndef CLIENT_LOAD_CODECS_H
#define CLIENT_LOAD_CODECS_H

#include "client/load/signature.h"

typedef enum Step { STEP_MORE, STEP_END, STEP_DAMAGED, STEP_NO_MEMORY } Step;

// A step moves both forward.
typedef struct Flow {
    Text input;
    char *output;
    size_t room;
} Flow;

// A file is a series of streams. `state` starts as NULL, and is used again for each of them.
typedef struct Codec {
    const char *name;
    bool (*start_stream)(void **state); // false if memory ran out
    Step (*step)(void *state, Flow *flow);
    void (*free)(void *state);
} Codec;

// NULL for the two formats that have neither a checksum nor an end mark.
const Codec *codec_for(FileKind kind);

#endif
