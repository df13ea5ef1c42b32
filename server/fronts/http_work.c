// Runs an HTTP request's job, and frames its answer. A result that fits the buffer is sent with
// its length, and a longer one in chunks. If that one fails, the connection closes before the last
// chunk.
#include "server/fronts/http.h"

static bool awaits_continue(const HttpWork *work) {
    return !work->is_continued &&
           text_is_ignoring_case(http_header(work->request, HEADER_EXPECT), "100-continue");
}

static Text read_input(HttpWork *work) {
    Connection *connection = work->exchange->connection;
    size_t used;
    Text piece = http_request_read(work->request, connection->input.bytes + connection->consumed,
                                   connection_input(connection).size, &used);
    connection->consumed += used;
    return piece;
}

static Text next_piece(Upload *upload) {
    HttpWork *work = CONTAINER_OF(upload, HttpWork, upload);
    if (awaits_continue(work)) {
        work->is_continued = true;
        exchange_send(work->exchange, TEXT("HTTP/1.1 100 Continue\r\n\r\n"));
    }
    for (;;) {
        Text piece = read_input(work);
        if (work->request->fault)
            error_raise(ERROR_USAGE, "the request's body is damaged: %s", work->request->fault);
        if (piece.size || work->request->has_ended)
            return piece;
        exchange_receive(work->exchange);
    }
}

Text http_read_body(HttpWork *work) {
    uint64_t limit = work->exchange->connection->service->settings.request_size;
    for (Text piece; (piece = next_piece(&work->upload)).size;) {
        if (work->body.size + piece.size > limit) {
            work->status = 413;
            error_raise(ERROR_LIMIT,
                        "the request is larger than %lu KB; see the setting request_size",
                        (unsigned long)(limit >> 10));
        }
        buffer_put_text(&work->body, piece);
    }
    if (work->body.failed)
        error_raise_no_memory();
    return buffer_text(&work->body);
}

// A client that is still sending may not look at the answer before it has finished.
static void skip_body(HttpWork *work) {
    for (read_input(work);
         !work->request->has_ended && !work->request->fault && !awaits_continue(work);
         read_input(work))
        exchange_receive(work->exchange);
}

static bool closes(const HttpWork *work) {
    const HttpRequest *request = work->request;
    return !request->keeps_alive || !request->has_ended ||
           work->exchange->connection->service->is_stopping;
}

static Text frame(Exchange *exchange) {
    HttpWork *work = exchange->work;
    const Job *job = &exchange->job;
    Writer *writer = &exchange->writer;
    Buffer *head = &work->head;
    size_t size = writer_text(writer).size;
    head->size = 0;
    if (!exchange->has_sent) {
        work->is_chunked = !work->is_complete && work->request->keeps_alive;
        http_put_head(head, &(HttpHead){.status = work->status ? work->status : 200,
                                        .media_type = job->media_type,
                                        .headers = work->allowed,
                                        .notes = text_trim(buffer_text(&job->report.notes)),
                                        .is_streamed = !work->is_complete,
                                        .is_chunked = work->is_chunked,
                                        .length = size,
                                        .closes = closes(work)});
    }
    if (work->request->parser.method == HTTP_HEAD) {
        size = 0;
    } else if (work->is_chunked) {
        if (size)
            buffer_printf(head, "%zx\r\n", size);
        size += (size_t)snprintf(writer->at, EXCHANGE_TAILROOM, "%s%s", size ? "\r\n" : "",
                                 work->is_complete ? "0\r\n\r\n" : "");
    }
    if (head->failed) {
        exchange->is_broken = true;
        error_raise_no_memory();
    }
    if (head->size)
        memcpy(writer->start - head->size, head->bytes, head->size);
    return (Text){writer->start - head->size, head->size + size};
}

static unsigned status_for(const Error *error) {
    static const struct {
        const char *code;
        unsigned status;
    } statuses[] = {{ERROR_DENIED, 403},     {ERROR_NOT_FOUND, 404},  {ERROR_EXISTS, 409},
                    {ERROR_MEMORY, 500},     {ERROR_STORAGE, 500},    {ERROR_CANCELLED, 503},
                    {ERROR_NOT_MASTER, 503}, {ERROR_NO_MAJORITY, 503}};
    for (size_t i = 0; i < COUNT_OF(statuses); i++)
        if (error_is(error, statuses[i].code))
            return statuses[i].status;
    return 400;
}

static void route(void *argument) {
    HttpWork *work = argument;
    http_route(work);
    if (!work->exchange->job.upload)
        skip_body(work);
}

static void respond(void *argument) {
    HttpWork *work = argument;
    Exchange *exchange = work->exchange;
    Job *job = &exchange->job;
    Writer *writer = &exchange->writer;
    char text[ERROR_TEXT_SIZE];
    Error error;
    bool ok = error_guard(route, work, &error) && job_run(job, &error) &&
              (!job->has_found_nothing ||
               error_set(&error, ERROR_NOT_FOUND, "there is no database \"%.*s\"",
                         TEXT_ARG(job->database)));
    if (!ok && exchange->has_sent)
        error_raise_again(&error);
    if (!ok) {
        skip_body(work);
        writer->at = writer->start;
        writer_put_string(writer, error_format(&error, text));
        writer_put_byte(writer, '\n');
        job->media_type = NULL;
        work->status = work->status ? work->status : status_for(&error);
    } else if (work->request->parser.method == HTTP_PUT ||
               work->request->parser.method == HTTP_DELETE) {
        writer_put(writer, buffer_text(&job->info));
        work->status = job->has_created ? 201 : 200;
    }
    work->is_complete = true;
    exchange_flush(exchange);
}

Step http_work(Exchange *exchange) {
    Connection *connection = exchange->connection;
    HttpWork work = {.upload = {next_piece},
                     .output = {&exchange->writer},
                     .exchange = exchange,
                     .request = http_state(connection)};
    Error error;
    exchange->work = &work;
    exchange->frame = frame;
    exchange->job.output = &work.output;
    exchange->job.bindings = &work.bindings;
    exchange->job.is_about_documents = true;
    Step step = !error_guard(respond, &work, &error) ? STEP_DROP
                : closes(&work)                      ? STEP_CLOSE
                                                     : STEP_READ;
    exchange->work = NULL;
    exchange->job.output = NULL;
    exchange->job.bindings = NULL;
    buffer_free(&work.body);
    buffer_free(&work.bindings);
    buffer_free(&work.head);
    buffer_free(&connection->session.database);
    http_request_reset(work.request);
    return step;
}
