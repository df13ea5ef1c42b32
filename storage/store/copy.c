// Copies a whole database by writing its segments anew, so that DOCTYPEs and binary resources come
// along.
#include "storage/store/state.h"

static void release_segment(void *segment) {
    segment_release(segment);
}

static void add_copy(Changes *changes, Store *store, Slice *const *slices, size_t count,
                     Step step) {
    if (count) {
        Segment *segment = rewrite_slices(store, slices, count, NULL);
        arena_defer(&changes->arena, release_segment, segment);
        if (!(step.loaded = slice_new(segment, NULL, NULL)))
            error_raise_no_memory();
        slice_own(&changes->arena, step.loaded);
    }
    changes_add_step(changes, step);
}

void changes_copy_database(Changes *changes, Store *store, const Database *source, Text name) {
    size_t binaries = source->count_with_binaries - source->count;
    Step step = {.kind = STEP_LOAD, .database = name, .mode = LOAD_CREATE};
    add_copy(changes, store, source->slices, source->count, step);
    step.mode = LOAD_ADD;
    if (binaries)
        add_copy(changes, store, source->slices + source->count, binaries, step);
}
