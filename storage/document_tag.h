// A document's tag is a digest of its nodes and of nothing else. So it is the same after a merge, a
// restart or a restore, and on each replica, and it changes however the document was changed.
#ifndef STORAGE_DOCUMENT_TAG_H
#define STORAGE_DOCUMENT_TAG_H

#include "storage/reader.h"

typedef struct DocumentTag {
    char hex[33];
} DocumentTag;

// Reads the whole document. Raises.
DocumentTag document_tag(Reader *reader, StoredNode document);

// What a client expects of the document that it is about to replace or remove. The store checks it
// in the same turn as it makes the change.
typedef struct Precondition {
    // `tag` is NULL if there is no document, and empty unless `compares_tags`.
    bool (*holds)(const struct Precondition *precondition, const DocumentTag *tag);
    bool compares_tags;
    // The latest document whose tag was worked out. A version of a segment never changes, so after
    // a check before the turn, the one within it usually reads nothing.
    uint64_t segment, stamp, row;
    DocumentTag tag;
} Precondition;

// Raises ERROR_CONDITION unless it holds. `reader` is NULL if there is no document at `path`.
void precondition_require(Precondition *precondition, Text path, Reader *reader,
                          StoredNode document);

#endif
