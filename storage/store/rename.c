// A document's path is stored with its nodes, so a rename copies them into a new segment. It copies
// from a snapshot while others write, and in its turn only checks that the originals are the same.
#include "storage/store/state.h"

#include "storage/build/replay.h"

// After so many copies that were out of date, the next is made within the turn, and cannot be.
enum { TRIES_OUTSIDE_THE_TURN = 3 };

typedef struct {
    uint64_t segment, row;
    Text new_path;
} Original;

typedef struct {
    Store *store;
    Text from, to;
    bool copies_in_turn, is_out_of_date;
    const Database *source;
    Arena arena;
    LIST(Original) originals; // in document order
    uint64_t segment_id;
    Builder *builder;
    Segment *segment; // NULL if there is nothing to rename
    Error error;
} Rename;

static Text new_path(Rename *rename, Text old_path) {
    Text rest = text_from(old_path, rename->from.size), to = rename->to;
    const char *slash = to.size && !rename->from.size ? "/" : "";
    if (!to.size && rest.size && rename->from.size)
        rest = text_from(rest, 1);
    Text path = arena_printf(&rename->arena, "%.*s%s%.*s", (int)to.size, to.size ? to.bytes : "",
                             slash, (int)rest.size, rest.bytes);
    if (path.size == 0 || path.size > LONGEST_DOCUMENT_PATH)
        error_raise(ERROR_USAGE, "a document's path needs 1 to %d bytes", LONGEST_DOCUMENT_PATH);
    return path;
}

// Gives the share of the input's bytes that the copies stand for.
static double copy_from_slice(Rename *rename, const Slice *slice) {
    const SegmentTotals *totals = &slice->segment->totals;
    Reader *reader = reader_open(&rename->arena, slice->segment);
    Documents documents = slice_documents_within(slice, reader, &rename->arena, rename->from);
    Replay replay = replay_start(reader, rename->builder, &rename->error, NULL);
    uint64_t nodes = 0;
    for (size_t i = 0; i < documents.count; i++) {
        StoredNode document = documents.items[i];
        Text path =
            new_path(rename, cursor_value(reader_find_row(reader, ROOT_PATH, document.row)));
        LIST_PUSH(&rename->arena, &rename->originals,
                  (Original){slice->segment->id, document.row, path});
        replay_document(&replay, document, path);
        nodes += document.end + 1 - document.pre;
    }
    return (double)totals->input_bytes / (double)totals->nodes * (double)nodes;
}

static void copy_documents(void *argument) {
    Rename *rename = argument;
    double input_bytes = 0;
    for (size_t i = 0; rename->source && i < rename->source->count; i++)
        input_bytes += copy_from_slice(rename, rename->source->slices[i]);
    if (rename->originals.count == 0)
        return;
    rename->segment = builder_finish(rename->builder, (uint64_t)input_bytes);
    if (!rename->segment)
        error_raise_again(&rename->error);
    rename->segment->is_unlisted = true;
}

static void require_up_to_date(Rename *rename, bool is_up_to_date) {
    rename->is_out_of_date = !is_up_to_date;
    if (!is_up_to_date)
        error_raise(ERROR_CONDITION, "the documents changed while they were renamed");
}

static void plan_rename(Edit *edit, void *context) {
    Rename *rename = context;
    size_t matched = 0;
    edit_require_database(edit);
    if (rename->copies_in_turn) {
        rename->source = edit->before;
        copy_documents(rename);
    }
    for (size_t place = 0; place < edit->slices.count; place++) {
        const Slice *slice = edit->slices.items[place].slice;
        Documents documents =
            slice_documents_within(slice, edit_reader(edit, place), &edit->arena, rename->from);
        for (size_t i = 0; i < documents.count; i++, matched++) {
            require_up_to_date(rename,
                               matched < rename->originals.count &&
                                   rename->originals.items[matched].segment == slice->segment->id &&
                                   rename->originals.items[matched].row == documents.items[i].row);
            edit_remove(edit, place, range_of_document(documents.items[i]));
        }
    }
    require_up_to_date(rename, matched == rename->originals.count);
    for (size_t i = 0, place; i < matched; i++) {
        Text path = rename->originals.items[i].new_path;
        if (!path_is_within(path, rename->from) &&
            edit_find(edit, path, &place, &(DocumentRange){0}))
            error_raise(ERROR_EXISTS, "there is a document \"%.*s\" already", TEXT_ARG(path));
    }
    if (rename->segment)
        edit_insert(edit, edit->slices.count, rename->segment);
}

static bool try_rename(Rename *rename, Text database, Error *error) {
    Store *store = rename->store;
    Snapshot *snapshot = store_snapshot(store);
    rename->source = snapshot_database(snapshot, database);
    rename->segment_id = store->next_segment++;
    rename->builder = builder_new(&store->home, rename->segment_id, &rename->error);
    bool ok = (rename->builder || error_no_memory(error)) &&
              (rename->copies_in_turn || error_guard(copy_documents, rename, error)) &&
              edit_database(store, database, plan_rename, rename, error);
    builder_free(rename->builder);
    if (!rename->segment)
        maintenance_reclaim(&store->home, rename->segment_id);
    segment_release(rename->segment);
    arena_free(&rename->arena);
    snapshot_release(snapshot);
    return ok;
}

bool store_rename(Store *store, Text database, Text from, Text to, uint64_t *count, Error *error) {
    Buffer normal_from = {0}, normal_to = {0};
    bool ok = false, goes_on = document_path_normalize(from, &normal_from, error) &&
                               document_path_normalize(to, &normal_to, error) &&
                               store_require_master(store, error);
    *count = 0;
    for (int tries = 0; goes_on; tries++) {
        Rename rename = {.store = store,
                         .from = buffer_text(&normal_from),
                         .to = buffer_text(&normal_to),
                         .copies_in_turn = tries == TRIES_OUTSIDE_THE_TURN};
        ok = try_rename(&rename, database, error);
        *count = rename.originals.count;
        goes_on = rename.is_out_of_date && !rename.copies_in_turn;
    }
    buffer_free(&normal_from);
    buffer_free(&normal_to);
    return ok;
}
