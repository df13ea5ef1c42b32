// The names of databases and documents, and dropping and deleting by name.
#include "storage/store/state.h"

enum { LONGEST_DATABASE_NAME = 128 };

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
    bool is_valid = path.size <= LONGEST_DOCUMENT_PATH && utf8_valid_prefix(path) == path.size;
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
                         TEXT_ARG(path), LONGEST_DOCUMENT_PATH);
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

typedef struct Deletion {
    Buffer path;
    Precondition *precondition;
    uint64_t count;
} Deletion;

static void plan_delete(Edit *edit, void *context) {
    Deletion *deletion = context;
    edit_require_database(edit);
    for (size_t place = 0; place < edit->slices.count; place++) {
        Documents documents =
            slice_documents_within(edit->slices.items[place].slice, edit_reader(edit, place),
                                   &edit->arena, buffer_text(&deletion->path));
        for (size_t i = 0; i < documents.count; i++)
            edit_remove(edit, place, range_of_document(documents.items[i]));
        deletion->count += documents.count;
    }
}

bool store_delete(Store *store, Text database, Text path, uint64_t *count, Error *error) {
    Deletion deletion = {0};
    bool ok = document_path_normalize(path, &deletion.path, error) &&
              edit_database(store, database, plan_delete, &deletion, error);
    *count = deletion.count;
    buffer_free(&deletion.path);
    return ok;
}

static void plan_delete_document(Edit *edit, void *context) {
    const Deletion *deletion = context;
    Text path = buffer_text(&deletion->path);
    size_t place;
    DocumentRange range;
    edit_require_database(edit);
    if (!edit_find(edit, path, &place, &range))
        error_raise(ERROR_NOT_FOUND, "there is no document \"%.*s\"", TEXT_ARG(path));
    if (deletion->precondition)
        precondition_require(deletion->precondition, path, edit_reader(edit, place),
                             document_of_range(range));
    edit_remove(edit, place, range);
}

bool store_delete_document(Store *store, Text database, Text path, Precondition *precondition,
                           Error *error) {
    Deletion deletion = {.precondition = precondition};
    bool ok = document_path_normalize(path, &deletion.path, error) &&
              edit_database(store, database, plan_delete_document, &deletion, error);
    buffer_free(&deletion.path);
    return ok;
}
