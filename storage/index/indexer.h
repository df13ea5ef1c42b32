// Builds stored indexes: in the background those that searches ask for, and on demand many at once.
#ifndef STORAGE_INDEX_INDEXER_H
#define STORAGE_INDEX_INDEXER_H

#include "storage/segment/segment.h"

typedef struct IndexControl {
    size_t memory;                      // for sorting one index
    bool (*should_stop)(void *context); // any thread may ask it
    void *context;
} IndexControl;

enum { INDEX_MEMORY = 64 << 20 };

typedef struct Indexer Indexer;

// Its thread starts with the first request. `report` is told of failures, and may be NULL.
Indexer *indexer_new(void (*report)(void *context, const Error *error), void *context);
// Cancels what is not built yet. It takes NULL. Returns whether it was ever asked for anything.
bool indexer_free(Indexer *indexer);
// Does nothing unless the segment's store has an indexer, and can write.
void indexer_request(StoredIndex *index);
// Returns once all requests so far are done.
void indexer_wait(Indexer *indexer);

// The rest raise, and take any version of a segment.

// Asks for those indexes on `to` that `from` has on the same paths.
void indexes_inherit(Segment *from, Segment *to);
// Builds the segment's indexes again, and compares them with the stored ones.
void indexes_verify(Segment *segment, const IndexControl *control);

typedef LIST(StoredIndex *) IndexList;

// Adds all that are worth storing, at and below a path of an open segment.
void indexes_list(Arena *arena, Segment *segment, uint32_t path, IndexList *list);
// Builds those that are missing, on several threads. The caller holds their segments.
void indexes_build(const IndexList *list, const IndexControl *control, unsigned threads);

#endif
