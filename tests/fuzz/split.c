// --split, on input that comes in small pieces. It ends, and loses nothing but white space.
#include "client/load/splitter.h"
#include "tests/fuzz/fuzz.h"

typedef struct {
    Input input;
    Text rest;
    size_t piece;
} Source;

static bool read_piece(Input *input, Text *piece) {
    Source *source = (Source *)input;
    *piece = text_slice(source->rest, 0, MIN(source->piece, source->rest.size));
    source->rest = text_from(source->rest, piece->size);
    return true;
}

static size_t count_signs(Text text) {
    size_t count = 0;
    for (size_t at = 0; at < text.size; at++)
        count += (uint8_t)text.bytes[at] > ' ';
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Text all = {(const char *)bytes, size};
    Source source = {.input = {.read = read_piece}, .rest = all, .piece = 1 + size % 29};
    Splitter splitter = {.source = &source.input, .is_json = size & 1, .forgives_dtd = size & 2};
    size_t parts = 0, signs = 0;
    while (splitter_advance(&splitter)) {
        require(++parts <= 3 * size);
        signs -= count_signs(buffer_text(&splitter.inherited));
        for (Text piece; !splitter.part.has_ended && input_next(&splitter.part, &piece);)
            signs += count_signs(piece);
    }
    require(splitter.transcoder.converts || signs == count_signs(all));
    splitter_free(&splitter);
    buffer_free(&source.input.head);
    return 0;
}
