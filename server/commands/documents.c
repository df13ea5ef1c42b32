// Commands that read, remove and rename stored documents.
#include "server/commands/handlers.h"

static void free_buffer(void *buffer) {
    buffer_free(buffer);
}

Text normal_path(Job *job, Text path) {
    Buffer *normal = ARENA_NEW(&job->arena, Buffer);
    Error error;
    arena_defer(&job->arena, free_buffer, normal);
    raise_unless(document_path_normalize(path, normal, &error), &error);
    return buffer_text(normal);
}

// Gives the reader that it lies in, or NULL.
static Reader *find_document(Job *job, const Database *database, Text path, StoredNode *document) {
    path = normal_path(job, path);
    for (size_t i = 0; database && path.size && i < database->count_with_binaries; i++) {
        const Slice *slice = database->slices[i];
        Reader *reader = reader_open(&job->arena, slice->segment);
        if (slice_find_document(slice, reader, &job->arena, path, document))
            return reader;
    }
    return NULL;
}

static bool has_document(Job *job, Text path) {
    return find_document(job, job_database(job), path, &(StoredNode){0});
}

static Reader *require_document(Job *job, Text path, StoredNode *document) {
    Reader *reader = find_document(job, job_database(job), path, document);
    if (!reader)
        error_raise(ERROR_NOT_FOUND, "there is no document \"%.*s\"", TEXT_ARG(path));
    return reader;
}

void check_precondition_early(Job *job, Text path) {
    StoredNode document = {0};
    Reader *reader =
        find_document(job, snapshot_database(job->snapshot, job->database), path, &document);
    precondition_require(job->precondition, path, reader, document);
}

static void tag_and_check(Job *job, Text path) {
    StoredNode document;
    Reader *reader = require_document(job, path, &document);
    if (job->precondition)
        precondition_require(job->precondition, path, reader, document);
    job->tag = job->precondition && job->precondition->compares_tags
                   ? job->precondition->tag
                   : document_tag(reader, document);
}

// The right is checked here, since reading an option needs none.
void command_get(Job *job) {
    Text path = job->arguments[0];
    Error error;
    job->database = buffer_text(&job->session->database);
    bool may_read = job->database.size && job_may(job, RIGHT_READ, job->database);
    if (!job->is_about_documents && (!path.size || !may_read || !has_document(job, path)) &&
        option_write(job, path))
        return;
    if (!job->database.size)
        error_raise(ERROR_NOT_FOUND, "there is no option \"%.*s\", and no database is open",
                    TEXT_ARG(path));
    job_require(job, RIGHT_READ, job->database);
    if (job->is_about_documents)
        tag_and_check(job, path);
    if (job->is_unchanged)
        return;
    Binary binary;
    if (binary_find(&job->arena, job_database(job), normal_path(job, path), &binary)) {
        write_binary(job, binary);
        return;
    }
    QueryRequest request = job_request(job, (Text){0});
    request.serialization = buffer_text(&job->session->serializer);
    job->media_type = "application/xml; charset=utf-8";
    raise_unless(
        query_write_document(&request, normal_path(job, path), job->output->writer, &error),
        &error);
}

void command_delete(Job *job) {
    uint64_t count;
    Error error;
    if (!job->arguments[0].size)
        error_raise(ERROR_USAGE, "the path is empty; \"/\" deletes all documents");
    raise_unless(store_delete(job->service->store, job->session->transaction, job->database,
                              job->arguments[0], &count, &error),
                 &error);
    job_report(job, "%lu resource(s) deleted", (unsigned long)count);
}

void command_delete_document(Job *job) {
    Text path = job->arguments[0];
    StoredNode document;
    Error error;
    Reader *reader = require_document(job, path, &document);
    if (job->precondition)
        precondition_require(job->precondition, path, reader, document);
    raise_unless(store_delete_document(job->service->store, job->session->transaction,
                                       job->database, path, job->precondition, &error),
                 &error);
    job_report(job, "1 resource(s) deleted");
}

void command_rename(Job *job) {
    uint64_t count;
    Error error;
    raise_unless(store_rename(job->service->store, job->session->transaction, job->database,
                              job->arguments[0], job->arguments[1], &count, &error),
                 &error);
    job_report(job, "%lu resource(s) renamed", (unsigned long)count);
}

void each_document(Job *job, Text path, DocumentVisitor *visitor) {
    QueryRequest request = job_request(job, (Text){0});
    Error error;
    job_database(job);
    raise_unless(query_each_document(&request, normal_path(job, path), visitor, &error), &error);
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

void command_dump(Job *job) {
    Dump dump = {.visitor = {.visit = put_path, .writer = job->output->writer, .finish = put_zero},
                 .output = job->output};
    each_document(job, job->arguments[0], &dump.visitor);
}
