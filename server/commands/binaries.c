// Commands that give binary resources, alone or with the documents as files.
#include "server/commands/handlers.h"

static void put_bytes(ResultOutput *output, Text bytes) {
    if (output->put_bytes)
        output->put_bytes(output, bytes);
    else
        writer_put(output->writer, bytes);
}

void write_binary(Job *job, Binary binary) {
    Text piece;
    job->media_type = job->media_type ? job->media_type : MEDIA_BINARY;
    for (uint64_t number = 0; (piece = binary_piece(binary, number)).size; number++) {
        job_check_cancelled(job);
        put_bytes(job->output, piece);
    }
}

void command_get_binary(Job *job) {
    Binary binary;
    if (!binary_find(&job->arena, job_database(job), normal_path(job, job->arguments[0]), &binary))
        error_raise(ERROR_NOT_FOUND, "there is no binary resource \"%.*s\"",
                    TEXT_ARG(job->arguments[0]));
    write_binary(job, binary);
}

void each_binary(Job *job, Text path, BinaryVisitor visit, void *context) {
    binary_each(&job->arena, job_database(job), normal_path(job, path), visit, context);
}

typedef struct {
    DocumentVisitor visitor;
    Job *job;
    uint64_t ill_formed;
} Files;

static void put_zero(DocumentVisitor *visitor) {
    put_bytes(((Files *)visitor)->job->output, (Text){"", 1});
}

static void start_document(DocumentVisitor *visitor, Text path, uint64_t nodes) {
    (void)nodes;
    writer_put(visitor->writer, path);
    put_zero(visitor);
    put_zero(visitor);
}

static void note_ill_formed(DocumentVisitor *visitor, Text path) {
    Files *files = (Files *)visitor;
    if (!files->ill_formed++)
        buffer_printf(&files->job->info,
                      "%.*s is not well-formed as a file, which needs exactly one root element and "
                      "no text beside it.\n",
                      TEXT_ARG(path));
}

static void put_binary(void *context, Text path, Binary binary) {
    Files *files = context;
    writer_put(files->visitor.writer, path);
    put_zero(&files->visitor);
    writer_put_integer(files->visitor.writer, (int64_t)binary_size(binary));
    put_zero(&files->visitor);
    write_binary(files->job, binary);
    put_zero(&files->visitor);
}

void command_files(Job *job) {
    Files files = {.visitor = {.visit = start_document,
                               .writer = job->output->writer,
                               .writes_prologs = true,
                               .note_ill_formed = note_ill_formed,
                               .finish = put_zero},
                   .job = job};
    each_document(job, job->arguments[0], &files.visitor);
    if (files.ill_formed > 1)
        buffer_printf(&job->info, "The same holds for %lu more.\n",
                      (unsigned long)files.ill_formed - 1);
    each_binary(job, job->arguments[0], put_binary, &files);
}
