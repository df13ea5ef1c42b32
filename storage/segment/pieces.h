// A piece table says what a sequence consists of after splices: runs of its original members, and
// runs that were added. Each member has a position, which later splices shift, and an origin, which
// never changes. Node numbers are kept this way, and so are each path's rows.
#ifndef STORAGE_SEGMENT_PIECES_H
#define STORAGE_SEGMENT_PIECES_H

#include "base/memory.h"

#include <stdint.h>

typedef struct Piece {
    uint64_t position, length, origin;
    const struct Revision *added; // the revision that has the members; NULL for original ones
} Piece;

// A list of these ascends and does not overlap. Positions are from before the whole list.
typedef struct Splice {
    uint64_t position, removed, inserted;
    uint64_t origin; // of the first inserted member
    int64_t shift;   // of what follows, by this splice and those before it
} Splice;

typedef struct Splices {
    Splice *items;
    size_t count;
    const struct Revision *added;
} Splices;

// Fills in `shift`.
void splices_accumulate(Splices splices);

// Each splice cuts at most one piece in two, and adds at most one.
static inline size_t most_pieces_after(size_t pieces, Splices splices) {
    return pieces + 2 * splices.count;
}

// For pieces in the order of their positions. Returns how many it wrote to `result`.
size_t pieces_splice(const Piece *pieces, size_t count, Splices splices, Piece *result);
// The last piece that starts at or before `position`. There must be one.
const Piece *piece_at(const Piece *pieces, size_t count, uint64_t position);

// A piece table that is searched by origins too. Added members have higher origins than all before.
typedef struct Numbering {
    Piece *by_position, *by_origin;
    size_t count;
    uint64_t size, next_origin;
} Numbering;

// These give false if memory ran out.
bool numbering_start(Numbering *numbering, uint64_t size);
bool numbering_splice(const Numbering *before, Splices splices, Numbering *after);
void numbering_free(Numbering *numbering);

uint64_t numbering_origin(const Numbering *numbering, uint64_t position);
// The piece that has this origin, or else the next by origins. NULL if there is none.
const Piece *numbering_piece_from(const Numbering *numbering, uint64_t origin);
// False if that member was removed.
bool numbering_position(const Numbering *numbering, uint64_t origin, uint64_t *position);
// Of the first original member from `origin` on that is left, or else the size.
uint64_t numbering_position_from(const Numbering *numbering, uint64_t origin);

#endif
