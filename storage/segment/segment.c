#include "storage/segment/segment.h"

#include "base/assert.h"
#include "storage/segment/read_ahead.h"
#include "storage/segment/revised.h"

#include <endian.h>
#include <inttypes.h>

SegmentKey segment_key(uint64_t id, char kind, uint64_t number) {
    SegmentKey key;
    id = htobe64(id);
    number = htobe64(number);
    memcpy(key.bytes, &id, sizeof id);
    key.bytes[SEGMENT_PREFIX_SIZE] = kind;
    memcpy(key.bytes + KIND_PREFIX_SIZE, &number, sizeof number);
    return key;
}

uint64_t segment_key_id(Text key) {
    uint64_t id = 0;
    memcpy(&id, key.bytes, MIN(key.size, sizeof id));
    return be64toh(id);
}

Segment *segment_new(SegmentHome *home, uint64_t id, SegmentTotals totals) {
    Segment *segment = memory_allocate(sizeof *segment);
    if (segment) {
        *segment = (Segment){.home = home, .id = id, .totals = totals, .references = 1};
        pthread_mutex_init(&segment->opening, NULL);
    }
    return segment;
}

static void close_segment(Segment *segment) {
    if (segment->base) {
        revised_close(segment);
    } else if (segment->is_open) {
        Cache *cache = &segment->home->cache;
        cache_forget(cache, segment->blocks, segment->directory.block_count);
        cache_forget(cache, segment->indexes, (size_t)segment->indexed_count * MEMORY_INDEX_KINDS);
        cache_forget(cache, &segment->folders, 1);
        cache_forget(cache, &segment->bounds, 1);
    }
    for (StoredIndex *index; (index = segment->first_stored); memory_free(index)) {
        cache_forget(&segment->home->cache, &index->root, 1);
        cache_forget(&segment->home->cache, index->pages, index->page_count);
        memory_free(index->pages);
        segment->first_stored = index->next;
    }
    memory_free(atomic_exchange(&segment->stored, NULL));
    for (ViewSlot *view; (view = segment->views); memory_free(view)) {
        cache_forget(&segment->home->cache, &view->slot, 1);
        segment->views = view->next;
    }
    memory_free(segment->blocks);
    memory_free(segment->indexed_paths);
    memory_free(segment->indexes);
    directory_free(&segment->directory);
    segment->blocks = segment->indexes = NULL;
    segment->indexed_paths = NULL;
}

void segment_release(Segment *segment) {
    if (!segment || --segment->references)
        return;
    if (!segment->base)
        read_ahead_forget(segment);
    if (segment->is_unlisted)
        segment->home->reclaim(segment->home, segment->id);
    close_segment(segment);
    pthread_mutex_destroy(&segment->opening);
    segment_release(segment->base);
    memory_free(segment);
}

static bool deserves_index(const Summary *summary, uint32_t path) {
    return summary->counts[path].nodes >= SMALLEST_INDEXED_PATH &&
           kind_has_value(summary->paths[path].kind);
}

bool segment_adopt(Segment *segment, Directory *directory, Error *error) {
    const Summary *summary = directory->summary;
    segment->directory = *directory;
    *directory = (Directory){0};
    size_t indexed = 0;
    for (uint32_t path = 0; path < summary->count; path++)
        indexed += deserves_index(summary, path);
    segment->blocks = memory_zeroed(segment->directory.block_count, sizeof(CacheSlot));
    segment->indexed_paths = memory_zeroed(indexed, sizeof(uint32_t));
    segment->indexes = memory_zeroed(indexed * MEMORY_INDEX_KINDS, sizeof(CacheSlot));
    if (!segment->blocks || !segment->indexed_paths || !segment->indexes) {
        close_segment(segment);
        return error_no_memory(error);
    }
    for (uint32_t path = 0; path < summary->count; path++)
        if (deserves_index(summary, path))
            segment->indexed_paths[segment->indexed_count++] = path;
    segment->is_open = true;
    return true;
}

bool segment_read_record(const Segment *segment, char kind, uint32_t number, Buffer *record,
                         Error *error) {
    SegmentKey key = segment_key(segment->id, kind, number);
    if (environment_read(segment->home->environment, TREE_SEGMENTS, segment_key_text(&key), record,
                         error))
        return true;
    if (error_is(error, ERROR_NOT_FOUND) && segment->home->is_shared)
        error_set(error, ERROR_STORAGE,
                  "the master has reclaimed data that this was reading; retry");
    else if (error_is(error, ERROR_NOT_FOUND))
        error_set(error, ERROR_STORAGE, "a record of segment %" PRIu64 " is missing", segment->id);
    return false;
}

