// Sends stored nodes out as events, and applies operations on the way. With a builder at the other
// end this is a merge, or the rewrite that a bulk update makes. All of these raise.
#ifndef STORAGE_UPDATE_REPLAY_H
#define STORAGE_UPDATE_REPLAY_H

#include "storage/build/builder.h"
#include "storage/stored_prologs.h"
#include "storage/update/operations.h"

typedef struct Replay {
    Reader *reader;
    XmlEvents *events;
    const Error *error; // which the events fill
    // Called now and then, and raises to end the replay. May be NULL.
    void (*check)(const struct Replay *replay);
    const void *context;
    const Operation *next, *after;

    uint32_t *names;       // the receiver's number for each of the segment's; 0 until it is used
    PrologReader *prologs; // NULL until a whole document is sent
    unsigned depth;        // of the innermost open node
    Writer text;           // held back, since more may follow
} Replay;

// It lasts as long as the reader.
Replay replay_start(Reader *reader, XmlEvents *events, const Error *error);

// One that has no stored nodes to send.
Replay replay_of_fragments(Arena *arena, XmlEvents *events, const Error *error);

// A fragment may be cut between any two of its parts.
void replay_fragment(Replay *replay, Text fragment);
// Sends what the next operation puts in place of the nodes from its `start` up to its `end`.
void replay_operation(Replay *replay);
// Sends the text that is held back.
void replay_flush(Replay *replay);

// The replay's events must be the builder's.
void replay_document(Replay *replay, Builder *builder, StoredNode document);

#endif
