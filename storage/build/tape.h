// Records events, so that another thread can send them on later.
#ifndef STORAGE_BUILD_TAPE_H
#define STORAGE_BUILD_TAPE_H

#include "base/buffer.h"
#include "storage/xml/events.h"

typedef struct TapeEvent {
    uint32_t name;
    uint32_t start, size; // of the value
    uint8_t kind;         // a NodeKind, with a start as NODE_ELEMENT and an end as NODE_DOCUMENT
    bool is_in_source;    // otherwise the value is in `values`
} TapeEvent;

typedef struct Tape {
    XmlEvents events;
    Names names;
    Text source;  // values that lie in it are not copied, so it must last
    size_t limit; // in bytes; an event beyond it fails
    Error *error;
    LIST(TapeEvent) recorded;
    Buffer values;
    LIST(uint32_t) played_names; // the receiver's numbers for `names`
} Tape;

// Between two events.
typedef struct TapePlace {
    size_t events, names;
} TapePlace;

// It must not move afterwards, and is freed even if this fails.
bool tape_start(Tape *tape, Text source, size_t limit, Error *error);
// Also takes one that is all zero.
void tape_free(Tape *tape);

static inline TapePlace tape_place(const Tape *tape) {
    return (TapePlace){.events = tape->recorded.count, .names = tape->names.count};
}

// Always to the same receiver, which gets its names in the order in which the sender added them.
bool tape_play(Tape *tape, TapePlace from, TapePlace to, XmlEvents *receiver, Error *error);

#endif