static bool open_base(Segment *segment, Error *error) {
    Buffer record = {0}, bytes = {0};
    Directory directory;
    bool ok = segment_read_record(segment, KEY_DIRECTORY, 0, &record, error) &&
              block_decode_column(buffer_text(&record), &bytes, error) &&
              directory_decode(buffer_text(&bytes), &directory, error) &&
              segment_adopt(segment, &directory, error);
    buffer_free(&record);
    buffer_free(&bytes);
    return ok;
}

bool segment_open(Segment *segment, Error *error) {
    if (segment->is_open)
        return true;
    pthread_mutex_lock(&segment->opening);
    bool ok = segment->is_open || (segment->base ? revised_open : open_base)(segment, error);
    pthread_mutex_unlock(&segment->opening);
    return ok;
}

void segment_raise_damaged(const Segment *segment) {
    error_raise(ERROR_STORAGE, "segment %" PRIu64 " is damaged: its parts disagree", segment->id);
}

const void *segment_load_block(Segment *segment, uint32_t number, bool is_order, Error *error) {
    const Directory *directory = &segment->directory;
    Buffer record = {0};
    void *block = NULL;
    size_t size = 0;
    if (segment_read_record(segment, KEY_BLOCK, number, &record, error)) {
        if (is_order)
            block = order_block_decode(buffer_text(&record), directory->loader_paths,
                                       directory->summary->count, &size, error);
        else
            block =
                block_decode(buffer_text(&record), directory->summary->names->count, &size, error);
    }
    buffer_free(&record);
    return block ? cache_fill(&segment->home->cache, &segment->blocks[number], block, size) : NULL;
}

static const void *load(Segment *segment, uint32_t number, bool is_order) {
    Error error;
    read_ahead_settle(segment, number);
    const void *block = cache_pin(&segment->home->cache, &segment->blocks[number]);
    if (!block)
        block = segment_load_block(segment, number, is_order, &error);
    if (!block)
        error_raise_again(&error);
    return block;
}

static const void *pin_block(Segment *segment, uint32_t number, bool is_order, uint64_t *hits) {
    ASSERT(segment->is_open && !segment->base && number < segment->directory.block_count);
    const void *block = cache_pin(&segment->home->cache, &segment->blocks[number]);
    *hits += block != NULL;
    return block ? block : load(segment, number, is_order);
}

PathExtents segment_extents(Segment *segment, uint32_t path) {
    ASSERT(path < segment->directory.summary->count);
    if (segment->base)
        return revised_extents(segment, path);
    const uint32_t *first = &segment->directory.first_extents[path];
    return (PathExtents){segment->directory.extents + first[0], first[1] - first[0]};
}

PinnedRows segment_pin_extent(Segment *segment, const Extent *extent, NodeKind kind,
                              uint64_t *hits) {
    const Block *block = pin_block(segment, extent->block, false, hits);
    CacheSlot *pin = &segment->blocks[extent->block];
    if (extent->slot + extent->rows > block->rows || (!block->offsets && kind_has_value(kind))) {
        cache_unpin(pin);
        segment_raise_damaged(segment);
    }
    return (PinnedRows){block, extent->slot, pin};
}

PinnedRows segment_pin_rows(Segment *segment, uint32_t path, uint32_t extent, uint64_t *hits) {
    if (segment->base)
        return revised_pin_rows(segment, path, extent, hits);
    const Directory *directory = &segment->directory;
    return segment_pin_extent(segment, &directory->extents[directory->first_extents[path] + extent],
                              directory->summary->paths[path].kind, hits);
}

PinnedOrder segment_pin_order(Segment *segment, uint64_t place, uint64_t *hits) {
    if (segment->base)
        return revised_pin_order(segment, place, hits);
    if (place >= segment->directory.order_block_count)
        segment_raise_damaged(segment);
    uint32_t number = segment->directory.order_blocks[place];
    return (PinnedOrder){pin_block(segment, number, true, hits), &segment->blocks[number]};
}
