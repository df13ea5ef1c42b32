// A writer that passes its bytes through iconv.
#include "exec/serialize/encoder.h"

#include <errno.h>
#include <iconv.h>

enum { BUFFER_SIZE = 4 * WRITER_RESERVE_LIMIT };

struct Encoder {
    Writer writer;
    ResultOutput *output;
    iconv_t converter, probe; // some encodings have a state, which a trial must not change
    char buffer[BUFFER_SIZE];
};

static void close_converter(void *converter) {
    iconv_close(converter);
}

static iconv_t open_converter(Arena *arena, const char *encoding) {
    iconv_t converter = iconv_open(encoding, "UTF-8");
    if ((intptr_t)converter == -1 && errno != EINVAL)
        error_raise_no_memory();
    if ((intptr_t)converter == -1)
        error_raise("SESU0007", "the encoding \"%s\" is not supported", encoding);
    arena_defer(arena, close_converter, converter);
    return converter;
}

// With NULL, returns to the encoding's first state. Gives 0 or iconv's errno.
static int convert(Encoder *encoder, char **input, size_t *size) {
    char bytes[BUFFER_SIZE], *at = bytes;
    size_t room = sizeof bytes;
    int problem = iconv(encoder->converter, input, size, &at, &room) == (size_t)-1 ? errno : 0;
    if (at != bytes)
        output_put_bytes(encoder->output, (Text){bytes, sizeof bytes - room});
    return problem;
}

// A character that the buffer's end has cut stays for the next time.
static void drain(Writer *writer, size_t wanted) {
    (void)wanted;
    char *input = writer->start;
    size_t left = writer_text(writer).size;
    int problem;
    do
        problem = convert((Encoder *)writer, &input, &left);
    while (problem == E2BIG);
    if (problem == EILSEQ)
        error_raise("SERE0008", "the encoding lacks a character of the result");
    writer->at = (char *)memmove(writer->start, input, left) + left;
}

Encoder *encoder_new(Arena *arena, Text encoding, ResultOutput *output) {
    const char *name = arena_string(arena, encoding);
    Encoder *encoder = arena_allocate(arena, sizeof *encoder);
    encoder->writer = (Writer){.start = encoder->buffer,
                               .at = encoder->buffer,
                               .end = encoder->buffer + BUFFER_SIZE,
                               .make_room = drain};
    encoder->output = output;
    encoder->converter = open_converter(arena, name);
    encoder->probe = open_converter(arena, name);
    return encoder;
}

bool encoder_has(const Encoder *encoder, uint32_t c) {
    char character[4], bytes[32], *input = character, *at = bytes;
    size_t size = utf8_encode(c, character), room = sizeof bytes;
    // iconv drops the tag characters in silence.
    return iconv(encoder->probe, &input, &size, &at, &room) == 0 &&
           (at != bytes || c >> 7 != 0xE0000 >> 7);
}

Writer *encoder_writer(Encoder *encoder) {
    return &encoder->writer;
}

void encoder_finish(Encoder *encoder) {
    drain(&encoder->writer, 0);
    convert(encoder, NULL, NULL);
}
