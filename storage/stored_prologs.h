// A document's prolog is what a file needs before its nodes: the DOCTYPE, and a declaration if it
// must be XML 1.1. That is no node, so it lies in records beside the segment's blocks, by the
// document's row. Revisions keep those rows, and whatever writes a segment anew copies the prologs.
#ifndef STORAGE_STORED_PROLOGS_H
#define STORAGE_STORED_PROLOGS_H

#include "storage/segment/segment.h"

typedef struct StoredProlog {
    bool is_version_1_1;
    Text doctype;          // may be empty
    uint64_t nodes_before; // comments and instructions that came before the DOCTYPE
} StoredProlog;

// A prolog that says nothing has no bytes.
void prolog_encode(StoredProlog prolog, Buffer *bytes);
StoredProlog prolog_decode(Text bytes);

typedef struct PrologReader PrologReader;

// These raise. It lasts as long as `arena`.
PrologReader *prolog_reader_open(Arena *arena, const Segment *segment);
// The bytes of a document's prolog. Rows must not descend, and they last until the next call.
Text prolog_reader_find(PrologReader *reader, uint64_t row);

#endif
