// Turns a file in any encoding that iconv knows into UTF-8. Where the bytes and the declaration
// plainly disagree, the bytes win.
#ifndef STORAGE_TRANSCODER_H
#define STORAGE_TRANSCODER_H

#include "base/buffer.h"

#include <iconv.h>

// Give transcoder_start this much, or else the whole file.
enum { TRANSCODER_LOOKAHEAD = 1024 };

// All zero passes UTF-8 through.
typedef struct Transcoder {
    bool converts;
    iconv_t converter;
    char encoding[48];
    Buffer unconverted, output;
} Transcoder;

// Chooses the encoding, and takes any byte-order mark off `head`.
bool transcoder_start(Transcoder *transcoder, Text *head, Error *error);
// The same, for bytes whose encoding was named beside them. Only a byte-order mark or wide
// characters overrule `label`, unless it is empty.
bool transcoder_start_as(Transcoder *transcoder, Text label, Text *head, Error *error);
// The result lasts until the next call. Bytes that the encoding lacks come out as 0xFF, so that the
// parser stops at their place. False if memory ran out.
bool transcoder_convert(Transcoder *transcoder, Text *bytes, bool is_last);
void transcoder_free(Transcoder *transcoder);

#endif
