// Parses a load's documents ahead, in batches, each on some thread and onto a tape of its own. The
// load then plays them in order. A document that a helper fails on, for whatever reason, is simply
// not parsed: the load reads it in its turn, so errors are those of one thread.
#ifndef STORAGE_STORE_LOAD_QUEUE_H
#define STORAGE_STORE_LOAD_QUEUE_H

#include "storage/load.h"

typedef struct LoadQueue LoadQueue;

// NULL without memory. The options may change only while it is empty.
LoadQueue *load_queue_new(const LoadOptions *options, size_t threads);
void load_queue_free(LoadQueue *queue);

// These two give false if memory ran out.
// While it is empty: what the load has added to its library. An alias has its name as `bytes`.
bool load_queue_add_dtd(LoadQueue *queue, Text location, Text bytes, bool is_alias);
bool load_queue_add(LoadQueue *queue, const WholeDocument *document);
// See load_dequeue.
const WholeDocument *load_queue_take(LoadQueue *queue, bool takes_all);

// Of the document that was taken last.
bool load_queue_has_parsed(const LoadQueue *queue);
// Sends its events, adds to `repairs`, and gives its prolog.
bool load_queue_play(LoadQueue *queue, XmlEvents *events, Repairs *repairs, Text *prolog,
                     Error *error);

#endif
