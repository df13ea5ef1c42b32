// Rewrites neighbouring segments as one, without their dead documents and with their revisions
// folded in. Only neighbours merge, so that documents keep their order.
//
// Writers go on meanwhile. The merged documents have the nodes that they had in the merge's
// snapshot, so the edits since then are repeated on them as they are, and then the deletes.
#include "storage/index/indexer.h"
#include "storage/segment/revised.h"
#include "storage/store/draft.h"

// The edits that have piled up are repeated outside the turn, until this few are left or they do
// not seem to end.
enum { FEW_TO_REPEAT = 8, MOST_ROUNDS_OUTSIDE = 8 };

typedef struct {
    Store *store;
    MergeChoice choice;
    Slice *const *inputs;
    Segment *segment; // the latest version of the output
    Arena arena;
    Ranges newly_dead;
} Merge;

static _Noreturn void abandon(void) {
    error_raise(ERROR_NOT_FOUND, "the merged documents are gone");
}

// Among the output's documents. The row, or the one before it, was live in the merge's snapshot.
static uint64_t merged_row(const Merge *merge, size_t input, uint64_t row) {
    const Ranges *dead = &merge->inputs[input]->dead;
    uint64_t merged = row;
    for (size_t i = 0; i < dead->count && dead->items[i].first_row < row; i++)
        merged -= dead->items[i].after_row - dead->items[i].first_row;
    for (size_t i = 0; i < input; i++)
        merged += merge->inputs[i]->segment->totals.documents - merge->inputs[i]->dead_documents;
    return merged;
}

static size_t find_input(const Merge *merge, uint64_t segment) {
    for (size_t i = 0; i < merge->choice.count; i++)
        if (merge->inputs[i]->segment->id == segment)
            return i;
    return SIZE_MAX;
}

// No database lists the output yet, so its revisions can be written at once.
static void revise_output(Merge *merge, Text revision) {
    SegmentKey key =
        segment_key(merge->segment->id, KEY_REVISION, merge->segment->version.revisions);
    Change change = {.tree = TREE_SEGMENTS, .key = segment_key_text(&key), .value = revision};
    Error error;
    if (!environment_write(merge->store->home.environment, &change, 1, &error))
        error_raise_again(&error);
    Segment *earlier = merge->segment;
    merge->segment = segment_revise(earlier, revision);
    arena_free(&merge->arena);
    segment_release(earlier);
}

static bool repeat_step(Merge *merge, const Step *step) {
    LIST(PlacedDocument) placed = {0};
    Reader *reader = NULL;
    for (size_t i = 0; i < step->documents.count; i++) {
        EditedDocument *edited = step->documents.items[i];
        size_t input = find_input(merge, edited->segment);
        if (input == SIZE_MAX)
            continue;
        if (edited->was_rewritten)
            abandon();
        if (!reader)
            reader = reader_open(&merge->arena, merge->segment);
        const Cursor *cursor =
            reader_find_row(reader, ROOT_PATH, merged_row(merge, input, edited->row));
        LIST_PUSH(&merge->arena, &placed,
                  (PlacedDocument){.edited = edited, .document = cursor_node(cursor)});
    }
    Text revision = {0};
    if (reader && !documents_revision(&merge->arena, reader, placed.items, placed.count, &revision))
        abandon();
    if (revision.size)
        revise_output(merge, revision);
    arena_free(&merge->arena);
    return reader;
}

// Returns how many steps it has repeated.
static size_t repeat_edits(Merge *merge) {
    size_t repeated = 0;
    Journal **since = &merge->choice.since;
    Journal *last = *since;
    while (last->next)
        last = last->next;
    while (*since != last) {
        Journal *entry = *since;
        for (size_t i = 0; i < entry->count; i++)
            for (size_t j = 0; j < entry->statements[i]->steps.count; j++)
                repeated += repeat_step(merge, &entry->statements[i]->steps.items[j]);
        (*since = entry->next)->references++;
        journal_release(entry);
        if (merge->store->is_closing)
            error_raise(ERROR_CANCELLED, "the store is closing");
    }
    return repeated;
}

static void write_output(void *argument) {
    Merge *merge = argument;
    merge->segment = rewrite_for_merge(merge->store, merge->inputs, merge->choice.count);
    for (int round = 0; round < MOST_ROUNDS_OUTSIDE && repeat_edits(merge) > FEW_TO_REPEAT;)
        round++;
}

// Removes from the output what has died in an input since the merge's snapshot.
static void carry_tombstones(Edit *edit, Merge *merge, size_t output, size_t input,
                             const Ranges *dead_now) {
    merge->newly_dead.count = 0;
    if (!ranges_subtract(dead_now, &merge->inputs[input]->dead, &merge->newly_dead))
        error_raise_no_memory();
    for (size_t i = 0; i < merge->newly_dead.count; i++) {
        const DocumentRange *dead = &merge->newly_dead.items[i];
        Reader *reader = edit_reader(edit, output);
        DocumentRange range = {.first_row = merged_row(merge, input, dead->first_row)};
        range.after_row = range.first_row + (dead->after_row - dead->first_row);
        range.first_id = cursor_pre(reader_find_row(reader, ROOT_PATH, range.first_row));
        range.after_id = cursor_end(reader_find_row(reader, ROOT_PATH, range.after_row - 1)) + 1;
        edit_remove(edit, output, range);
    }
}

static size_t find_slice(const Edit *edit, const Slice *input) {
    for (size_t place = 0; place < edit->slices.count; place++)
        if (edit->slices.items[place].slice->segment->id == input->segment->id)
            return place;
    return SIZE_MAX;
}

static void plan_swap(Edit *edit, void *context) {
    Merge *merge = context;
    size_t output = SIZE_MAX;
    for (size_t i = 0; i < merge->choice.count; i++)
        output = MIN(output, find_slice(edit, merge->inputs[i]));
    if (output == SIZE_MAX)
        abandon();
    repeat_edits(merge);
    edit->is_maintenance = true;
    edit_insert(edit, output, merge->segment);
    for (size_t i = 0; i < merge->choice.count; i++) {
        size_t place = find_slice(edit, merge->inputs[i]);
        DocumentRange whole = {.after_row = merge->inputs[i]->segment->totals.documents};
        carry_tombstones(edit, merge, output, i,
                         place == SIZE_MAX ? &(Ranges){.items = &whole, .count = 1}
                                           : &edit->slices.items[place].slice->dead);
        if (place != SIZE_MAX)
            edit_remove_slice(edit, place);
    }
}

static void inherit_indexes(void *argument) {
    const Merge *merge = argument;
    for (size_t i = 0; i < merge->choice.count; i++)
        indexes_inherit(merge->inputs[i]->segment, merge->segment);
}

bool merge_once(Store *store, MergePolicy policy, bool *has_merged, Error *error) {
    Merge merge = {.store = store};
    *has_merged = merge_choose(store, policy, &merge.choice);
    if (!*has_merged)
        return true;
    const Database *database = merge.choice.database;
    merge.inputs = database->slices + merge.choice.first;
    bool ok = error_guard(write_output, &merge, error) &&
              edit_database(store, database->name, plan_swap, &merge, error);
    store->merges += ok;
    // If this fails, the next search asks for them.
    if (ok)
        error_guard(inherit_indexes, &merge, &(Error){0});
    arena_free(&merge.arena);
    segment_release(merge.segment);
    memory_free(merge.newly_dead.items);
    merge_give_back(store, &merge.choice);
    return ok || error_is(error, ERROR_NOT_FOUND);
}
