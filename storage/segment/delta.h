// A revision is one stored change to a segment: splices of its node numbers and of some paths'
// rows, with the rows that come in. A delta is the sum of a segment's revisions up to one of them.
// Neither changes once it is made. docs/storage-format.md has a revision's bytes.
//
// New paths would shift the summary's numbers, so here a path has a *stable* number: its number in
// the base segment, or for a new one, the next that is free.
#ifndef STORAGE_SEGMENT_DELTA_H
#define STORAGE_SEGMENT_DELTA_H

#include "storage/segment/pieces.h"
#include "storage/segment/segment.h"

// A row that is not in the base's blocks. Its node is new, or has another size or value than there.
typedef struct AddedRow {
    uint64_t origin, descendants;
    Text value;
    uint32_t name; // 0 where it is the path's
} AddedRow;

typedef struct Revision {
    atomic_size_t references;
    struct Revision *previous;
    char *bytes; // that the values lie in
    AddedRow *rows;
    uint64_t stamp;        // of the version that it made
    uint64_t first_origin; // of its new nodes
    uint32_t *node_paths;  // stable, for each of those
} Revision;

// A path that revisions have touched.
typedef struct PathDelta {
    atomic_size_t references;
    uint32_t path, parent; // stable
    uint32_t name;
    uint8_t kind;
    bool is_numeric;
    PathCount count;
    size_t piece_count;
    Piece pieces[]; // of rows; an added one's origin indexes its revision's `rows`
} PathDelta;

typedef struct SharedNames {
    atomic_size_t references;
    Names names;
} SharedNames;

typedef struct Delta {
    Revision *latest;
    Numbering nodes;
    PathDelta **paths; // ascending
    size_t path_count;
    uint32_t stable_paths;  // how many numbers are in use
    SharedNames *names;     // the base's and more; NULL if there are no more
    uint64_t shape_changes; // counts the revisions that added, emptied or flagged a path
    uint64_t unshifted;     // the base's nodes below this number are where they were
    uint64_t bytes;
    SegmentVersion version;
} Delta;

// These take an open base segment, and raise. They leave `delta` good for freeing.
void delta_start(const Segment *base, Delta *delta);
// Takes any bytes.
void delta_apply(const Segment *base, const Delta *before, Text revision, Delta *delta);
void delta_free(Delta *delta);

// NULL if the path has the rows that it has in the base.
const PathDelta *delta_path(const Delta *delta, uint32_t stable);

static inline Names *delta_names(const Segment *base, const Delta *delta) {
    return delta->names ? &delta->names->names : base->directory.summary->names;
}

static inline const AddedRow *piece_rows(const Piece *piece) {
    return piece->added->rows + piece->origin;
}

#endif
