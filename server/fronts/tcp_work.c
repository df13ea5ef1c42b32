// Turns the requests that need a worker into jobs, and frames their answers.
#include "protocol/item_types.h"
#include "protocol/script_frames.h"
#include "server/fronts/tcp.h"

typedef struct TcpWork {
    ResultOutput output;
    Upload upload;
    Exchange *exchange;
    const Request *request;
    Unescaper unescaper;
    bool is_in_item;
    Error error;
} TcpWork;

static void put_escaped(Writer *writer, Text bytes) {
    while (bytes.size) {
        size_t plain = wire_plain_prefix(bytes);
        writer_put(writer, text_slice(bytes, 0, plain));
        if (plain < bytes.size)
            writer_put(writer, (Text){(char[]){(char)WIRE_ESCAPE, bytes.bytes[plain++]}, 2});
        bytes = text_from(bytes, plain);
    }
}

static void put_field(Writer *writer, Text text) {
    put_escaped(writer, text);
    writer_put_byte(writer, '\0');
}

static void put_bytes(ResultOutput *output, Text bytes) {
    put_escaped(output->writer, bytes);
}

static void start_item(ResultOutput *output, const ItemHeader *item) {
    TcpWork *work = CONTAINER_OF(output, TcpWork, output);
    work->is_in_item = true;
    writer_put_byte(output->writer, (char)item_type_byte(item));
    if (work->request->code == REQUEST_FULL && item_has_uri(item)) {
        put_escaped(output->writer, item->uri);
        put_escaped(output->writer, (Text){"", 1});
    }
}

static void end_item(ResultOutput *output) {
    CONTAINER_OF(output, TcpWork, output)->is_in_item = false;
    writer_put_byte(output->writer, '\0');
}

static Text next_piece(Upload *upload) {
    TcpWork *work = CONTAINER_OF(upload, TcpWork, upload);
    Connection *connection = work->exchange->connection;
    Text piece = TEXT("");
    while (!piece.size && !work->unescaper.has_ended) {
        size_t used;
        exchange_receive(work->exchange);
        piece = wire_unescape(&work->unescaper, connection->input.bytes + connection->consumed,
                              connection_input(connection).size, &used);
        connection->consumed += used;
    }
    return piece;
}

static void skip_upload(TcpWork *work) {
    while (next_piece(&work->upload).size)
        continue;
}

// After a failure, whatever has not been sent yet is taken back.
static bool run(TcpWork *work) {
    Exchange *exchange = work->exchange;
    if (tcp_check_request(exchange->connection, work->request, &work->error) &&
        job_run(&exchange->job, &work->error))
        return true;
    if (!exchange->has_sent)
        exchange->writer.at = exchange->writer.start;
    else if (work->is_in_item)
        end_item(&work->output);
    return false;
}

static void put_failure(TcpWork *work) {
    const Job *job = &work->exchange->job;
    Writer *writer = work->output.writer;
    char text[ERROR_TEXT_SIZE];
    writer_put_string(writer, error_format(&work->error, text));
    if (job->explains_failure && job->report.notes.size) {
        writer_put_byte(writer, '\n');
        put_escaped(writer, text_trim(buffer_text(&job->report.notes)));
    }
    writer_put_byte(writer, '\0');
}

static void put_info_and_status(TcpWork *work, bool ok) {
    if (ok)
        put_field(work->output.writer, buffer_text(&work->exchange->job.info));
    else
        put_failure(work);
    writer_put_byte(work->output.writer, ok ? WIRE_SUCCESS : WIRE_FAILURE);
}

static void answer_command(TcpWork *work) {
    bool ok = run(work);
    writer_put_byte(work->output.writer, '\0');
    put_info_and_status(work, ok);
}

static void answer_script(TcpWork *work) {
    Job *job = &work->exchange->job;
    TcpScript script = tcp_script(work->exchange, work->request);
    job->script = &script.script;
    job->text = request_field(work->request, 3);
    bool ok = run(work);
    job->script = NULL;
    writer_put(work->output.writer, (Text){(char[]){'\0', SCRIPT_ENDS}, 2});
    put_info_and_status(work, ok);
}

static void prepare_upload(TcpWork *work, const char *command) {
    Job *job = &work->exchange->job;
    job->command = command_named(command);
    job->arguments[0] = request_field(work->request, 0);
    job->arguments[1] = request_field(work->request, 1);
    job->upload = &work->upload;
}

static void answer_upload(TcpWork *work, const char *command) {
    prepare_upload(work, command);
    bool ok = run(work);
    skip_upload(work);
    put_info_and_status(work, ok);
}

static void answer_load(TcpWork *work) {
    prepare_upload(work, "LOAD");
    answer_command(work);
    exchange_flush(work->exchange);
    skip_upload(work);
}

static void answer_query(TcpWork *work, const char *command) {
    Job *job = &work->exchange->job;
    OpenQuery *query =
        session_find_query(job->session, request_field(work->request, 0), &work->error);
    bool ok = false;
    if (query) {
        job->command = command_named(command);
        job->arguments[0] = buffer_text(&query->text);
        job->bindings = &query->bindings;
        ok = run(work);
        if (!ok)
            session_close_query(job->session, query);
        else if (work->request->code != REQUEST_OPTIONS && work->request->code != REQUEST_UPDATING)
            session_end_run(job->session, query, &job->info);
    }
    writer_put(work->output.writer, (Text){(char[]){'\0', ok ? WIRE_SUCCESS : WIRE_FAILURE}, 2});
    if (!ok)
        put_failure(work);
}

void tcp_work(Exchange *exchange) {
    ASSERT(tcp_state(exchange->connection)->login == LOGIN_DONE);
    TcpWork work = {.output = {.writer = &exchange->writer, .put_bytes = put_bytes},
                    .upload = {.next = next_piece},
                    .exchange = exchange,
                    .request = &tcp_state(exchange->connection)->request};
    exchange->job.output = &work.output;
    switch (work.request->code) {
    case REQUEST_RESULTS:
    case REQUEST_FULL:
        work.output.start_item = start_item;
        work.output.end_item = end_item;
        answer_query(&work, "XQUERY");
        break;
    case REQUEST_EXECUTE:
        answer_query(&work, "XQUERY");
        break;
    case REQUEST_OPTIONS:
        answer_query(&work, "OPTIONS");
        break;
    case REQUEST_UPDATING:
        answer_query(&work, "UPDATES");
        break;
    case REQUEST_CREATE:
        answer_upload(&work, "CREATE DB");
        break;
    case REQUEST_ADD:
        answer_upload(&work, "ADD TO");
        break;
    case REQUEST_PUT:
        answer_upload(&work, "PUT");
        break;
    case REQUEST_PUT_BINARY:
        answer_upload(&work, "BINARY PUT");
        break;
    case REQUEST_SCRIPT:
        answer_script(&work);
        break;
    case REQUEST_LOAD:
        answer_load(&work);
        break;
    default:
        exchange->job.text = request_field(work.request, 0);
        answer_command(&work);
    }
    exchange->job.output = NULL;
    exchange->job.upload = NULL;
    exchange_flush(exchange);
}
