// A slice is a segment with its tombstones: the documents in it that are live at one moment.
#ifndef STORAGE_STORE_SLICE_H
#define STORAGE_STORE_SLICE_H

#include "storage/reader.h"

typedef struct Ranges {
    DocumentRange *items;
    size_t count, capacity;
} Ranges;

bool ranges_add(Ranges *ranges, DocumentRange range);
// Sorts them, and joins those that touch or overlap.
void ranges_tidy(Ranges *ranges);
// Adds to `result` what `ranges` cover and `without` does not. Both are tidy, and `ranges` covers
// all that `without` does.
bool ranges_subtract(const Ranges *ranges, const Ranges *without, Ranges *result);

typedef struct Slice {
    atomic_size_t references;
    Segment *segment;
    Ranges dead;
    uint64_t dead_documents, dead_nodes;

    pthread_mutex_t lock;
    _Atomic(Summary *) live;
    struct Slice *basis; // an earlier slice whose live summary is known, to count on from
} Slice;

// Has the tombstones of `earlier`, which may be NULL, and `more`. If that is of an earlier
// version, both versions are open. NULL if memory ran out.
Slice *slice_new(Segment *segment, Slice *earlier, const Ranges *more);
void slice_release(Slice *slice);

// The segment's paths, with the counts of its live documents. Raises.
const Summary *slice_summary(Slice *slice);

// The first tombstone that ends after `id`, or NULL.
const DocumentRange *slice_tombstone_from(const Slice *slice, uint64_t id);

static inline bool slice_is_live(const Slice *slice, uint64_t id) {
    const DocumentRange *dead = slice->dead.count ? slice_tombstone_from(slice, id) : NULL;
    return !dead || id < dead->first_id;
}

// Puts the reader's document cursor on the first live document from `row` on, or gives NULL.
Cursor *slice_document_from(const Slice *slice, Reader *reader, uint64_t row);
// The live document with this name. Raises.
bool slice_find_document(const Slice *slice, Reader *reader, Arena *arena, Text name,
                         StoredNode *document);

typedef LIST(StoredNode) Documents;

// The live documents for which path_is_within holds, in order. Raises.
Documents slice_documents_within(const Slice *slice, Reader *reader, Arena *arena, Text folder);

// Whether a document's path is `folder`, or lies in it. The empty folder holds every path.
static inline bool path_is_within(Text path, Text folder) {
    return text_starts_with(path, folder) &&
           (folder.size == 0 || path.size == folder.size || path.bytes[folder.size] == '/');
}

#endif
