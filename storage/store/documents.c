// The names of databases and documents, and changes by name: drop, delete and rename.
#include "storage/store/state.h"

#include "storage/replay.h"

enum { LONGEST_DATABASE_NAME = 128, LONGEST_PATH = 4096 };

bool database_name_check(Text name, Error *error) {
    bool is_valid = name.size && name.size <= LONGEST_DATABASE_NAME &&
                    utf8_valid_prefix(name) == name.size && *name.bytes != '.';
    for (size_t i = 0; is_valid && i < name.size; i++)
        is_valid = (uint8_t)name.bytes[i] > ' ' && !strchr("/\\:*?\"<>|,;\x7F", name.bytes[i]);
    return is_valid ||
           error_set(
               error, ERROR_USAGE,
               "\"%.*s\" cannot name a database: use 1 to %d letters, digits or signs such as "
               "- and _, with no dot first",
               TEXT_ARG(name), LONGEST_DATABASE_NAME);
}

bool document_path_normalize(Text path, Buffer *normal, Error *error) {
    bool is_valid = path.size <= LONGEST_PATH && utf8_valid_prefix(path) == path.size;
    normal->size = 0;
    for (size_t start = 0, at = 0; is_valid && at <= path.size; at++) {
        if (at < path.size && path.bytes[at] != '/' && path.bytes[at] != '\\') {
            is_valid = (uint8_t)path.bytes[at] >= ' ';
            continue;
        }
        Text step = text_slice(path, start, at);
        start = at + 1;
        is_valid = !text_is(step, "..");
        if (step.size && !text_is(step, ".")) {
            if (normal->size)
                buffer_put_byte(normal, '/');
            buffer_put_text(normal, step);
        }
    }
    if (!is_valid)
        return error_set(error, ERROR_USAGE,
                         "\"%.*s\" cannot be a document's path: use at most %d bytes of UTF-8, "
                         "without .. or control characters",
                         TEXT_ARG(path), LONGEST_PATH);
    return !normal->failed || error_no_memory(error);
}

static void plan_drop(Edit *edit, void *context) {
    (void)context;
    edit_require_database(edit);
    edit->drops = true;
}

bool store_drop(Store *store, Text database, Error *error) {
    return edit_database(store, database, plan_drop, NULL, error);
}

typedef struct Move {
    Buffer from, to;
    uint64_t count, input_bytes;
    uint64_t segment_id;
    Builder *builder; // NULL for a delete
    Segment *segment;
    Error error;
} Move;

static void copy_renamed(Edit *edit, Move *move, Replay *replay, const Cursor *cursor) {
    StoredNode document = cursor_node(cursor);
    Text rest = text_from(cursor_value(cursor), move->from.size), to = buffer_text(&move->to);
    const char *slash = to.size && !move->from.size ? "/" : "";
    if (!to.size && rest.size && move->from.size)
        rest = text_from(rest, 1);
    Text path = arena_printf(&edit->arena, "%.*s%s%.*s", (int)to.size, to.size ? to.bytes : "",
                             slash, (int)rest.size, rest.bytes);
    size_t place;
    DocumentRange range;
    if (path.size == 0 || path.size > LONGEST_PATH)
        error_raise(ERROR_USAGE, "a document's path needs 1 to %d bytes", LONGEST_PATH);
    if (!path_is_within(path, buffer_text(&move->from)) && edit_find(edit, path, &place, &range))
        error_raise(ERROR_EXISTS, "there is a document \"%.*s\" already", TEXT_ARG(path));
    replay_document(replay, document, path);
    const SegmentTotals *totals = &replay->reader->use.segment->totals;
    move->input_bytes += (uint64_t)((double)totals->input_bytes / (double)totals->nodes *
                                    (double)(document.end + 1 - document.pre));
}

static void plan_move(Edit *edit, void *context) {
    Move *move = context;
    edit_require_database(edit);
    for (size_t place = 0; place < edit->slices.count; place++) {
        const Slice *slice = edit->slices.items[place].slice;
        Reader *reader = edit_reader(edit, place);
        Replay replay = {0};
        if (move->builder)
            replay = replay_start(reader, move->builder, &move->error, NULL);
        Cursor *cursor;
        for (uint64_t row = 0; (cursor = slice_document_from(slice, reader, row));) {
            row = cursor_row(cursor) + 1;
            if (!path_is_within(cursor_value(cursor), buffer_text(&move->from)))
                continue;
            move->count++;
            edit_remove(edit, place, range_of_document(cursor_node(cursor)));
            if (move->builder)
                copy_renamed(edit, move, &replay, cursor);
        }
    }
    if (move->builder && move->count) {
        move->segment = builder_finish(move->builder, move->input_bytes);
        if (!move->segment)
            error_raise_again(&move->error);
        move->segment->is_replaced = true;
        edit_insert(edit, edit->slices.count, move->segment);
    }
}

bool store_delete(Store *store, Text database, Text path, uint64_t *count, Error *error) {
    Move move = {0};
    bool ok = document_path_normalize(path, &move.from, error) &&
              edit_database(store, database, plan_move, &move, error);
    *count = move.count;
    buffer_free(&move.from);
    return ok;
}

bool store_rename(Store *store, Text database, Text from, Text to, uint64_t *count, Error *error) {
    Move move = {.segment_id = store->next_segment++};
    move.builder = builder_new(&store->home, move.segment_id, &move.error);
    bool ok = (move.builder || error_no_memory(error)) &&
              document_path_normalize(from, &move.from, error) &&
              document_path_normalize(to, &move.to, error) &&
              edit_database(store, database, plan_move, &move, error);
    *count = move.count;
    builder_free(move.builder);
    if (!move.segment)
        maintenance_reclaim(&store->home, move.segment_id);
    segment_release(move.segment);
    buffer_free(&move.from);
    buffer_free(&move.to);
    return ok;
}
