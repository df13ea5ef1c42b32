#include "protocol/wire.h"

// A larger buffer is freed after its request, so that idle connections stay small.
enum { KEPT_CAPACITY = 16 << 10 };
// A search goes in growing windows, so that a rare byte is not sought far ahead again and again.
enum { FIRST_WINDOW = 64, LARGEST_WINDOW = 16 << 10 };

// Zero for a byte that is no request code.
static const uint8_t field_counts[32] = {
    [REQUEST_QUERY] = 1,   [REQUEST_CLOSE] = 1,    [REQUEST_BIND] = 4,       [REQUEST_RESULTS] = 1,
    [REQUEST_EXECUTE] = 1, [REQUEST_INFO] = 1,     [REQUEST_OPTIONS] = 1,    [REQUEST_CREATE] = 1,
    [REQUEST_ADD] = 1,     [REQUEST_PUT] = 1,      [REQUEST_PUT_BINARY] = 1, [REQUEST_CONTEXT] = 3,
    [REQUEST_LOAD] = 2,    [REQUEST_UPDATING] = 1, [REQUEST_FULL] = 1,       [REQUEST_SCRIPT] = 4,
};

void request_expect(Request *request, unsigned fields) {
    ASSERT(request->count == 0 && fields >= 1 && fields <= MOST_FIELDS);
    request->code = REQUEST_COMMAND;
    request->wanted = fields;
}

static void read_code(Request *request, Text *input) {
    uint8_t first = (uint8_t)*input->bytes;
    if (first >= COUNT_OF(field_counts) || !field_counts[first]) {
        request_expect(request, 1);
        return;
    }
    request->code = first;
    request->wanted = field_counts[first];
    *input = text_from(*input, 1);
}

bool request_read(Request *request, Text *input, size_t size_limit) {
    if (!request->wanted && input->size)
        read_code(request, input);
    ASSERT(request->count <= request->wanted && request->wanted <= MOST_FIELDS);
    while (request->count < request->wanted && input->size) {
        size_t size = MIN(text_find_byte(*input, '\0'), input->size);
        request->is_too_large |= request->bytes.size + size > size_limit;
        if (!request->is_too_large)
            buffer_put(&request->bytes, input->bytes, size);
        if (size < input->size) {
            request->ends[request->count++] = request->bytes.size;
            size++;
        }
        *input = text_from(*input, size);
    }
    return request->wanted && request->count == request->wanted;
}

Text request_field(const Request *request, unsigned number) {
    if (number >= request->count || request->is_too_large || request->bytes.failed ||
        !request->bytes.size)
        return TEXT("");
    return text_slice(buffer_text(&request->bytes), number ? request->ends[number - 1] : 0,
                      request->ends[number]);
}

void request_reset(Request *request) {
    Buffer bytes = request->bytes;
    if (bytes.failed || bytes.capacity > KEPT_CAPACITY)
        buffer_free(&bytes);
    bytes.size = 0;
    *request = (Request){.bytes = bytes};
}

size_t wire_plain_prefix(Text bytes) {
    size_t at = 0;
    for (size_t window = FIRST_WINDOW; at < bytes.size; window = MIN(window * 4, LARGEST_WINDOW)) {
        size_t size = MIN(window, bytes.size - at), plain = strnlen(bytes.bytes + at, size);
        const char *escape = memchr(bytes.bytes + at, WIRE_ESCAPE, plain);
        if (escape)
            return (size_t)(escape - bytes.bytes);
        at += plain;
        if (plain < size)
            break;
    }
    return at;
}

// Each turn moves one run of plain bytes, and steps over the escape or the zero that ends it. The
// byte after an escape is plain whatever it is, even if it comes with the next piece. Decoding only
// drops bytes, so what is kept never overtakes what is read.
Text wire_unescape(Unescaper *unescaper, char *bytes, size_t size, size_t *used) {
    size_t at = 0, kept = 0;
    while (at < size && !unescaper->has_ended) {
        size_t plain = unescaper->is_after_escape;
        plain += wire_plain_prefix((Text){bytes + at + plain, size - at - plain});
        if (kept != at)
            memmove(bytes + kept, bytes + at, plain);
        at += plain;
        kept += plain;
        unescaper->is_after_escape = at < size && bytes[at];
        unescaper->has_ended = at < size && !bytes[at];
        at += at < size;
    }
    ASSERT(kept <= at && at <= size);
    *used = at;
    return (Text){bytes, kept};
}

void wire_put_escaped(Buffer *buffer, Text bytes) {
    while (bytes.size) {
        size_t plain = wire_plain_prefix(bytes);
        buffer_put(buffer, bytes.bytes, plain);
        if (plain < bytes.size)
            buffer_put(buffer, (char[]){(char)WIRE_ESCAPE, bytes.bytes[plain++]}, 2);
        bytes = text_from(bytes, plain);
    }
}

void wire_put_field(Buffer *buffer, Text text) {
    wire_put_escaped(buffer, text);
    buffer_put_byte(buffer, '\0');
}
