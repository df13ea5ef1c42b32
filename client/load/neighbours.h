// The files that a document may name with --follow: those at or below its folder once links are
// resolved, or the members of its archive.
#ifndef CLIENT_LOAD_NEIGHBOURS_H
#define CLIENT_LOAD_NEIGHBOURS_H

#include "client/load/catalog.h"
#include "client/load/members.h"

typedef struct Neighbours {
    const char *document; // its location; NULL if it has none on disk
    Members *members;     // of its archive, or NULL
    Catalog *catalog;     // that the user has named, or NULL
    Dictionary seen;      // locations
    uint64_t distinct_bytes, all_bytes;
} Neighbours;

// A stretch of a file.
typedef struct Neighbour {
    Input input;
    int descriptor;
    bool owns_descriptor;
    uint64_t offset, left;
    char buffer[INPUT_PIECE_SIZE];
} Neighbour;

// Fills in the location. A file that may be read but is not there is ERROR_NOT_FOUND.
Neighbour *neighbour_open(Neighbours *neighbours, ExternalId id, Buffer *location, Error *error);
void neighbour_close(Neighbour *neighbour);
void neighbours_free(Neighbours *neighbours);

#endif
