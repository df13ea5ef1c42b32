// Between strings and bytes, through iconv. These raise.
#ifndef BASE_ENCODINGS_H
#define BASE_ENCODINGS_H

#include "base/arena.h"

typedef struct Decoding {
    Text encoding;         // if it is empty, a byte-order mark's, or else UTF-8
    const char *unknown;   // the code for an encoding that is not known
    const char *malformed; // the code for what is no character of XML; if NULL, it becomes U+FFFD
    bool unifies_lines;    // CR LF and CR become LF
} Decoding;

// Without a byte-order mark. The result may be part of `bytes`.
Text text_decode(Arena *arena, Text bytes, Decoding decoding);
// An empty encoding is UTF-8. With a NULL `lacking`, a character that it lacks becomes "?".
Text text_encode(Arena *arena, Text text, Text encoding, const char *unknown, const char *lacking);
// The text of an XQuery file. One that is neither UTF-8 nor has a byte-order mark is read in the
// encoding that it declares, or else as Windows-1252, and then `is_guessed` is set.
Text source_decode(Arena *arena, Text bytes, bool *is_guessed);
// Takes a line, which LF ends, off the front. False if nothing is left.
bool text_next_line(Text *rest, Text *line);

#endif
