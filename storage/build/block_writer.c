#include "storage/build/block_writer.h"

#include "storage/build/crew.h"
#include "storage/segment/bounds.h"

enum { THREAD_THRESHOLD = 256 << 10, QUEUE_LIMIT = 6 << 20, TRANSACTION_BYTES = 512 << 10 };
enum { TRANSACTION_RECORDS = 64, QUEUE_RESUMES = QUEUE_LIMIT - (1 << 20) };
// More would only wait for the builder and for Berkeley DB, and each takes a megabyte.
enum { MOST_ENCODERS = 8 };

typedef struct Job {
    CrewTask task;
    RowRun *runs; // NULL for an order block or prologs
    size_t run_count, size;
    Buffer column;
    bool has_prologs;
    Buffer record, bounds; // once it is encoded
    bool has_bounds;
    RowPool pool; // that no later job has rows in
} Job;

struct BlockWriter {
    Environment *environment;
    uint64_t segment;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool has_thread, is_closing, has_failed;
    Crew *crew; // has the queue, and encodes ahead of the thread
    size_t queued_jobs, queued_bytes;

    // These belong to the thread while there is one.
    Error error;
    Buffer records; // those of the next transaction, one after the other
    SegmentKey keys[TRANSACTION_RECORDS];
    size_t ends[TRANSACTION_RECORDS], record_count;
    uint32_t *block_sizes;
    size_t block_count, block_capacity, prolog_count;
    Buffer bounds;
    size_t bounded_blocks;
    uint64_t stored_bytes;
};

static void free_contents(Job *job) {
    for (size_t i = 0; i < job->run_count; i++)
        if (!job->runs[i].is_pooled)
            memory_free(job->runs[i].bytes);
    memory_free(job->runs);
    buffer_free(&job->column);
    job->runs = NULL;
    job->run_count = 0;
}

static void encode(CrewTask *task, void *encoder) {
    Job *job = (Job *)task;
    if (job->runs)
        block_encode(encoder, job->runs, job->run_count, &job->record);
    else
        block_encode_column(encoder, buffer_text(&job->column), &job->record);
    job->has_bounds =
        !job->has_prologs && bounds_add_block(&job->bounds, job->runs, job->run_count);
    free_contents(job);
}

static void free_encoder(void *encoder) {
    block_encoder_free(encoder);
}

BlockWriter *block_writer_new(const SegmentHome *home, uint64_t segment) {
    BlockWriter *writer = memory_zeroed(1, sizeof *writer);
    Crew *crew = crew_new((CrewPlan){.threads = MIN(home->threads, MOST_ENCODERS),
                                     .desk_size = sizeof(BlockEncoder),
                                     .prepare = encode,
                                     .clear_desk = free_encoder});
    if (!writer || !crew) {
        memory_free(writer);
        crew_free(crew);
        return NULL;
    }
    writer->environment = home->environment;
    writer->segment = segment;
    writer->crew = crew;
    pthread_mutex_init(&writer->lock, NULL);
    pthread_cond_init(&writer->changed, NULL);
    return writer;
}

static bool commit_records(BlockWriter *writer) {
    Change changes[TRANSACTION_RECORDS];
    size_t count = writer->record_count;
    for (size_t i = 0; i < count; i++)
        changes[i] = (Change){.tree = TREE_SEGMENTS,
                              .key = segment_key_text(&writer->keys[i]),
                              .value = text_slice(buffer_text(&writer->records),
                                                  i ? writer->ends[i - 1] : 0, writer->ends[i])};
    size_t size = writer->records.size;
    writer->stored_bytes += size;
    writer->record_count = writer->records.size = 0;
    return count == 0 || (environment_has_room(writer->environment, size, &writer->error) &&
                          environment_write(writer->environment, changes, count, &writer->error));
}

// Ends the record that was just appended to `records`.
static bool end_record(BlockWriter *writer, char kind, uint64_t number) {
    if (writer->records.failed)
        return error_no_memory(&writer->error);
    writer->keys[writer->record_count] = segment_key(writer->segment, kind, number);
    writer->ends[writer->record_count++] = writer->records.size;
    if (writer->record_count < TRANSACTION_RECORDS && writer->records.size < TRANSACTION_BYTES)
        return true;
    return commit_records(writer) &&
           environment_checkpoint(writer->environment, false, &writer->error);
}

static bool do_job(BlockWriter *writer, Job *job) {
    if (!job->task.is_prepared)
        encode(&job->task, crew_own_desk(writer->crew));
    if (job->record.failed || job->bounds.failed ||
        !memory_reserve(&writer->block_sizes, &writer->block_capacity, writer->block_count + 1,
                        sizeof *writer->block_sizes))
        return error_no_memory(&writer->error);
    buffer_put_text(&writer->records, buffer_text(&job->record));
    if (job->has_prologs)
        return end_record(writer, KEY_PROLOGS, writer->prolog_count++);
    buffer_put_text(&writer->bounds, buffer_text(&job->bounds));
    writer->bounded_blocks += job->has_bounds;
    writer->block_sizes[writer->block_count] = (uint32_t)job->record.size;
    return end_record(writer, KEY_BLOCK, writer->block_count++);
}

