// Rewrites neighbouring segments as one, without their dead documents. Only neighbours merge, so
// that documents keep their order.
#include "storage/store/state.h"

#include "storage/build/replay.h"

// While writes go on, a merge must at least double its largest input, so each node is rewritten
// only a logarithmic number of times. An idle store can afford more.
enum { BUSY_WIDTH = 8, BUSY_RATIO = 1, IDLE_WIDTH = 2, IDLE_RATIO = 16, WIDEST = 256 };
enum { SMALLEST_WEIGHT = 256, MOST_TOMBSTONES = 4096 };

typedef struct {
    Store *store;
    Database *database;
    size_t first, count;
    uint64_t segment_id;
    Builder *builder;
    Segment *segment;
    Arena arena;
    Buffer name;
    Ranges newly_dead;
    Error error;
} Merge;

static uint64_t live_nodes(const Slice *slice) {
    return slice->segment->totals.nodes - slice->dead_nodes;
}

static bool is_taken(const Store *store, const Slice *slice) {
    for (size_t i = 0; i < store->merging.count; i++)
        if (store->merging.items[i] == slice->segment->id)
            return true;
    return slice->segment->is_unlisted;
}

// How many slices before `after` should merge.
static size_t choose_width(const Store *store, const Database *database, size_t after, bool is_idle,
                           uint64_t largest) {
    uint64_t sum = 0, heaviest = 0;
    size_t best = 0;
    for (size_t width = 1; width <= MIN(after, WIDEST); width++) {
        const Slice *slice = database->slices[after - width];
        uint64_t weight = MAX(live_nodes(slice), SMALLEST_WEIGHT);
        sum += weight;
        heaviest = MAX(heaviest, weight);
        if (is_taken(store, slice))
            break;
        if (width == 1 && (is_idle || sum <= largest) &&
            (slice->dead_nodes * 3 > slice->segment->totals.nodes ||
             slice->dead.count > MOST_TOMBSTONES))
            best = 1;
        if (sum > largest)
            break;
        if (width >= (is_idle ? IDLE_WIDTH : BUSY_WIDTH) &&
            heaviest <= (sum - heaviest) * (is_idle ? IDLE_RATIO : BUSY_RATIO))
            best = width;
    }
    return best;
}

static bool choose(Merge *merge, bool is_idle, uint64_t largest) {
    Store *store = merge->store;
    Snapshot *snapshot = store_snapshot(store);
    for (size_t i = 0; i < snapshot->count && !merge->database; i++) {
        Database *database = snapshot->databases[i];
        pthread_mutex_lock(&store->lock);
        for (size_t after = database->count; after && !merge->count; after--) {
            merge->count = choose_width(store, database, after, is_idle, largest);
            merge->first = after - merge->count;
        }
        if (merge->count && memory_reserve(&store->merging.items, &store->merging.capacity,
                                           store->merging.count + merge->count, sizeof(uint64_t))) {
            for (size_t j = 0; j < merge->count; j++)
                store->merging.items[store->merging.count++] =
                    database->slices[merge->first + j]->segment->id;
            merge->database = database;
            database->references++;
        }
        pthread_mutex_unlock(&store->lock);
    }
    snapshot_release(snapshot);
    return merge->database;
}

static void give_back(Merge *merge) {
    Store *store = merge->store;
    pthread_mutex_lock(&store->lock);
    size_t start = 0;
    while (store->merging.items[start] != merge->database->slices[merge->first]->segment->id)
        start++;
    store->merging.count -= merge->count;
    memmove(store->merging.items + start, store->merging.items + start + merge->count,
            (store->merging.count - start) * sizeof(uint64_t));
    pthread_mutex_unlock(&store->lock);
    database_release(merge->database);
}

