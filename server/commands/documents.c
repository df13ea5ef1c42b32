#include "server/commands/handlers.h"

static void free_buffer(void *buffer) {
    buffer_free(buffer);
}

static Text normal_path(Call *call, Text path) {
    Buffer *normal = ARENA_NEW(&call->arena, Buffer);
    Error error;
    arena_defer(&call->arena, free_buffer, normal);
    raise_unless(document_path_normalize(path, normal, &error), &error);
    return buffer_text(normal);
}

static bool has_document(Call *call, Text path) {
    const Database *database = call_database(call);
    StoredNode document;
    path = normal_path(call, path);
    for (size_t i = 0; path.size && i < database->count; i++) {
        const Slice *slice = database->slices[i];
        if (slice_find_document(slice, reader_open(&call->arena, slice->segment), &call->arena,
                                path, &document))
            return true;
    }
    return false;
}

// The right is checked here, since reading an option needs none.
void run_get(Call *call) {
    Text path = call->arguments[0];
    Error error;
    call->database = buffer_text(&call->session->database);
    bool may_read = call->database.size && call_may(call, RIGHT_READ, call->database);
    if (!call->is_about_documents && (!path.size || !may_read || !has_document(call, path)) &&
        option_write(call, path))
        return;
    if (!call->database.size)
        error_raise(ERROR_NOT_FOUND, "there is no option \"%.*s\", and no database is open",
                    TEXT_ARG(path));
    call_require(call, RIGHT_READ, call->database);
    QueryRequest request = call_request(call, (Text){0});
    request.serialization = buffer_text(&call->session->serializer);
    call->media_type = "application/xml; charset=utf-8";
    raise_unless(
        query_write_document(&request, normal_path(call, path), call->output->writer, &error),
        &error);
}

void run_delete(Call *call) {
    uint64_t count;
    Error error;
    if (!call->arguments[0].size)
        error_raise(ERROR_USAGE, "the path is empty; \"/\" deletes all documents");
    raise_unless(
        store_delete(call->service->store, call->database, call->arguments[0], &count, &error),
        &error);
    call_report(call, "%lu resource(s) deleted", (unsigned long)count);
}

void run_delete_document(Call *call) {
    if (!has_document(call, call->arguments[0]))
        error_raise(ERROR_NOT_FOUND, "there is no document \"%.*s\"", TEXT_ARG(call->arguments[0]));
    run_delete(call);
}

void run_rename(Call *call) {
    uint64_t count;
    Error error;
    raise_unless(store_rename(call->service->store, call->database, call->arguments[0],
                              call->arguments[1], &count, &error),
                 &error);
    call_report(call, "%lu resource(s) renamed", (unsigned long)count);
}

void each_document(Call *call, Text path, DocumentVisitor *visitor) {
    QueryRequest request = call_request(call, (Text){0});
    Error error;
    call_database(call);
    raise_unless(query_each_document(&request, normal_path(call, path), visitor, &error), &error);
}

typedef struct Dump {
    DocumentVisitor visitor;
    ResultOutput *output;
} Dump;

static void put_zero(DocumentVisitor *visitor) {
    ResultOutput *output = ((Dump *)visitor)->output;
    output->put_bytes(output, (Text){"", 1});
}

static void put_path(DocumentVisitor *visitor, Text path, uint64_t nodes) {
    (void)nodes;
    writer_put(visitor->writer, path);
    put_zero(visitor);
}

void run_dump(Call *call) {
    Dump dump = {{put_path, call->output->writer, put_zero}, call->output};
    each_document(call, call->arguments[0], &dump.visitor);
}
