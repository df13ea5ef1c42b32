// The pointers that every XInclude processor knows: an ID, and element(ID/2/1) or element(/1/2).
// They can be matched while a document streams.
#ifndef CLIENT_LOAD_XPOINTER_H
#define CLIENT_LOAD_XPOINTER_H

#include "base/error.h"
#include "base/text.h"

typedef struct Pointer {
    Text id, steps; // what is still to be found: the ID, and then "/2/1"
    size_t depth;   // of the element that the last step found; 0 for the document
    bool is_lost;   // that has ended
} Pointer;

// The text must last.
bool pointer_parse(Text text, Pointer *pointer, Error *error);
// Call it for each element in turn, with its place among its siblings, from 1. `has_id` says that
// it has the pointer's. True for the one that it points to.
bool pointer_matches(Pointer *pointer, size_t depth, uint64_t place, bool has_id);

#endif
