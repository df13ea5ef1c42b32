// Items on their way from one thread to another, with all that they point to. These functions
// raise.
#ifndef EXEC_PARALLEL_PARCEL_H
#define EXEC_PARALLEL_PARCEL_H

#include "exec/nodes/content.h"

// It refers to no memory, or only to its text.
static inline bool item_is_portable(const Item *item) {
    return !item_has_pointer(item) || item_has_text(item);
}

// All zero is empty.
typedef struct Parcel {
    Arena arena;
    LIST(Item) items;
    Writer bytes; // of their texts, end to end
} Parcel;

// It keeps its memory.
void parcel_clear(Parcel *parcel);
void parcel_add(Parcel *parcel, const Item *portable);
// What is written to `bytes` until the next call of any of these is one node, as XML.
void parcel_start_markup(Parcel *parcel);
// For a sink that only counts.
void parcel_add_count(Parcel *parcel, uint64_t count);
// After the last of those.
void parcel_seal(Parcel *parcel);

static inline size_t parcel_size(const Parcel *parcel) {
    return parcel->items.count * sizeof(Item) + writer_text(&parcel->bytes).size;
}

// Each text is copied into the run's arena, as a sink expects.
bool parcel_deliver(Run *run, const Parcel *sealed, Sink *sink);

#endif
