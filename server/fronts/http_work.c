// Runs an HTTP request's job, and frames its answer. A result that fits the buffer is sent with
// its length, and a longer one in chunks. If that one fails, the connection closes before the last
// chunk. HTTP/1.0 has no chunks, and takes a close for the end, so there a failure is a reset.
#include "server/fronts/http.h"

static bool closes(const HttpWork *work) {
    const HttpRequest *request = work->request;
    return !request->keeps_alive || !request->has_ended ||
           work->exchange->connection->service->is_stopping;
}

static bool is_for_application(const HttpWork *work) {
    return work->exchange->connection->door == DOOR_APP;
}

static void reset_on_close(Exchange *exchange, bool is_on) {
    if (channel_reset_on_close(&exchange->connection->channel, is_on))
        return;
    exchange->is_broken = true;
    error_raise(ERROR_NETWORK, "cannot set the socket's options");
}

static void put_head(HttpWork *work, size_t length) {
    ASSERT(!work->has_head);
    const Job *job = &work->exchange->job;
    bool is_streamed = !work->is_complete;
    if (*job->tag.hex)
        snprintf(work->headers, sizeof work->headers, "ETag: \"%s\"\r\n", job->tag.hex);
    work->is_chunked = is_streamed && work->request->takes_chunks;
    work->ends_by_closing = is_streamed && !work->is_chunked;
    if (work->ends_by_closing)
        reset_on_close(work->exchange, true);
    HttpHead head = {.status = work->status ? work->status : 200,
                     .media_type = job->media_type,
                     .headers = work->headers,
                     .notes = text_trim(buffer_text(&job->report.notes)),
                     .is_streamed = is_streamed,
                     .is_chunked = work->is_chunked,
                     .length = length,
                     .closes = closes(work)};
    if (is_for_application(work))
        app_complete_head(work, &head);
    http_put_head(&work->head, &head);
    work->has_head = true;
}

// Frames the writer's bytes where they lie: the head and the chunk's size go into the room before
// them, and the chunk's end into the room after.
static Text frame(Exchange *exchange) {
    HttpWork *work = exchange->work;
    Writer *writer = &exchange->writer;
    Buffer *head = &work->head;
    size_t size = writer_text(writer).size;
    head->size = 0;
    // HEAD has no body that could show a failure, so its answer waits for the outcome.
    if (work->request->parser.method == HTTP_HEAD) {
        work->unsent += size;
        size = 0;
        if (work->is_complete)
            put_head(work, work->unsent);
    } else if (!work->has_head) {
        put_head(work, size);
    }
    if (work->is_chunked) {
        if (size)
            buffer_printf(head, "%zx\r\n", size);
        size += (size_t)snprintf(writer->at, EXCHANGE_TAILROOM, "%s%s", size ? "\r\n" : "",
                                 work->is_complete ? "0\r\n\r\n" : "");
    }
    if (head->failed) {
        exchange->is_broken = true;
        error_raise_no_memory();
    }
    if (head->size > EXCHANGE_HEADROOM) {
        exchange_send(exchange, buffer_text(head));
        head->size = 0;
    }
    if (head->size)
        memcpy(writer->start - head->size, head->bytes, head->size);
    return (Text){writer->start - head->size, head->size + size};
}

static unsigned status_for(const Error *error, unsigned otherwise) {
    static const struct {
        const char *code;
        unsigned status;
    } statuses[] = {{ERROR_DENIED, 403},     {ERROR_NOT_FOUND, 404},   {ERROR_EXISTS, 409},
                    {ERROR_MEMORY, 500},     {ERROR_STORAGE, 500},     {ERROR_CANCELLED, 503},
                    {ERROR_NOT_MASTER, 503}, {ERROR_NO_MAJORITY, 503}, {ERROR_CONDITION, 412},
                    {ERROR_CONFLICT, 409}};
    for (size_t i = 0; i < COUNT_OF(statuses); i++)
        if (error_is(error, statuses[i].code))
            return statuses[i].status;
    return otherwise;
}

static void route(void *argument) {
    HttpWork *work = argument;
    http_route(work);
    if (!work->exchange->job.upload)
        http_skip_body(work);
}

static bool run_jobs(HttpWork *work, Error *error) {
    Text path = http_path(work->request);
    if (is_for_application(work))
        return app_run(work, error);
    if (text_is(path, "/rest") || text_starts_with(path, TEXT("/rest/")))
        return rest_run(work, error);
    return error_guard(route, work, error) && job_run(&work->exchange->job, error);
}

static void respond(void *argument) {
    HttpWork *work = argument;
    Exchange *exchange = work->exchange;
    Job *job = &exchange->job;
    Writer *writer = &exchange->writer;
    char text[ERROR_TEXT_SIZE];
    Error error;
    bool ok = run_jobs(work, &error) &&
              (!job->has_found_nothing || work->request->parser.method != HTTP_DELETE ||
               error_set(&error, ERROR_NOT_FOUND, "there is no database \"%.*s\"",
                         TEXT_ARG(job->database)));
    if (!ok && work->has_head)
        error_raise_again(&error);
    if (!ok) {
        http_skip_body(work);
        writer->at = writer->start;
        writer_put_string(writer, error_format(&error, text));
        writer_put_byte(writer, '\n');
        job->media_type = NULL;
        job->tag = (DocumentTag){0};
        work->unsent = 0;
        work->status =
            work->status ? work->status : status_for(&error, is_for_application(work) ? 500 : 400);
    } else if (job->is_unchanged) {
        writer->at = writer->start;
        work->status = 304;
    } else if (work->request->parser.method == HTTP_PUT ||
               work->request->parser.method == HTTP_DELETE) {
        writer_put(writer, buffer_text(&job->info));
        work->status = job->has_created ? 201 : 200;
    }
    work->is_complete = true;
    exchange_flush(exchange);
    if (work->ends_by_closing)
        reset_on_close(exchange, false);
}

void http_prepare_job(HttpWork *work) {
    Job *job = &work->exchange->job;
    job_free(job);
    *job = (Job){.service = job->service,
                 .session = job->session,
                 .peer = job->peer,
                 .has_left = job->has_left,
                 .output = &work->output,
                 .bindings = &work->bindings,
                 .web = job->web,
                 .is_about_documents = true};
}

// The next request on this connection may be another user's.
static void forget_options(Session *session) {
    buffer_free(&session->database);
    buffer_free(&session->serializer);
    buffer_free(&session->binding_list);
    session->flipped_switches = 0;
}

Step http_work(Exchange *exchange) {
    ASSERT(http_state(exchange->connection)->has_head);
    Connection *connection = exchange->connection;
    uint64_t memory = connection->service->settings.query_memory;
    HttpWork work = {
        .output = {.writer = &exchange->writer},
        .exchange = exchange,
        .request = http_state(connection),
        .arena.budget = &work.budget,
        .budget = {.limit = memory ? memory : SIZE_MAX / 2, .setting = "query_memory"}};
    Error error;
    exchange->work = &work;
    exchange->frame = frame;
    http_prepare_job(&work);
    Step step = !error_guard(respond, &work, &error) ? STEP_DROP
                : closes(&work)                      ? STEP_CLOSE
                                                     : STEP_READ;
    exchange->work = NULL;
    exchange->job.output = NULL;
    exchange->job.bindings = NULL;
    exchange->job.precondition = NULL;
    buffer_free(&work.body);
    buffer_free(&work.bindings);
    buffer_free(&work.head);
    exchange->job.web = NULL;
    arena_free(&work.arena);
    forget_options(&connection->session);
    http_request_reset(work.request);
    return step;
}
