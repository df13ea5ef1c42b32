// Copies stored documents into a builder, as merges and renames do.
#ifndef STORAGE_BUILD_REPLAY_H
#define STORAGE_BUILD_REPLAY_H

#include "storage/build/builder.h"
#include "storage/reader.h"

typedef struct Replay {
    Reader *reader;
    Builder *builder;
    const Error *error;      // the builder's
    const atomic_bool *stop; // may be NULL
    uint32_t *names;         // the builder's number for each of the segment's; 0 until it is used
} Replay;

// These raise.
Replay replay_start(Reader *reader, Builder *builder, const Error *error, const atomic_bool *stop);
// `name` must not lie in a block.
void replay_document(Replay *replay, StoredNode document, Text name);

#endif
