// For work that reads all of a segment once. It has a small cache of its own, so it neither fills
// the store's nor pushes out what queries use.
#ifndef STORAGE_SCAN_READER_H
#define STORAGE_SCAN_READER_H

#include "storage/reader.h"

// As reader_open, but it reads the segment from the disk afresh, so that must be committed.
Reader *reader_open_apart(Arena *arena, const Segment *segment);

#endif
