// A request's body: its pieces as they arrive, unpacked and decoded as its headers say.
#include "protocol/http_fields.h"
#include "server/fronts/http.h"
#include "storage/transcoder.h"

#define ZLIB_CONST
#include <zlib.h>

enum { UNPACKED_PIECE = 128 << 10 };
// zlib's largest window, and what is added to it to take both its own wrapping and gzip's.
enum { WINDOW_BITS = 15, EITHER_WRAPPING = 32 };

typedef struct Unpacker {
    z_stream stream;
    bool is_between_members; // gzip allows several
    bool has_more;           // the latest piece was full, so more may come without input
    char piece[UNPACKED_PIECE];
} Unpacker;

static bool awaits_continue(const HttpWork *work) {
    return !work->is_continued && work->request->takes_chunks &&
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

static Text next_as_sent(Upload *upload) {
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

// The end comes only after zlib has verified the checksum.
static Text next_unpacked(Upload *upload) {
    Unpacker *unpacker = CONTAINER_OF(upload, HttpWork, upload)->unpacker;
    z_stream *stream = &unpacker->stream;
    for (;;) {
        if (!stream->avail_in && !unpacker->has_more) {
            Text packed = next_as_sent(upload);
            if (!packed.size && unpacker->is_between_members)
                return packed;
            if (!packed.size)
                error_raise(ERROR_USAGE, "the request's compressed body is cut short");
            stream->next_in = (const Bytef *)packed.bytes;
            stream->avail_in = (uInt)packed.size;
        }
        stream->next_out = (Bytef *)unpacker->piece;
        stream->avail_out = UNPACKED_PIECE;
        int status = inflate(stream, Z_NO_FLUSH);
        size_t size = UNPACKED_PIECE - stream->avail_out;
        unpacker->is_between_members = status == Z_STREAM_END;
        unpacker->has_more = status != Z_STREAM_END && size == UNPACKED_PIECE;
        if (status == Z_STREAM_END)
            status = inflateReset(stream);
        if (status == Z_MEM_ERROR)
            error_raise_no_memory();
        if (status != Z_OK && status != Z_BUF_ERROR)
            error_raise(ERROR_USAGE, "the request's compressed body is damaged: %s",
                        stream->msg ? stream->msg : zError(status));
        if (size)
            return (Text){unpacker->piece, size};
    }
}

static void end_unpacking(void *unpacker) {
    inflateEnd(&((Unpacker *)unpacker)->stream);
    memory_free(unpacker);
}

static void start_unpacking(HttpWork *work) {
    Unpacker *unpacker = memory_zeroed(1, sizeof *unpacker);
    if (!unpacker || inflateInit2(&unpacker->stream, WINDOW_BITS + EITHER_WRAPPING) != Z_OK) {
        memory_free(unpacker);
        error_raise_no_memory();
    }
    arena_defer(&work->exchange->job.arena, end_unpacking, unpacker);
    work->unpacker = unpacker;
    work->upload.next = next_unpacked;
}

static void take_content_encoding(HttpWork *work) {
    Text codings = http_header(work->request, HEADER_CONTENT_ENCODING);
    for (Text rest = codings, coding; http_next_element(&rest, &coding);) {
        if (text_is_ignoring_case(coding, "identity"))
            continue;
        if (work->unpacker ||
            !(text_is_ignoring_case(coding, "gzip") || text_is_ignoring_case(coding, "x-gzip") ||
              text_is_ignoring_case(coding, "deflate"))) {
            work->status = 415;
            snprintf(work->headers, sizeof work->headers, "Accept-Encoding: gzip, deflate\r\n");
            error_raise(ERROR_UNSUPPORTED,
                        "the Content-Encoding \"%.*s\" is not supported; use gzip or deflate",
                        TEXT_ARG(codings));
        }
        start_unpacking(work);
    }
}

static void take_charset(HttpWork *work) {
    Text charset = http_charset(http_header(work->request, HEADER_CONTENT_TYPE));
    Transcoder trial = {0};
    Error error;
    bool ok = !charset.size || transcoder_start_as(&trial, charset, &(Text){0}, &error);
    transcoder_free(&trial);
    if (!ok && !error_is(&error, ERROR_MEMORY)) {
        work->status = 415;
        error_raise(ERROR_UNSUPPORTED, "the charset \"%.*s\" is not supported", TEXT_ARG(charset));
    }
    raise_unless(ok, &error);
    work->upload.charset = charset;
}

Upload *http_open_body(HttpWork *work) {
    if (work->request->has_header[HEADER_CONTENT_RANGE])
        error_raise(ERROR_UNSUPPORTED, "Content-Range is not supported; send the whole body");
    work->upload.next = next_as_sent;
    take_content_encoding(work);
    take_charset(work);
    return &work->upload;
}

static void free_transcoder(void *transcoder) {
    transcoder_free(transcoder);
}

static Text decode(Arena *arena, Text bytes, Text charset) {
    Transcoder *transcoder = ARENA_NEW(arena, Transcoder);
    Error error;
    arena_defer(arena, free_transcoder, transcoder);
    charset = charset.size ? charset : TEXT("UTF-8");
    raise_unless(transcoder_start_as(transcoder, charset, &bytes, &error), &error);
    if (!transcoder_convert(transcoder, &bytes, true))
        error_raise_no_memory();
    if (utf8_valid_prefix(bytes) != bytes.size)
        error_raise(ERROR_USAGE, "the request's body must be %s text", transcoder->encoding);
    return bytes;
}

Text http_read_bytes(HttpWork *work) {
    uint64_t limit = work->exchange->connection->service->settings.request_size;
    Upload *upload = http_open_body(work);
    for (Text piece; (piece = upload->next(upload)).size;) {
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

Text http_read_text(HttpWork *work) {
    Text bytes = http_read_bytes(work);
    return decode(&work->exchange->job.arena, bytes, work->upload.charset);
}

void http_skip_body(HttpWork *work) {
    for (read_input(work);
         !work->request->has_ended && !work->request->fault && !awaits_continue(work);
         read_input(work))
        exchange_receive(work->exchange);
}
