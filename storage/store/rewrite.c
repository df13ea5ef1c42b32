// Writes the live documents of some slices as one new segment, for merges and bulk updates.
#include "base/assert.h"
#include "storage/store/state.h"
#include "storage/update/replay.h"

typedef struct {
    Store *store;
    Slice *const *slices;
    size_t count;
    const Operations *operations;
    bool is_merge;
    Builder *builder;
    Error builder_error;
    Arena arena;
    Segment *segment;
} Rewriting;

// A merge gives way to a bulk update, whose result would take the place of its own.
static void check_still_wanted(const Replay *replay) {
    const Rewriting *rewriting = replay->context;
    if (rewriting->store->is_closing)
        error_raise(ERROR_CANCELLED, "the store is closing");
    if (rewriting->is_merge && segment_is_superseded(replay->reader->use.segment))
        error_raise(ERROR_NOT_FOUND, "the merged documents are being replaced");
}

// Gives the share of the input's bytes that the live documents stand for.
static double copy_slice(Rewriting *rewriting, const Slice *slice) {
    const SegmentTotals *totals = &slice->segment->totals;
    Reader *reader = reader_open(&rewriting->arena, slice->segment);
    Replay replay =
        replay_start(reader, builder_events(rewriting->builder), &rewriting->builder_error);
    replay.check = check_still_wanted;
    replay.context = rewriting;
    if (rewriting->operations) {
        replay.next = rewriting->operations->items;
        replay.after = replay.next + rewriting->operations->count;
    }
    Cursor *cursor;
    for (uint64_t row = 0; (cursor = slice_document_from(slice, reader, row));) {
        row = cursor_row(cursor) + 1;
        replay_document(&replay, rewriting->builder, cursor_node(cursor));
    }
    ASSERT_ALWAYS(replay.next == replay.after);
    arena_free(&rewriting->arena);
    return (double)totals->input_bytes * (1 - (double)slice->dead_nodes / (double)totals->nodes);
}

static void copy_all(void *argument) {
    Rewriting *rewriting = argument;
    double input_bytes = 0;
    for (size_t i = 0; i < rewriting->count; i++)
        input_bytes += copy_slice(rewriting, rewriting->slices[i]);
    rewriting->segment = builder_finish(rewriting->builder, (uint64_t)input_bytes);
    if (!rewriting->segment)
        error_raise_again(&rewriting->builder_error);
    rewriting->segment->is_unlisted = true;
    rewriting->segment->totals.is_binary = rewriting->slices[0]->segment->totals.is_binary;
}

static Segment *write_segment(Rewriting rewriting) {
    Store *store = rewriting.store;
    uint64_t id = store->next_segment++;
    Error error;
    rewriting.builder = builder_new(&store->home, id, &rewriting.builder_error);
    bool ok =
        (rewriting.builder || error_no_memory(&error)) && error_guard(copy_all, &rewriting, &error);
    arena_free(&rewriting.arena);
    builder_free(rewriting.builder);
    if (ok)
        return rewriting.segment;
    maintenance_reclaim(&store->home, id);
    error_raise_again(&error);
}

Segment *rewrite_slices(Store *store, Slice *const *slices, size_t count,
                        const Operations *operations) {
    ASSERT(count == 1 || !operations);
    return write_segment(
        (Rewriting){.store = store, .slices = slices, .count = count, .operations = operations});
}

Segment *rewrite_for_merge(Store *store, Slice *const *slices, size_t count) {
    return write_segment(
        (Rewriting){.store = store, .slices = slices, .count = count, .is_merge = true});
}
