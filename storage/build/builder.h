// Builds a segment in one pass: numbers the nodes, grows the summary, and appends each node to its
// path's sequence. Memory is bounded in sum, apart from the summary itself.
#ifndef STORAGE_BUILD_BUILDER_H
#define STORAGE_BUILD_BUILDER_H

#include "storage/segment/segment.h"
#include "storage/xml/events.h"

typedef struct Builder Builder;

// Every later failure fills `error`, and leaves the builder good only for freeing.
Builder *builder_new(SegmentHome *home, uint64_t segment, Error *error);
void builder_free(Builder *builder);

// Nesting must stay within DEEPEST_PATH.
XmlEvents *builder_events(Builder *builder);
bool builder_start_document(Builder *builder);
// Of the open document; see stored_prologs.h.
bool builder_add_prolog(Builder *builder, Text prolog);
// Closes any elements that are still open.
bool builder_end_document(Builder *builder, Text name, DocumentRange *range);
bool builder_has_failed(const Builder *builder);

// Needs at least one document. The segment is written and open, but in no database yet.
Segment *builder_finish(Builder *builder, uint64_t input_bytes);

#endif
