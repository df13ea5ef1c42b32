// Searching for words, and building indexes ahead.
#include "server/commands/handlers.h"
#include "server/summary/outline.h"

#include <unistd.h>

enum { USUAL_HITS = 10, MOST_HITS = 1000 };

void command_search(Job *job) {
    SearchOptions options = {.as_json = job_choose(job->arguments[0], "text|json"),
                             .count = USUAL_HITS};
    Text count = job->arguments[1];
    if (count.size && (!text_to_count(count, &options.count) || options.count > MOST_HITS))
        error_raise(ERROR_USAGE, "the number of hits must be from 0 to %d", MOST_HITS);
    job_database(job);
    QueryRequest request = job_request(job, job->arguments[2]);
    Error error;
    job->media_type = options.as_json ? MEDIA_JSON : NULL;
    raise_unless(query_search(&request, options, job->output->writer, &job->report, &error),
                 &error);
}

typedef struct {
    Job *job;
    pthread_mutex_t lock; // a job is for one thread at a time
} SharedJob;

static bool is_cancelled(void *argument) {
    SharedJob *shared = argument;
    pthread_mutex_lock(&shared->lock);
    bool is_so = job_is_cancelled(shared->job);
    pthread_mutex_unlock(&shared->lock);
    return is_so;
}

void command_index(Job *job) {
    Database *database = job_database(job);
    SharedJob shared = {.job = job, .lock = PTHREAD_MUTEX_INITIALIZER};
    Indexing indexing = {
        .database = database,
        .path = outline_find_path(&job->arena, database_summary(database), job->arguments[0]),
        .threads = cores_count(job->service->cores),
        .is_cancelled = is_cancelled,
        .context = &shared};
    Error error;
    raise_unless(store_index(job->service->store, &indexing, &error), &error);
    job_report(job, "%lu index%s of %.1f MB stored", (unsigned long)indexing.count,
               indexing.count == 1 ? "" : "es", (double)indexing.bytes / 1e6);
}
