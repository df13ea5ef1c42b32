// Binary resources. Each is stored as a document whose children are its bytes, in pieces. So it
// shares the paths of a database with the documents, and is deleted, renamed, merged, backed up and
// replicated by the same code. Its segments hold nothing else, and lie where no query looks.
// A Load whose format is SOURCE_BINARY stores them.
#ifndef STORAGE_BINARIES_H
#define STORAGE_BINARIES_H

#include "storage/load.h"

// Neighbours of this kind are never joined. All pieces but the last have the full size.
#define BINARY_PIECE NODE_COMMENT
enum { BINARY_PIECE_SIZE = 64 << 10 };

typedef struct Binary {
    Reader *reader;
    StoredNode node;
} Binary;

// All of these raise. Paths are as document_path_normalize gives them, and the readers that they
// open last as long as `arena`, which must have no scopes.

bool binary_find(Arena *arena, const Database *database, Text path, Binary *binary);

// The path lasts until the binary is read.
typedef void (*BinaryVisitor)(void *context, Text path, Binary binary);
// The one at `path`, or those in that folder, or all if it is empty.
void binary_each(Arena *arena, const Database *database, Text path, BinaryVisitor visit,
                 void *context);

uint64_t binary_size(Binary binary);
// From number 0, and empty after the last. It lasts until the next read.
Text binary_piece(Binary binary, uint64_t number);

#endif
