// Checking the store, and backing it up.
#include "server/commands/handlers.h"

typedef struct Verification {
    CheckReport report;
    Job *job;
} Verification;

static void note_problem(CheckReport *report, Text database, const Error *error) {
    buffer_printf(&((Verification *)report)->job->report.notes, "%.*s%s%s\n", TEXT_ARG(database),
                  database.size ? ": " : "", error->message);
}

static bool check_is_cancelled(CheckReport *report) {
    return job_is_cancelled(((Verification *)report)->job);
}

void command_verify(Job *job) {
    Verification verification = {
        .report = {.problem = note_problem, .is_cancelled = check_is_cancelled}, .job = job};
    const CheckReport *report = &verification.report;
    Error error;
    job->explains_failure = true;
    raise_unless(store_check(job->service->store, &verification.report, &error), &error);
    if (report->problems)
        error_raise(ERROR_STORAGE,
                    "the store is damaged in %lu place%s; restore a backup, or drop and reload "
                    "what is named",
                    (unsigned long)report->problems, plural(report->problems));
    writer_printf(job->output->writer, "ok: %lu database%s, %lu document%s, %lu nodes\n",
                  (unsigned long)report->databases, plural(report->databases),
                  (unsigned long)report->documents, plural(report->documents),
                  (unsigned long)report->nodes);
}

typedef struct Sending {
    ByteStream stream;
    Job *job;
    Text bytes;
} Sending;

static void send_bytes(void *argument) {
    const Sending *sending = argument;
    job_check_cancelled(sending->job);
    sending->job->output->put_bytes(sending->job->output, sending->bytes);
}

static bool write_to_client(ByteStream *stream, Text bytes, Error *error) {
    ((Sending *)stream)->bytes = bytes;
    return bytes.size == 0 || error_guard(send_bytes, stream, error);
}

void command_backup(Job *job) {
    Error error;
    raise_unless(store_backup(job->service->store,
                              &(Sending){.stream = {.write = write_to_client}, .job = job}.stream,
                              &error),
                 &error);
    job_report(job, "The store was backed up");
}
