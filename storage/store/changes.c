// Makes the list of a statement's changes.
#include "base/assert.h"
#include "storage/store/steps.h"

Changes *changes_new(size_t memory, Error *error) {
    Changes *changes = memory_allocate(sizeof *changes);
    if (!changes) {
        error_no_memory(error);
        return NULL;
    }
    *changes =
        (Changes){.references = 1,
                  .budget = {.limit = memory ? memory : SIZE_MAX / 2, .setting = "query_memory"},
                  .arena.budget = &changes->budget};
    return changes;
}

void changes_release(Changes *changes) {
    if (!changes || --changes->references)
        return;
    arena_free(&changes->arena);
    memory_free(changes);
}

size_t changes_size(const Changes *changes) {
    return arena_position(&changes->arena);
}

static void release_changes(void *changes) {
    changes_release(changes);
}

void changes_hold(Arena *arena, Changes *changes) {
    changes->references++;
    arena_defer(arena, release_changes, changes);
}

static void release_slice(void *slice) {
    slice_release(slice);
}

void slice_own(Arena *arena, Slice *slice) {
    arena_defer(arena, release_slice, slice);
}

void slice_hold(Arena *arena, Slice *slice) {
    slice->references++;
    slice_own(arena, slice);
}

bool database_names_have(const DatabaseNames *names, Text name) {
    for (size_t i = names->count; i-- > 0;)
        if (text_equal(names->items[i], name))
            return true;
    return false;
}

void database_names_add(Arena *arena, DatabaseNames *names, Text name) {
    if (!database_names_have(names, name))
        LIST_PUSH(arena, names, arena_text(arena, name));
}

void changes_note_read(Changes *changes, Text database) {
    database_names_add(&changes->arena, &changes->databases, database);
}

static Text normal_path(Arena *arena, Text path) {
    char *bytes = arena_allocate(arena, path.size + 1);
    Buffer normal = {0};
    Error error;
    bool ok = document_path_normalize(path, &normal, &error);
    path = (Text){bytes, normal.size};
    if (ok && normal.size)
        memcpy(bytes, normal.bytes, normal.size);
    buffer_free(&normal);
    if (!ok)
        error_raise_again(&error);
    return path;
}

Step *changes_add_step(Changes *changes, Step step) {
    Arena *arena = &changes->arena;
    changes_note_read(changes, step.database);
    step.database = arena_text(arena, step.database);
    step.path = normal_path(arena, step.path);
    step.new_path = normal_path(arena, step.new_path);
    if (step.loaded)
        slice_hold(arena, step.loaded);
    LIST_PUSH(arena, &changes->steps, step);
    return &changes->steps.items[changes->steps.count - 1];
}

EditedDocument *changes_edit_document(Changes *changes, Text database, Text path) {
    Step *step = NULL;
    for (size_t i = 0; i < changes->steps.count; i++) {
        ASSERT(changes->steps.items[i].kind == STEP_EDIT);
        if (text_equal(changes->steps.items[i].database, database))
            step = &changes->steps.items[i];
    }
    if (!step)
        step = changes_add_step(changes, (Step){.kind = STEP_EDIT, .database = database});
    EditedDocument *document = ARENA_NEW(&changes->arena, EditedDocument);
    document->path = arena_text(&changes->arena, path);
    LIST_PUSH(&changes->arena, &step->documents, document);
    return document;
}

void changes_add_edit(Changes *changes, EditedDocument *document, NodeEdit edit) {
    // A document's value is its path, which only changes_rename knows how to check.
    ASSERT_ALWAYS(edit.target || edit.kind == EDIT_FIRST || edit.kind == EDIT_LAST ||
                  edit.kind == EDIT_CHILDREN);
    edit.content = edit.content.size ? arena_text(&changes->arena, edit.content) : TEXT("");
    LIST_PUSH(&changes->arena, &document->edits, edit);
}

void changes_delete(Changes *changes, Text database, Text path) {
    changes_add_step(changes, (Step){.kind = STEP_DELETE, .database = database, .path = path});
}

void changes_delete_document(Changes *changes, Text database, Text path,
                             Precondition *precondition) {
    changes_add_step(changes, (Step){.kind = STEP_DELETE_DOCUMENT,
                                     .database = database,
                                     .path = path,
                                     .precondition = precondition});
}

void changes_rename(Changes *changes, Text database, Text from, Text to) {
    changes_add_step(
        changes, (Step){.kind = STEP_RENAME, .database = database, .path = from, .new_path = to});
}

void changes_drop(Changes *changes, Text database) {
    changes_add_step(changes, (Step){.kind = STEP_DROP, .database = database});
}

uint64_t changes_document_count(const Changes *changes) {
    uint64_t count = 0;
    for (size_t i = 0; i < changes->steps.count; i++)
        count += changes->steps.items[i].count;
    return count;
}
