// A document's prolog is what a file needs before its nodes: the DOCTYPE, and a declaration if it
// must be XML 1.1. That is no node, so it lies in records beside the segment's blocks, by the
// document's row. Revisions keep those rows, and whatever writes a segment anew copies the prologs.
#ifndef STORAGE_STORED_PROLOGS_H
#define STORAGE_STORED_PROLOGS_H

#include "storage/segment/segment.h"

typedef struct PrologReader PrologReader;

// These raise. It lasts as long as `arena`.
PrologReader *prolog_reader_open(Arena *arena, const Segment *segment);
// Empty if the document has none. Rows must not descend, and the text lasts until the next call.
Text prolog_reader_find(PrologReader *reader, uint64_t row);

#endif
