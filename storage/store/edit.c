// Turns a plan for one database into the next snapshot and the records that store it.
#include "storage/store/state.h"

#include "base/clock.h"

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
    if (!ranges_add(&edit->slices.items[place].removed, range))
        error_raise_no_memory();
}

void edit_remove_slice(Edit *edit, size_t place) {
    const SegmentTotals *totals = &edit->slices.items[place].slice->segment->totals;
    edit_remove(edit, place, (DocumentRange){0, totals->documents, 0, totals->nodes});
}

bool edit_find(Edit *edit, Text path, size_t *place, DocumentRange *range) {
    StoredNode document;
    for (*place = 0; *place < edit->slices.count; ++*place) {
        const Slice *slice = edit->slices.items[*place].slice;
        if (!slice->segment->is_unlisted &&
            slice_find_document(slice, edit_reader(edit, *place), &edit->arena, path, &document)) {
            *range = range_of_document(document);
            return true;
        }
    }
    return false;
}

static void release_slice(void *slice) {
    slice_release(slice);
}

static Slice *new_slice(Edit *edit, Segment *segment, Slice *earlier, const Ranges *more) {
    Slice *slice = slice_new(segment, earlier, more);
    if (!slice)
        error_raise_no_memory();
    arena_defer(&edit->arena, release_slice, slice);
    return slice;
}

void edit_insert(Edit *edit, size_t place, Segment *segment) {
    if (segment->id < edit->store->first_own_segment)
        error_raise(ERROR_NOT_MASTER, "the write was not stored: the master changed meanwhile");
    EditedSlice added = {.slice = new_slice(edit, segment, NULL, NULL)};
    LIST_PUSH(&edit->arena, &edit->slices, added);
    EditedSlice *at = edit->slices.items + place;
    memmove(at + 1, at, (edit->slices.count - 1 - place) * sizeof *at);
    *at = added;
}

typedef struct {
    Edit edit;
    void (*plan)(Edit *edit, void *context);
    void *context;
    Database *after;
    Snapshot *next;
    LIST(Change) changes;
    Buffer scratch;
} Editing;

static void add_change(Editing *editing, Tree tree, Text key, bool removes) {
    Arena *arena = &editing->edit.arena;
    if (editing->scratch.failed)
        error_raise_no_memory();
    LIST_PUSH(arena, &editing->changes,
              (Change){tree, arena_text(arena, key),
                       arena_text(arena, buffer_text(&editing->scratch)), removes});
    editing->scratch.size = 0;
}

static void keep_slice(Editing *editing, EditedSlice *edited) {
    Slice *slice = edited->slice;
    if (edited->removed.count) {
        ranges_tidy(&edited->removed);
        slice = new_slice(&editing->edit, slice->segment, slice, &edited->removed);
        if (slice->dead_documents == slice->segment->totals.documents)
            return;
        // A document dies once, so its row is a key that no other record has.
        SegmentKey key =
            segment_key(slice->segment->id, KEY_TOMBSTONE, edited->removed.items[0].first_row);
        catalog_encode_tombstones(&edited->removed, &editing->scratch);
        add_change(editing, TREE_SEGMENTS, segment_key_text(&key), false);
    }
    slice->references++;
    editing->after->slices[editing->after->count++] = slice;
}

static void make_snapshot(Editing *editing) {
    const Snapshot *before = editing->edit.store->latest;
    Snapshot *next = editing->next = snapshot_new(before->count + 1);
    if (!next)
        error_raise_no_memory();
    size_t place = snapshot_place(before, editing->edit.name);
    for (size_t i = 0; i <= before->count; i++) {
        if (i == place && editing->after)
            next->databases[next->count++] = editing->after;
        if (i < before->count && before->databases[i] != editing->edit.before)
            next->databases[next->count++] = before->databases[i];
    }
    for (size_t i = 0; i < next->count; i++)
        next->databases[i]->references++;
    next->records = before->records;
    next->records->references++;
}

static void prepare(void *argument) {
    Editing *editing = argument;
    Edit *edit = &editing->edit;
    for (size_t i = 0; edit->before && i < edit->before->count; i++)
        LIST_PUSH(&edit->arena, &edit->slices, (EditedSlice){.slice = edit->before->slices[i]});
    if (edit->before)
        edit->views = edit->before->views;
    editing->plan(edit, editing->context);
    for (size_t i = 0; edit->dropped_view.size && i < edit->slices.count; i++) {
        SegmentKey key = view_key(edit->slices.items[i].slice->segment, edit->dropped_view);
        add_change(editing, TREE_SEGMENTS, segment_key_text(&key), true);
    }
    if (!edit->drops) {
        editing->after = database_new(edit->name, edit->views, edit->slices.count);
        if (!editing->after)
            error_raise_no_memory();
        editing->after->modified = edit->is_maintenance ? edit->before->modified : time(NULL);
        for (size_t i = 0; i < edit->slices.count; i++)
            keep_slice(editing, &edit->slices.items[i]);
        catalog_encode_database(editing->after, &editing->scratch);
    }
    add_change(
        editing, TREE_CATALOG,
        arena_printf(&edit->arena, CATALOG_DATABASE "%.*s", (int)edit->name.size, edit->name.bytes),
        edit->drops);
    LIST_PUSH(&edit->arena, &editing->changes, (Change){0});
    make_snapshot(editing);
}

bool edit_database(Store *store, Text name, void (*plan)(Edit *edit, void *context), void *context,
                   Error *error) {
    Editing editing = {.edit = {.store = store, .name = name}, .plan = plan, .context = context};
    Edit *edit = &editing.edit;
    if (!store_require_master(store, error))
        return false;
    pthread_mutex_lock(&store->writing);
    edit->before = snapshot_database(store->latest, name);
    if (edit->before)
        edit->before->references++;
    bool ok = error_guard(prepare, &editing, error);
    if (ok && !edit->is_maintenance) {
        pthread_mutex_lock(&store->lock);
        store->last_change = clock_nanoseconds();
        pthread_mutex_unlock(&store->lock);
    }
    if (ok)
        ok = store_commit(store, editing.next, editing.changes.items, editing.changes.count - 1,
                          error);
    else
        pthread_mutex_unlock(&store->writing);
    for (size_t i = 0; i < edit->slices.count; i++)
        memory_free(edit->slices.items[i].removed.items);
    arena_free(&edit->arena);
    buffer_free(&editing.scratch);
    database_release(editing.after);
    database_release(edit->before);
    return ok;
}
