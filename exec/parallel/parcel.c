#include "exec/parallel/parcel.h"

#include "exec/nodes/built.h"
#include "exec/runtime/evaluate.h"

// No item has these types.
enum { ENTRY_MARKUP = TYPE_ANY_ATOMIC, ENTRY_COUNT = TYPE_NUMERIC };

// The other thread has had this memory last, so each cache line must come over from there.
enum { ENTRIES_AHEAD = 16, BYTES_AHEAD = 768 };

static bool has_bytes(const Item *entry) {
    return item_has_text(entry) || entry->type == ENTRY_MARKUP;
}

void parcel_clear(Parcel *parcel) {
    if (!parcel->bytes.arena)
        parcel->bytes = writer_in_arena(&parcel->arena);
    parcel->bytes.at = parcel->bytes.start;
    parcel->items.count = 0;
}

// The bytes may still move, so until the parcel is sealed an entry's size says where they start.
static inline void add_entry(Parcel *parcel, const Item *entry) {
    LIST_PUSH(&parcel->arena, &parcel->items, *entry);
    if (has_bytes(entry))
        parcel->items.items[parcel->items.count - 1].text.size = writer_text(&parcel->bytes).size;
    prefetch_ahead(parcel->items.items + parcel->items.count, ENTRIES_AHEAD * sizeof *entry);
    prefetch_ahead(parcel->bytes.at, BYTES_AHEAD);
}

void parcel_add(Parcel *parcel, const Item *portable) {
    ASSERT(item_is_portable(portable));
    add_entry(parcel, portable);
    if (item_has_text(portable))
        writer_put(&parcel->bytes, portable->text);
}

void parcel_start_markup(Parcel *parcel) {
    add_entry(parcel, &(Item){.type = ENTRY_MARKUP});
}

void parcel_add_count(Parcel *parcel, uint64_t count) {
    Item entry = item_of_word((ItemType)ENTRY_COUNT, count);
    add_entry(parcel, &entry);
}

void parcel_seal(Parcel *parcel) {
    Text rest = writer_text(&parcel->bytes);
    for (size_t i = parcel->items.count; i-- > 0;) {
        Item *entry = &parcel->items.items[i];
        if (has_bytes(entry)) {
            entry->text = text_from(rest, entry->text.size);
            rest.size -= entry->text.size;
        }
    }
}

static bool deliver(Run *run, const Item *entry, Sink *sink) {
    prefetch_ahead(entry, ENTRIES_AHEAD * sizeof *entry);
    if (has_bytes(entry))
        prefetch_ahead(entry->text.bytes, BYTES_AHEAD);
    if (entry->type == ENTRY_COUNT)
        return counter_add(sink_counter(sink), (uint64_t)entry->decimal.coefficient);
    if (entry->type == ENTRY_MARKUP) {
        content_start_child(sink->content);
        writer_put(sink->content->writer, entry->text);
        return true;
    }
    if (!item_has_text(entry))
        return sink->put(sink, entry);
    ArenaScope scope = arena_open(run->arena);
    Item copy = item_text(entry->type, arena_text(run->arena, entry->text));
    bool goes_on = sink->put(sink, &copy);
    arena_close(run->arena, &scope);
    return goes_on;
}

bool parcel_deliver(Run *run, const Parcel *sealed, Sink *sink) {
    run_spend(run, sealed->items.count);
    for (size_t i = 0; i < sealed->items.count; i++)
        if (!deliver(run, &sealed->items.items[i], sink))
            return false;
    return true;
}