static void rewrite(void *argument) {
    Merge *merge = argument;
    double input_bytes = 0;
    for (size_t i = 0; i < merge->count; i++) {
        const Slice *slice = merge->database->slices[merge->first + i];
        const SegmentTotals *totals = &slice->segment->totals;
        Reader *reader = reader_open(&merge->arena, slice->segment);
        Replay replay =
            replay_start(reader, merge->builder, &merge->error, &merge->store->is_closing);
        Cursor *cursor;
        for (uint64_t row = 0; (cursor = slice_document_from(slice, reader, row));) {
            row = cursor_row(cursor) + 1;
            merge->name.size = 0;
            buffer_put_text(&merge->name, cursor_value(cursor));
            if (merge->name.failed)
                error_raise_no_memory();
            replay_document(&replay, cursor_node(cursor), buffer_text(&merge->name));
        }
        input_bytes +=
            (double)totals->input_bytes * ((double)live_nodes(slice) / (double)totals->nodes);
        arena_free(&merge->arena);
    }
    merge->segment = builder_finish(merge->builder, (uint64_t)input_bytes);
    if (!merge->segment)
        error_raise_again(&merge->error);
    merge->segment->is_unlisted = true;
}

// Carries over what died in `input` during the merge. Its copies start at `row` and `id`.
static void carry_tombstones(Edit *edit, Merge *merge, size_t output, const Slice *input,
                             const Ranges *dead_now, uint64_t row, uint64_t id) {
    merge->newly_dead.count = 0;
    if (!ranges_subtract(dead_now, &input->dead, &merge->newly_dead))
        error_raise_no_memory();
    for (size_t i = 0, left_out = 0; i < merge->newly_dead.count; i++) {
        const DocumentRange *range = &merge->newly_dead.items[i];
        for (; left_out < input->dead.count &&
               input->dead.items[left_out].first_row < range->first_row;
             left_out++) {
            const DocumentRange *gap = &input->dead.items[left_out];
            row -= gap->after_row - gap->first_row;
            id -= gap->after_id - gap->first_id;
        }
        edit_remove(edit, output,
                    (DocumentRange){row + range->first_row, row + range->after_row,
                                    id + range->first_id, id + range->after_id});
    }
}

static size_t find_segment(const Edit *edit, const Segment *segment) {
    for (size_t place = 0; place < edit->slices.count; place++)
        if (edit->slices.items[place].slice->segment == segment)
            return place;
    return SIZE_MAX;
}

static void plan_swap(Edit *edit, void *context) {
    Merge *merge = context;
    Slice *const *inputs = merge->database->slices + merge->first;
    size_t output = SIZE_MAX;
    for (size_t i = 0; i < merge->count; i++)
        output = MIN(output, find_segment(edit, inputs[i]->segment));
    if (output == SIZE_MAX)
        error_raise(ERROR_NOT_FOUND, "the merged documents are gone");
    edit->is_maintenance = true;
    edit_insert(edit, output, merge->segment);
    uint64_t row = 0, id = 0;
    for (size_t i = 0; i < merge->count; i++) {
        const SegmentTotals *totals = &inputs[i]->segment->totals;
        size_t place = find_segment(edit, inputs[i]->segment);
        const Ranges all = {&(DocumentRange){0, totals->documents, 0, totals->nodes}, 1, 1};
        carry_tombstones(edit, merge, output, inputs[i],
                         place == SIZE_MAX ? &all : &edit->slices.items[place].slice->dead, row,
                         id);
        if (place != SIZE_MAX)
            edit_remove_slice(edit, place);
        row += totals->documents - inputs[i]->dead_documents;
        id += live_nodes(inputs[i]);
    }
}

bool merge_once(Store *store, bool is_idle, uint64_t largest, bool *has_merged, Error *error) {
    Merge merge = {.store = store};
    *has_merged = choose(&merge, is_idle, largest);
    if (!*has_merged)
        return true;
    merge.segment_id = store->next_segment++;
    merge.builder = builder_new(&store->home, merge.segment_id, &merge.error);
    bool ok = (merge.builder || error_no_memory(error)) && error_guard(rewrite, &merge, error);
    arena_free(&merge.arena);
    builder_free(merge.builder);
    ok = ok && (edit_database(store, merge.database->name, plan_swap, &merge, error) ||
                error_is(error, ERROR_NOT_FOUND));
    store->merges += ok;
    if (!merge.segment)
        maintenance_reclaim(&store->home, merge.segment_id);
    segment_release(merge.segment);
    buffer_free(&merge.name);
    memory_free(merge.newly_dead.items);
    give_back(&merge);
    return ok;
}
