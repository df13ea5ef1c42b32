// Turns a plan for one database into the draft's next snapshot, and the records that store it.
#include "base/assert.h"
#include "storage/segment/revised.h"
#include "storage/store/draft.h"

void edit_require_database(const Edit *edit) {
    if (!edit->before)
        error_raise(ERROR_NOT_FOUND, "there is no database \"%.*s\"", TEXT_ARG(edit->name));
}

Reader *edit_reader(Edit *edit, size_t place) {
    EditedSlice *edited = &edit->slices.items[place];
    if (!edited->reader)
        edited->reader = reader_open(&edit->arena, edited->slice->segment);
    return edited->reader;
}

void edit_remove(Edit *edit, size_t place, DocumentRange range) {
    const SegmentTotals *totals = &edit->slices.items[place].slice->segment->totals;
    ASSERT_ALWAYS(range.first_row < range.after_row && range.after_row <= totals->documents &&
                  range.first_id < range.after_id && range.after_id <= totals->nodes);
    if (!ranges_add(&edit->slices.items[place].removed, range))
        error_raise_no_memory();
}

void edit_remove_slice(Edit *edit, size_t place) {
    const SegmentTotals *totals = &edit->slices.items[place].slice->segment->totals;
    edit_remove(edit, place, (DocumentRange){0, totals->documents, 0, totals->nodes});
}

bool edit_find(Edit *edit, Text path, size_t *place, StoredNode *document) {
    for (*place = 0; *place < edit->slices.count; ++*place)
        if (slice_find_document(edit->slices.items[*place].slice, edit_reader(edit, *place),
                                &edit->arena, path, document))
            return true;
    return false;
}

static void release_slice(void *slice) {
    slice_release(slice);
}

static void release_segment(void *segment) {
    segment_release(segment);
}

static Slice *new_slice(Edit *edit, Segment *segment, Slice *earlier, const Ranges *more) {
    Slice *slice = slice_new(segment, earlier, more);
    if (!slice)
        error_raise_no_memory();
    arena_defer(&edit->arena, release_slice, slice);
    return slice;
}

void edit_insert(Edit *edit, size_t place, Segment *segment) {
    Draft *draft = edit->draft;
    // A later step may drop it, but it must not be reclaimed before the draft's records are
    // written.
    arena_defer(&draft->arena, release_segment, segment_retain(segment_base(segment)));
    draft->oldest_new_segment = MIN(draft->oldest_new_segment, segment->id);
    EditedSlice added = {.slice = new_slice(edit, segment, NULL, NULL)};
    LIST_PUSH(&edit->arena, &edit->slices, added);
    EditedSlice *at = edit->slices.items + place;
    memmove(at + 1, at, (edit->slices.count - 1 - place) * sizeof *at);
    *at = added;
}

static void add_record(Draft *draft, SegmentKey key, Text value, bool removes) {
    LIST_PUSH(&draft->arena, &draft->records,
              (Change){.tree = TREE_SEGMENTS,
                       .key = arena_text(&draft->arena, segment_key_text(&key)),
                       .value = arena_text(&draft->arena, value),
                       .removes = removes});
}

void edit_revise(Edit *edit, size_t place, Text revision) {
    EditedSlice *edited = &edit->slices.items[place];
    Segment *earlier = edited->slice->segment, *revised = segment_revise(earlier, revision);
    ASSERT_ALWAYS(edited->removed.count == 0);
    arena_defer(&edit->arena, release_segment, revised);
    *edited = (EditedSlice){.slice = new_slice(edit, revised, edited->slice, NULL)};
    add_record(edit->draft, segment_key(earlier->id, KEY_REVISION, earlier->version.revisions),
               revision, false);
}

typedef struct {
    Edit edit;
    EditPlan plan;
    void *context;
    Database *after;
    Buffer scratch;
} Editing;

static void keep_slice(Editing *editing, EditedSlice *edited) {
    Slice *slice = edited->slice;
    if (edited->removed.count) {
        ranges_tidy(&edited->removed);
        slice = new_slice(&editing->edit, slice->segment, slice, &edited->removed);
        if (slice->dead_documents == slice->segment->totals.documents)
            return;
        editing->scratch.size = 0;
        catalog_encode_tombstones(slice->segment, &edited->removed, &editing->scratch);
        if (editing->scratch.failed)
            error_raise_no_memory();
        // A document dies once, so its row is a key that no other record has.
        add_record(
            editing->edit.draft,
            segment_key(slice->segment->id, KEY_TOMBSTONE, edited->removed.items[0].first_row),
            buffer_text(&editing->scratch), false);
    }
    slice->references++;
    database_add_slice(editing->after, slice);
}

static void carry_out(void *argument) {
    Editing *editing = argument;
    Edit *edit = &editing->edit;
    Draft *draft = edit->draft;
    for (size_t i = 0; edit->before && i < edit->before->count_with_binaries; i++)
        LIST_PUSH(&edit->arena, &edit->slices, (EditedSlice){.slice = edit->before->slices[i]});
    if (edit->before)
        edit->views = edit->before->views;
    editing->plan(edit, editing->context);
    for (size_t i = 0; edit->dropped_view.size && i < edit->slices.count; i++)
        add_record(draft, view_key(edit->slices.items[i].slice->segment, edit->dropped_view),
                   TEXT(""), true);
    if (!edit->drops) {
        editing->after = database_new(edit->name, edit->views, edit->slices.count);
        if (!editing->after)
            error_raise_no_memory();
        editing->after->modified = edit->is_maintenance ? edit->before->modified : time(NULL);
        for (int is_binary = false; is_binary <= true; is_binary++)
            for (size_t i = 0; i < edit->slices.count; i++)
                if (edit->slices.items[i].slice->segment->totals.is_binary == is_binary)
                    keep_slice(editing, &edit->slices.items[i]);
    }
    database_names_add(&draft->arena, &draft->changed, edit->name);
}

bool draft_edit(Draft *draft, Text name, EditPlan plan, void *context, Error *error) {
    Snapshot *before = draft->snapshot;
    Editing editing = {
        .edit = {.draft = draft, .name = name, .before = snapshot_database(before, name)},
        .plan = plan,
        .context = context};
    Edit *edit = &editing.edit;
    Snapshot *next = NULL;
    if (error_guard(carry_out, &editing, error) &&
        !(next = snapshot_with(before, name, editing.after)))
        error_no_memory(error);
    for (size_t i = 0; i < edit->slices.count; i++)
        memory_free(edit->slices.items[i].removed.items);
    arena_free(&edit->arena);
    buffer_free(&editing.scratch);
    database_release(editing.after);
    if (next) {
        draft->snapshot = next;
        snapshot_release(before);
    }
    return next;
}
