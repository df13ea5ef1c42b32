// Unsigned numbers in 7-bit groups, lowest first, and a reader that cannot run past its input.
#ifndef BASE_VARINT_H
#define BASE_VARINT_H

#include "base/buffer.h"

enum { VARINT_LONGEST = 10 };

static inline char *varint_write(char *at, uint64_t number) {
    for (; number >= 0x80; number >>= 7)
        *at++ = (char)(number | 0x80);
    *at++ = (char)number;
    return at;
}

static inline void varint_put(Buffer *buffer, uint64_t number) {
    if (buffer_reserve(buffer, VARINT_LONGEST))
        buffer->size = (size_t)(varint_write(buffer->bytes + buffer->size, number) - buffer->bytes);
}

// The size, then the bytes.
static inline void varint_put_text(Buffer *buffer, Text text) {
    varint_put(buffer, text.size);
    buffer_put_text(buffer, text);
}

// Reading past the end gives zeros and empty text, and sets `failed`.
typedef struct Decoder {
    const char *at, *end;
    bool failed;
} Decoder;

static inline Decoder decoder_of(Text text) {
    return text.size ? (Decoder){.at = text.bytes, .end = text.bytes + text.size, .failed = false}
                     : (Decoder){0};
}

static inline size_t decoder_left(const Decoder *decoder) {
    return (size_t)((uintptr_t)decoder->end - (uintptr_t)decoder->at);
}

static inline uint64_t decoder_number(Decoder *decoder) {
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64 && decoder->at != decoder->end; shift += 7) {
        uint8_t byte = (uint8_t)*decoder->at++;
        number |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return number;
    }
    decoder->failed = true;
    return 0;
}

static inline Text decoder_bytes(Decoder *decoder, uint64_t size) {
    decoder->failed |= size > decoder_left(decoder);
    if (size == 0 || decoder->failed)
        return TEXT("");
    decoder->at += size;
    return (Text){decoder->at - size, size};
}

static inline Text decoder_text(Decoder *decoder) {
    return decoder_bytes(decoder, decoder_number(decoder));
}

#endif
