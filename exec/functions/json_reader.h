// Reads JSON (RFC 7159) a value at a time, from any bytes. FOJS0001 where they are not JSON.
#ifndef EXEC_FUNCTIONS_JSON_READER_H
#define EXEC_FUNCTIONS_JSON_READER_H

#include "base/writer.h"

typedef enum JsonKind {
    JSON_KIND_NULL,
    JSON_KIND_BOOLEAN,
    JSON_KIND_NUMBER,
    JSON_KIND_STRING,
    JSON_KIND_ARRAY,
    JSON_KIND_OBJECT
} JsonKind;

typedef struct JsonReader {
    Arena *arena;
    Text text;
    size_t at;
    bool is_first;   // nothing of the innermost array or object has been read
    bool is_liberal; // allows a comma before a closing bracket, and control characters in strings
    bool escapes;    // strings keep special characters escaped
    // Gives what stands for a character that XML does not allow. If NULL, that is U+FFFD.
    Text (*fallback)(const void *context, Text escape);
    const void *context;
} JsonReader;

JsonReader json_reader(Arena *arena, Text text);

// Reads a scalar, which `text` then holds, or the bracket that opens an array or an object.
JsonKind json_read_value(JsonReader *reader, Text *text);
// These move on to the next value in an array or an object, or past its end, and then give false.
bool json_next_member(JsonReader *reader);
bool json_next_entry(JsonReader *reader, Text *key);
void json_skip_value(JsonReader *reader);
// Nothing may follow the top value.
void json_finish(JsonReader *reader);

// The character of the escape sequence at `at`, which moves past it. False if there is none.
bool json_read_escape(Text text, size_t *at, uint32_t *c);

#endif
