// What each kind of step does to its database.
#include "storage/store/draft.h"

static _Noreturn void raise_missing(Text path) {
    error_raise(ERROR_NOT_FOUND, "there is no document \"%.*s\"", TEXT_ARG(path));
}

static void plan_node_edits(Edit *edit, Changes *changes, const Step *step) {
    PlacedDocument *placed = ARENA_ARRAY(&edit->arena, PlacedDocument, step->documents.count);
    for (size_t i = 0; i < step->documents.count; i++) {
        placed[i].edited = step->documents.items[i];
        if (!edit_find(edit, placed[i].edited->path, &placed[i].place, &placed[i].document))
            raise_missing(placed[i].edited->path);
    }
    edit_documents(edit, changes, placed, step->documents.count);
}

static void claim_path(Edit *edit, Step *step, Text path) {
    size_t place;
    StoredNode document = {0};
    bool is_taken = step->mode != LOAD_CREATE && edit_find(edit, path, &place, &document);
    if (step->precondition)
        precondition_require(step->precondition, path, is_taken ? edit_reader(edit, place) : NULL,
                             document);
    if (!is_taken)
        return;
    if (step->mode == LOAD_ADD)
        error_raise(ERROR_EXISTS, "there is a document \"%.*s\" already; put replaces it",
                    TEXT_ARG(path));
    edit_remove(edit, place, range_of_document(document));
    step->count++;
}

static void claim_paths(Edit *edit, Step *step) {
    Reader *reader = reader_open(&edit->arena, step->loaded->segment);
    Reader *second = reader_open(&edit->arena, step->loaded->segment);
    Table seen = table_in_arena(&edit->arena);
    Cursor *cursor;
    for (uint64_t row = 0; (cursor = slice_document_from(step->loaded, reader, row));) {
        row = cursor_row(cursor) + 1;
        Text path = cursor_value(cursor);
        TableProbe probe = table_probe(&seen, text_hash(path));
        for (uint32_t earlier; table_next(&seen, &probe, &earlier);)
            if (text_equal(cursor_value(reader_find_row(second, ROOT_PATH, earlier)), path))
                error_raise(ERROR_EXISTS, "two documents in this load have the path \"%.*s\"",
                            TEXT_ARG(path));
        table_add(&seen, probe.hash, row - 1);
        claim_path(edit, step, path);
    }
}

static void plan_load(Edit *edit, Step *step) {
    for (size_t i = 0; step->mode == LOAD_CREATE && i < edit->slices.count; i++)
        edit_remove_slice(edit, i);
    if (!step->loaded)
        return;
    claim_paths(edit, step);
    size_t place = edit->slices.count;
    edit_insert(edit, place, step->loaded->segment);
    for (size_t i = 0; i < step->loaded->dead.count; i++)
        edit_remove(edit, place, step->loaded->dead.items[i]);
}

static Documents documents_within(Edit *edit, size_t place, Text path) {
    return slice_documents_within(edit->slices.items[place].slice, edit_reader(edit, place),
                                  &edit->arena, path);
}

static void plan_delete(Edit *edit, Step *step) {
    for (size_t place = 0; place < edit->slices.count; place++) {
        Documents documents = documents_within(edit, place, step->path);
        for (size_t i = 0; i < documents.count; i++)
            edit_remove(edit, place, range_of_document(documents.items[i]));
        step->count += documents.count;
    }
}

static void plan_delete_document(Edit *edit, Step *step) {
    size_t place;
    StoredNode document;
    if (!edit_find(edit, step->path, &place, &document))
        raise_missing(step->path);
    if (step->precondition)
        precondition_require(step->precondition, step->path, edit_reader(edit, place), document);
    edit_remove(edit, place, range_of_document(document));
    step->count = 1;
}

static Text renamed_path(Arena *arena, const Step *step, Text old_path) {
    Text from = step->path, to = step->new_path, rest = text_from(old_path, from.size);
    const char *slash = to.size && !from.size ? "/" : "";
    if (!to.size && rest.size && from.size)
        rest = text_from(rest, 1);
    Text path = arena_printf(arena, "%.*s%s%.*s", (int)to.size, to.size ? to.bytes : "", slash,
                             (int)rest.size, rest.bytes);
    if (path.size == 0 || path.size > LONGEST_DOCUMENT_PATH)
        error_raise(ERROR_USAGE, "a document's path needs 1 to %d bytes", LONGEST_DOCUMENT_PATH);
    return path;
}

// A document's path is the value of its node, so a rename is an edit of that.
static void plan_rename(Edit *edit, Changes *changes, Step *step) {
    LIST(PlacedDocument) placed = {0};
    for (size_t place = 0, other; place < edit->slices.count; place++) {
        Documents documents = documents_within(edit, place, step->path);
        for (size_t i = 0; i < documents.count; i++) {
            const Cursor *cursor =
                reader_find_row(edit_reader(edit, place), ROOT_PATH, documents.items[i].row);
            Text path = renamed_path(&changes->arena, step, cursor_value(cursor));
            if (!path_is_within(path, step->path) &&
                edit_find(edit, path, &other, &(StoredNode){0}))
                error_raise(ERROR_EXISTS, "there is a document \"%.*s\" already", TEXT_ARG(path));
            EditedDocument *edited = ARENA_NEW(&changes->arena, EditedDocument);
            LIST_PUSH(&changes->arena, &edited->edits,
                      (NodeEdit){.kind = EDIT_VALUE, .content = path});
            LIST_PUSH(&changes->arena, &step->documents, edited);
            LIST_PUSH(&edit->arena, &placed, (PlacedDocument){edited, place, documents.items[i]});
        }
    }
    step->count = placed.count;
    edit_documents(edit, changes, placed.items, placed.count);
}

void plan_step(Edit *edit, void *context) {
    Changes *changes = ((StepInChanges *)context)->changes;
    Step *step = ((StepInChanges *)context)->step;
    if (step->kind != STEP_LOAD || (!step->creates_database && step->mode != LOAD_CREATE))
        edit_require_database(edit);
    switch (step->kind) {
    case STEP_EDIT:
        plan_node_edits(edit, changes, step);
        break;
    case STEP_LOAD:
        plan_load(edit, step);
        break;
    case STEP_DELETE:
        plan_delete(edit, step);
        break;
    case STEP_DELETE_DOCUMENT:
        plan_delete_document(edit, step);
        break;
    case STEP_RENAME:
        plan_rename(edit, changes, step);
        break;
    case STEP_DROP:
        edit->drops = true;
        break;
    }
    step->precondition = NULL;
}
