// Finds a database's documents by their paths.
#include "exec/nodes/stored.h"
#include "storage/store.h"

// False if no document can have this path.
static bool normalize(Run *run, Text *path, Error *error) {
    Buffer normal = {0};
    char *bytes = arena_allocate(run->arena, path->size + 1);
    bool ok = document_path_normalize(*path, &normal, error);
    *path = (Text){bytes, ok ? normal.size : 0};
    if (path->size)
        memcpy(bytes, normal.bytes, normal.size);
    buffer_free(&normal);
    if (!ok && error_is(error, ERROR_MEMORY))
        error_raise_again(error);
    return ok;
}

bool run_normalize_path(Run *run, Text *path) {
    return normalize(run, path, &(Error){0});
}

Text run_normal_path(Run *run, Text path) {
    Error error;
    if (!normalize(run, &path, &error))
        error_raise_again(&error);
    return path;
}

Item run_find_document(Run *run, Database *database, Text path) {
    uint16_t first = run_first_segment(run, database);
    Item document = {.type = TYPE_STORED_NODE, .kind = NODE_DOCUMENT, .segment = first};
    Error error;
    if (!normalize(run, &path, &error))
        return NO_ITEM;
    for (size_t i = 0; i < database->count; i++, document.segment++)
        if (slice_find_document(database->slices[i], run_reader(run, document.segment), run->arena,
                                path, &document.stored))
            return document;
    return NO_ITEM;
}

bool run_each_document(Run *run, Database *database, Text path, Sink *sink) {
    uint16_t segment = run_first_segment(run, database);
    Error error;
    if (!normalize(run, &path, &error))
        return true;
    for (size_t i = 0; i < database->count; i++, segment++) {
        Reader *reader = run_reader(run, segment);
        Cursor *cursor;
        for (uint64_t row = 0; (cursor = slice_document_from(database->slices[i], reader, row));) {
            Item document = item_at_cursor(reader, segment, cursor);
            row = document.stored.row + 1;
            run_tick(run);
            if (path_is_within(cursor_value(cursor), path) && !sink->put(sink, &document))
                return false;
        }
    }
    return true;
}
