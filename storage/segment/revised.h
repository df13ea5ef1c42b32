// A revised segment is a base segment with a delta. It looks like any other: its nodes are numbered
// densely, and its summary has exactly the paths that have nodes. Its blocks are patched together
// from the base's and the delta's rows when a cursor first wants them, so no operator knows.
#ifndef STORAGE_SEGMENT_REVISED_H
#define STORAGE_SEGMENT_REVISED_H

#include "storage/segment/delta.h"

// The summary's paths, which versions share for as long as none comes or goes.
typedef struct Shape {
    atomic_size_t references;
    uint32_t count;
    SummaryPath *paths;
    uint32_t *stable;  // for each of them
    uint32_t *current; // for each stable number; NO_PATH if that path has no nodes
} Shape;

typedef struct Revised {
    Delta delta;
    Shape *shape;                         // NULL while it is the base's
    _Atomic(struct PatchedPath *) *paths; // for each path; made on first use
    CacheSlot *order;
    size_t order_count;
} Revised;

// The next version of an open segment. Raises.
Segment *segment_revise(Segment *earlier, Text revision);
// A version that the catalog lists. It goes on from `earlier`, an open version of the same base,
// if that leads to it, and otherwise reads all its revisions when it is opened. Takes any
// `earlier`.
Segment *segment_new_revised(Segment *base, SegmentTotals totals, SegmentVersion version,
                             const Segment *earlier);

// For segment.c.
bool revised_open(Segment *segment, Error *error);
void revised_close(Segment *segment);
void revised_make_summary(Segment *segment, const Revised *earlier);
void shape_release(Shape *shape);
void patches_free(Segment *segment);
PathExtents revised_extents(Segment *segment, uint32_t path);
PinnedRows revised_pin_rows(Segment *segment, uint32_t path, uint32_t extent, uint64_t *hits);
// Whether that would need no block of the base.
bool revised_has_rows(Segment *segment, uint32_t path, uint32_t extent);
PinnedOrder revised_pin_order(Segment *segment, uint64_t place, uint64_t *hits);

// These take any open segment.

static inline uint32_t segment_stable_path(const Segment *segment, uint32_t path) {
    return segment->revised && segment->revised->shape ? segment->revised->shape->stable[path]
                                                       : path;
}

// NO_PATH if it has no nodes in this version.
static inline uint32_t segment_current_path(const Segment *segment, uint32_t stable) {
    return segment->revised && segment->revised->shape ? segment->revised->shape->current[stable]
                                                       : stable;
}

// The number one past the last node has an origin too: that of the base.
static inline uint64_t segment_origin(const Segment *segment, uint64_t position) {
    if (!segment->revised)
        return position;
    return position == segment->totals.nodes
               ? segment->version.base_nodes
               : numbering_origin(&segment->revised->delta.nodes, position);
}

// For a document of the base, or its end.
static inline uint64_t segment_position(const Segment *segment, uint64_t origin) {
    return segment->revised ? numbering_position_from(&segment->revised->delta.nodes, origin)
                            : origin;
}

// What a path's rows consist of. `whole` is where an untouched path's one piece goes.
typedef struct RowPieces {
    const Piece *items;
    size_t count;
} RowPieces;

RowPieces segment_row_pieces(const Segment *segment, uint32_t path, Piece *whole);

#endif
