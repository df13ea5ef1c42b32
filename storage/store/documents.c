// The names of databases and documents, and the statements that change them by name.
#include "storage/store/state.h"
#include "storage/transaction.h"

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

typedef struct {
    Changes *changes;
    Step step;
} Statement;

static void add_step(void *argument) {
    Statement *statement = argument;
    changes_add_step(statement->changes, statement->step);
}

static bool run_step(Store *store, Transaction *transaction, Step step, uint64_t *count,
                     Error *error) {
    Statement statement = {changes_new(0, error), step};
    bool ok = statement.changes && error_guard(add_step, &statement, error) &&
              store_change(store, transaction, statement.changes, error);
    *count = ok ? changes_document_count(statement.changes) : 0;
    changes_release(statement.changes);
    return ok;
}

bool store_drop(Store *store, Transaction *transaction, Text database, Error *error) {
    return run_step(store, transaction, (Step){.kind = STEP_DROP, .database = database},
                    &(uint64_t){0}, error);
}

bool store_delete(Store *store, Transaction *transaction, Text database, Text path, uint64_t *count,
                  Error *error) {
    return run_step(store, transaction,
                    (Step){.kind = STEP_DELETE, .database = database, .path = path}, count, error);
}

bool store_delete_document(Store *store, Transaction *transaction, Text database, Text path,
                           Precondition *precondition, Error *error) {
    Step step = {.kind = STEP_DELETE_DOCUMENT,
                 .database = database,
                 .path = path,
                 .precondition = precondition};
    return run_step(store, transaction, step, &(uint64_t){0}, error);
}

bool store_rename(Store *store, Transaction *transaction, Text database, Text from, Text to,
                  uint64_t *count, Error *error) {
    Step step = {.kind = STEP_RENAME, .database = database, .path = from, .new_path = to};
    return run_step(store, transaction, step, count, error);
}
