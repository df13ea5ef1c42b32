// Commands that begin and end a transaction. job.c lets the others join it.
#include "base/clock.h"
#include "base/watch.h"
#include "server/commands/handlers.h"

void command_begin(Job *job) {
    Session *session = job->session;
    uint64_t milliseconds = job->service->settings.transaction_time;
    Error error;
    raise_unless(store_require_data(job->service->store, &error), &error);
    session->transaction = transaction_begin(job->service->store, &error);
    raise_unless(session->transaction, &error);
    session->transaction_deadline =
        milliseconds ? clock_nanoseconds() + milliseconds * 1000000 : UINT64_MAX;
    job_report(job, "Transaction begun");
}

static void check_cancelled(void *job) {
    job_check_cancelled(job);
}

void command_commit(Job *job) {
    Session *session = job->session;
    Watch watch = {.check = check_cancelled, .context = job};
    Error error;
    if (!session->transaction)
        error_raise(ERROR_USAGE, "there is no transaction to commit; BEGIN starts one");
    bool ok = watch_begin(&watch, &error) && transaction_commit(session->transaction, &error);
    watch_end(&watch);
    session_end_transaction(session, NULL);
    raise_unless(ok, &error);
    job_report(job, "Transaction committed");
}

void command_rollback(Job *job) {
    session_end_transaction(job->session, NULL);
    job_close_if_gone(job);
    job_report(job, "Transaction rolled back");
}
