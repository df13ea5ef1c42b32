#include "storage/segment/bounds.h"

#include "base/sort.h"
#include "xquery/atomic.h"

// A block with fewer rows is not worth skipping.
enum { FEWEST_ROWS = 64 };

static void widen(Bounds *bounds, uint64_t key) {
    bounds->least = MIN(bounds->least, key);
    bounds->greatest = MAX(bounds->greatest, key);
}

static BlockBounds bounds_of(const RowRun *run) {
    BlockBounds bounds = {.texts = {.least = UINT64_MAX}, .numbers = {.least = UINT64_MAX}};
    Decoder rows = decoder_of((Text){run->bytes, run->size});
    bool are_numbers = true;
    for (uint32_t i = 0; i < run->rows; i++) {
        if (decoder_number(&rows) & 1)
            decoder_number(&rows);
        Text value = decoder_text(&rows);
        double number;
        widen(&bounds.texts, key_head(value));
        are_numbers = are_numbers && double_parse(value, &number) && number == number;
        if (are_numbers)
            widen(&bounds.numbers, sort_key_of_double(number));
    }
    if (!are_numbers)
        bounds.numbers = (Bounds){.greatest = UINT64_MAX};
    return bounds;
}

bool bounds_add_block(Buffer *all, const RowRun *runs, size_t count) {
    bool is_known = count == 1 && runs->rows >= FEWEST_ROWS && !kind_has_children(runs->kind);
    BlockBounds bounds = is_known ? bounds_of(runs)
                                  : (BlockBounds){.texts = {.greatest = UINT64_MAX},
                                                  .numbers = {.greatest = UINT64_MAX}};
    uint64_t stored[] = {htobe64(bounds.texts.least), htobe64(bounds.texts.greatest),
                         htobe64(bounds.numbers.least), htobe64(bounds.numbers.greatest)};
    buffer_put(all, stored, sizeof stored);
    return is_known;
}

const BlockBounds *bounds_pin(Segment *segment) {
    ASSERT(segment->is_open && !segment->base);
    Cache *cache = &segment->home->cache;
    const BlockBounds *bounds = cache_pin(cache, &segment->bounds);
    if (bounds || segment->lacks_bounds)
        return bounds;
    SegmentKey key = segment_key(segment->id, KEY_BOUNDS, 0);
    Buffer record = {0}, bytes = {0};
    Error error;
    bool ok = environment_read(segment->home->environment, TREE_SEGMENTS, segment_key_text(&key),
                               &record, &error) &&
              block_decode_column(buffer_text(&record), &bytes, &error);
    buffer_free(&record);
    if (ok && bytes.size == segment->directory.block_count * sizeof(BlockBounds)) {
        uint64_t *keys = (void *)bytes.bytes;
        for (size_t i = 0; i < bytes.size / sizeof *keys; i++)
            keys[i] = be64toh(keys[i]);
        return cache_fill(cache, &segment->bounds, bytes.bytes, bytes.capacity);
    }
    buffer_free(&bytes);
    if (ok)
        segment_raise_damaged(segment);
    if (!error_is(&error, ERROR_NOT_FOUND))
        error_raise_again(&error);
    segment->lacks_bounds = true;
    return NULL;
}