static void *work(void *argument) {
    BlockWriter *writer = argument;
    pthread_mutex_lock(&writer->lock);
    while (writer->queued_jobs || !writer->is_closing) {
        if (!writer->queued_jobs) {
            pthread_cond_wait(&writer->changed, &writer->lock);
            continue;
        }
        bool skips = writer->has_failed;
        pthread_mutex_unlock(&writer->lock);
        Job *job = (Job *)crew_take(writer->crew);
        bool ok = !skips && do_job(writer, job);
        free_contents(job);
        buffer_free(&job->record);
        buffer_free(&job->bounds);
        row_pool_free(&job->pool);
        pthread_mutex_lock(&writer->lock);
        writer->has_failed |= !ok;
        writer->queued_jobs--;
        writer->queued_bytes -= job->size;
        memory_free(job);
        if (writer->has_failed || writer->queued_bytes <= QUEUE_RESUMES)
            pthread_cond_broadcast(&writer->changed);
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

static void drain(BlockWriter *writer, bool discards) {
    pthread_mutex_lock(&writer->lock);
    writer->is_closing = true;
    writer->has_failed |= discards;
    pthread_cond_broadcast(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
    if (writer->has_thread)
        pthread_join(writer->thread, NULL);
    else
        work(writer);
    writer->has_thread = false;
}

void block_writer_free(BlockWriter *writer) {
    if (!writer)
        return;
    drain(writer, true);
    crew_free(writer->crew);
    buffer_free(&writer->records);
    buffer_free(&writer->bounds);
    memory_free(writer->block_sizes);
    pthread_mutex_destroy(&writer->lock);
    pthread_cond_destroy(&writer->changed);
    memory_free(writer);
}

static bool add(BlockWriter *writer, Job contents, RowPool *pool, Error *error) {
    Job *job = memory_allocate(sizeof *job);
    if (!job) {
        free_contents(&contents);
        return error_no_memory(error);
    }
    *job = contents;
    if (pool) {
        job->pool = *pool;
        *pool = (RowPool){0};
    }
    crew_add(writer->crew, &job->task);
    pthread_mutex_lock(&writer->lock);
    writer->queued_jobs++;
    writer->queued_bytes += contents.size;
    if (!writer->has_thread && writer->queued_bytes > THREAD_THRESHOLD) {
        writer->has_thread = pthread_create(&writer->thread, NULL, work, writer) == 0;
        if (!writer->has_thread) {
            writer->has_failed = true;
            error_set(&writer->error, ERROR_MEMORY, "cannot start a thread");
        }
    }
    pthread_cond_broadcast(&writer->changed);
    // Packed blocks come all at once, and their rows take no less memory if they stay pending.
    while (!writer->has_failed && writer->queued_bytes > QUEUE_LIMIT && contents.run_count <= 1)
        pthread_cond_wait(&writer->changed, &writer->lock);
    bool ok = !writer->has_failed;
    pthread_mutex_unlock(&writer->lock);
    if (!ok)
        *error = writer->error;
    return ok;
}

bool block_writer_add_rows(BlockWriter *writer, RowRun *runs, size_t count, RowPool *pool,
                           Error *error) {
    Job job = {.runs = runs, .run_count = count};
    for (size_t i = 0; i < count; i++)
        job.size += sizeof *runs + runs[i].size;
    return add(writer, job, pool, error);
}

bool block_writer_add_order(BlockWriter *writer, Buffer *paths, Error *error) {
    Job job = {.column = *paths, .size = paths->size};
    *paths = (Buffer){0};
    return add(writer, job, NULL, error);
}

bool block_writer_add_prologs(BlockWriter *writer, Buffer *prologs, Error *error) {
    Job job = {.column = *prologs, .size = prologs->size, .has_prologs = true};
    *prologs = (Buffer){0};
    return add(writer, job, NULL, error);
}

// A scan can only skip where a path has several blocks.
static bool write_bounds(BlockWriter *writer) {
    if (writer->bounded_blocks < 2)
        return true;
    writer->records.failed |= writer->bounds.failed;
    block_encode_column(crew_own_desk(writer->crew), buffer_text(&writer->bounds),
                        &writer->records);
    return end_record(writer, KEY_BOUNDS, 0);
}

bool block_writer_finish(BlockWriter *writer, Directory *directory, uint64_t *stored_bytes,
                         Error *error) {
    drain(writer, false);
    bool ok = !writer->has_failed && write_bounds(writer);
    if (ok) {
        Buffer bytes = {0};
        directory->block_sizes = writer->block_sizes;
        directory->block_count = (uint32_t)writer->block_count;
        writer->block_sizes = NULL;
        directory_encode(directory, &bytes);
        writer->records.failed |= bytes.failed;
        block_encode_column(crew_own_desk(writer->crew), buffer_text(&bytes), &writer->records);
        buffer_free(&bytes);
        ok = end_record(writer, KEY_DIRECTORY, 0) && commit_records(writer);
    }
    *stored_bytes = writer->stored_bytes;
    if (!ok)
        *error = writer->error;
    return ok;
}
