// TCP requests, uploads with their load frames, and HTTP requests, whole and in small pieces.
#include "protocol/http_request.h"
#include "protocol/load_frames.h"
#include "protocol/wire.h"
#include "tests/fuzz/fuzz.h"

static uint64_t read_requests(Text input, size_t piece) {
    Request request = {0};
    uint64_t sum = 0;
    while (input.size) {
        Text part = text_slice(input, 0, MIN(piece, input.size));
        input = text_from(input, part.size);
        while (part.size && request_read(&request, &part, 200)) {
            for (unsigned i = 0; i < MOST_FIELDS; i++)
                sum = sum * 31 + text_hash(request_field(&request, i)) + request.code;
            request_reset(&request);
        }
    }
    buffer_free(&request.bytes);
    return sum;
}

static uint64_t read_frames(char *bytes, size_t size, size_t piece) {
    Unescaper unescaper = {0};
    FrameReader reader = {0};
    uint64_t sum = 0;
    for (size_t used; size && !unescaper.has_ended; bytes += used, size -= used) {
        Text plain = wire_unescape(&unescaper, bytes, MIN(piece, size), &used);
        require(used && used <= size && plain.size <= used);
        for (FramePiece frame; frame_next(&reader, &plain, &frame); sum += frame.is_last)
            for (size_t i = 0; i < frame.bytes.size; i++)
                sum = sum * 31 + (uint8_t)frame.bytes.bytes[i] + frame.type;
    }
    return sum;
}

static void reset(void *request) {
    http_request_reset(request);
}

static void read_http(Arena *arena, char *bytes, size_t size, size_t piece) {
    HttpRequest *request = ARENA_NEW(arena, HttpRequest);
    arena_defer(arena, reset, request);
    for (size_t used; size && !request->fault && !request->has_ended; bytes += used, size -= used)
        require(http_request_read(request, bytes, MIN(piece, size), &used).size <= used &&
                used <= size);
    if (!request->has_head)
        return;
    Buffer decoded = {0};
    Text name, value;
    http_is_cross_site(request);
    http_credentials(request, &decoded, &name, &value);
    buffer_free(&decoded);
    http_decode(arena, http_path(request), false);
    for (Text rest = http_parameters(request); http_next_parameter(arena, &rest, &name, &value);)
        require(name.size + value.size <= request->target.size);
}

static void read_all(void *argument) {
    Trial *trial = argument;
    Arena *arena = &trial->arena;
    Text input = trial->input;
    size_t piece = 1 + input.size % 7;
    require(read_requests(input, piece) == read_requests(input, SIZE_MAX));
    require(read_frames(arena_string(arena, input), input.size, piece) ==
            read_frames(arena_string(arena, input), input.size, SIZE_MAX));
    read_http(arena, arena_string(arena, input), input.size, input.size % 2 ? piece : SIZE_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    return run_trial(read_all, bytes, size);
}
