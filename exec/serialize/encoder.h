// Turns UTF-8 into another encoding on its way to the output, through iconv.
#ifndef EXEC_SERIALIZE_ENCODER_H
#define EXEC_SERIALIZE_ENCODER_H

#include "exec/request.h"

typedef struct Encoder Encoder;

// Lasts as long as the arena's current scope. SESU0007 for an unknown encoding.
Encoder *encoder_new(Arena *arena, Text encoding, ResultOutput *output);
bool encoder_has(const Encoder *encoder, uint32_t c);
// Takes only characters that the encoding has.
Writer *encoder_writer(Encoder *encoder);
void encoder_finish(Encoder *encoder);

static inline void output_put_bytes(ResultOutput *output, Text bytes) {
    if (output->put_bytes)
        output->put_bytes(output, bytes);
    else
        writer_put(output->writer, bytes);
}

#endif
