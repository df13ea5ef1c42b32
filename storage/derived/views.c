#include "storage/views.h"

#include <xxhash.h>

static uint64_t number_of(Text query) {
    return XXH3_64bits(query.bytes, query.size);
}

SegmentKey view_key(const Segment *segment, Text query) {
    return segment_key(segment->id, KEY_VIEW, number_of(query));
}

static CacheSlot *slot_for(Segment *segment, Text query) {
    uint64_t number = number_of(query);
    pthread_mutex_lock(&segment->opening);
    ViewSlot *found = segment->views;
    while (found && found->number != number)
        found = found->next;
    if (!found && (found = memory_zeroed(1, sizeof *found))) {
        found->number = number;
        found->next = segment->views;
        segment->views = found;
    }
    pthread_mutex_unlock(&segment->opening);
    if (!found)
        error_raise_no_memory();
    return &found->slot;
}

static void encode(Buffer *bytes, Text query, const SortKey *nodes, size_t count) {
    size_t paths = 0;
    for (size_t i = 0; i < count; i++)
        paths += i == 0 || nodes[i].key != nodes[i - 1].key;
    varint_put_text(bytes, query);
    varint_put(bytes, nodes != NULL);
    varint_put(bytes, paths);
    varint_put(bytes, count);
    for (size_t first = 0, after = 0; first < count; first = after) {
        while (after < count && nodes[after].key == nodes[first].key)
            after++;
        varint_put(bytes, nodes[first].key - (first ? nodes[first - 1].key + 1 : 0));
        varint_put(bytes, after - first);
        for (size_t i = first; i < after; i++)
            varint_put(bytes, nodes[i].value - (i > first ? nodes[i - 1].value + 1 : 0));
    }
}

// The next of some ascending numbers below `bound`.
static uint64_t decode_next(Decoder *decoder, uint64_t *least, uint64_t bound) {
    uint64_t gap = decoder_number(decoder);
    decoder->failed |= gap >= bound - *least;
    *least += decoder->failed ? 0 : gap + 1;
    return decoder->failed ? 0 : *least - 1;
}

// One allocation, of `*size` bytes.
static ViewMatches *decode(const Segment *segment, Text bytes, size_t *size) {
    const Summary *summary = segment->directory.summary;
    Decoder decoder = decoder_of(bytes);
    Text query = decoder_text(&decoder);
    bool is_usable = decoder_number(&decoder);
    uint64_t path_count = decoder_number(&decoder), count = decoder_number(&decoder), next_path = 0;
    if (decoder.failed || path_count > summary->count || count > decoder_left(&decoder))
        segment_raise_damaged(segment);
    *size = sizeof(ViewMatches) + (path_count + 1 + count) * sizeof(uint64_t) +
            path_count * sizeof(uint32_t) + query.size;
    ViewMatches *matches = memory_zeroed(*size, 1);
    if (!matches)
        error_raise_no_memory();
    uint64_t *starts = (uint64_t *)(matches + 1), *rows = starts + path_count + 1;
    uint32_t *paths = (uint32_t *)(rows + count);
    *matches = (ViewMatches){{memcpy(paths + path_count, query.bytes, query.size), query.size},
                             is_usable,
                             (uint32_t)path_count,
                             paths,
                             starts,
                             rows};
    for (size_t i = 0; i < path_count && !decoder.failed; i++) {
        paths[i] = (uint32_t)decode_next(&decoder, &next_path, summary->count);
        uint64_t own = decoder_number(&decoder), next_row = 0;
        decoder.failed |= own > count - starts[i];
        starts[i + 1] = starts[i] + own;
        for (uint64_t j = starts[i]; j < starts[i + 1] && !decoder.failed; j++)
            rows[j] = decode_next(&decoder, &next_row, summary->counts[paths[i]].nodes);
    }
    if (!decoder.failed && starts[path_count] == count)
        return matches;
    memory_free(matches);
    segment_raise_damaged(segment);
}

static const ViewMatches unusable;

static void unpin(void *slot) {
    cache_unpin(slot);
}

// Two texts may have one hash. The later one then goes without.
static const ViewMatches *hold(Arena *arena, CacheSlot *slot, const ViewMatches *matches,
                               Text query) {
    arena_defer(arena, unpin, slot);
    return text_equal(matches->query, query) ? matches : &unusable;
}

static const ViewMatches *cache_decoded(Arena *arena, Segment *segment, Text query, Text bytes) {
    CacheSlot *slot = slot_for(segment, query);
    size_t size;
    ViewMatches *matches = decode(segment, bytes, &size);
    return hold(arena, slot, cache_fill(&segment->home->cache, slot, matches, size), query);
}

typedef struct {
    Buffer record, bytes;
    BlockEncoder encoder;
} Room;

static void free_room(void *argument) {
    Room *room = argument;
    buffer_free(&room->record);
    buffer_free(&room->bytes);
    block_encoder_free(&room->encoder);
}

static Room *new_room(Arena *arena) {
    Room *room = ARENA_NEW(arena, Room);
    arena_defer(arena, free_room, room);
    return room;
}

const ViewMatches *view_matches_find(Arena *arena, Segment *segment, Text query) {
    CacheSlot *slot = slot_for(segment, query);
    const ViewMatches *matches = cache_pin(&segment->home->cache, slot);
    if (matches)
        return hold(arena, slot, matches, query);
    // The next update would outdate them, so a revised segment gets them for its second query.
    if (segment->base)
        return atomic_exchange(&slot->last_use, segment->home->cache.clock) ? NULL : &unusable;
    Room *room = new_room(arena);
    SegmentKey key = view_key(segment, query);
    Error error;
    if (environment_read(segment->home->environment, TREE_SEGMENTS, segment_key_text(&key),
                         &room->record, &error) &&
        block_decode_column(buffer_text(&room->record), &room->bytes, &error))
        return cache_decoded(arena, segment, query, buffer_text(&room->bytes));
    if (!error_is(&error, ERROR_NOT_FOUND))
        error_raise_again(&error);
    return NULL;
}

const ViewMatches *view_matches_keep(Arena *arena, Segment *segment, Text query,
                                     const SortKey *nodes, size_t count, Keeping keeping) {
    Environment *environment = segment->home->environment;
    Room *room = new_room(arena);
    Error error;
    encode(&room->bytes, query, nodes, count);
    if (room->bytes.failed)
        error_raise_no_memory();
    if (keeping != KEEP_IN_MEMORY && !segment->home->is_shared && !segment->base) {
        SegmentKey key = view_key(segment, query);
        block_encode_column(&room->encoder, buffer_text(&room->bytes), &room->record);
        Change change = {TREE_SEGMENTS, segment_key_text(&key), buffer_text(&room->record)};
        bool ok = (!room->record.failed || error_no_memory(&error)) &&
                  environment_has_room(environment, change.value.size, &error) &&
                  environment_write(environment, &change, 1, &error);
        if (!ok && keeping == KEEP_ON_DISK)
            error_raise_again(&error);
    }
    return cache_decoded(arena, segment, query, buffer_text(&room->bytes));
}
