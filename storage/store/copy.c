// Copies a whole database by writing its segments anew, so that DOCTYPEs and binary resources come
// along. It takes two steps: one replaces the database with the documents, and one adds the rest.
#include "storage/store/draft.h"

void changes_copy_database(Changes *changes, Text source, Text name) {
    Step step = {.kind = STEP_LOAD,
                 .database = name,
                 .mode = LOAD_CREATE,
                 .copied = arena_text(&changes->arena, source)};
    changes_note_read(changes, source);
    changes_add_step(changes, step);
    step.mode = LOAD_ADD;
    changes_add_step(changes, step);
}

static void release_segment(void *segment) {
    segment_release(segment);
}

static Slice *copy_slices(Changes *changes, Store *store, Slice *const *slices, size_t count) {
    if (!count)
        return NULL;
    Segment *segment = rewrite_slices(store, slices, count, NULL);
    arena_defer(&changes->arena, release_segment, segment);
    Slice *copy = slice_new(segment, NULL, NULL);
    if (!copy)
        error_raise_no_memory();
    slice_own(&changes->arena, copy);
    return copy;
}

void make_copies(const Draft *draft, Changes *changes) {
    for (size_t i = 0; i < changes->steps.count; i++) {
        Step *step = &changes->steps.items[i];
        if (!step->copied.size)
            continue;
        const Database *source = snapshot_database(draft->snapshot, step->copied);
        if (!source)
            error_raise(ERROR_NOT_FOUND, "there is no database \"%.*s\"", TEXT_ARG(step->copied));
        size_t first = step->mode == LOAD_CREATE ? 0 : source->count;
        size_t after = step->mode == LOAD_CREATE ? source->count : source->count_with_binaries;
        step->loaded = copy_slices(changes, draft->store, source->slices + first, after - first);
        step->copied = (Text){0};
    }
}
