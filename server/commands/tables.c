// The command TABLES. Its work is done in server/tables/.
#include "server/tables/tables.h"
#include "server/commands/handlers.h"
#include "server/summary/outline.h"

typedef struct {
    TableOutput output;
    Job *job;
} Tabling;

static void send_frame(TableOutput *output, TableFrame type, Text bytes) {
    Job *job = ((Tabling *)output)->job;
    char header[FRAME_HEADER_SIZE];
    job_check_cancelled(job);
    job->output->put_bytes(job->output, frame_header((FrameType)type, bytes.size, header));
    job->output->put_bytes(job->output, bytes);
    // It would otherwise wait for rows to fill the buffer, and the first pass has none.
    if (type == TABLE_FRAME_PROGRESS)
        job->output->writer->make_room(job->output->writer, WRITER_RESERVE_LIMIT);
}

void command_tables(Job *job) {
    Database *database = job_database(job);
    const Summary *summary = database_summary(database);
    uint32_t top = outline_find_path(&job->arena, summary, job->arguments[0]);
    if (!kind_has_children(summary->paths[top].kind))
        error_raise(ERROR_USAGE, "tables start at an element, and %.*s is none",
                    TEXT_ARG(job->arguments[0]));
    Tabling tabling = {.output = {.send = send_frame, .notes = &job->info}, .job = job};
    tables_write(&job->arena, database, top, &tabling.output);
}
