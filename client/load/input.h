// Bytes from a file or from a member of an archive, piece by piece.
#ifndef CLIENT_LOAD_INPUT_H
#define CLIENT_LOAD_INPUT_H

#include "base/buffer.h"

typedef struct Input {
    // Gives no bytes at the end. A piece lasts until the next read.
    bool (*read)(struct Input *input, Text *piece);
    Text unread; // what input_peek has seen
    Buffer head;
    bool has_ended;    // nothing follows `unread`
    char failure[256]; // once it is set, every read fails
} Input;

// Makes `unread` at least this long, unless the input ends first. Only before input_next.
bool input_peek(Input *input, size_t size);
// Afterwards `has_ended` tells whether this was the last piece, which may be empty.
bool input_next(Input *input, Text *piece);
// Reads the rest, and forgets it.
bool input_drain(Input *input);
// Returns false. The first failure stays.
bool input_fail(Input *input, const char *format, ...) PRINTF_LIKE(2, 3);
// The first is enough to tell what a file is.
enum { INPUT_SNIFF_SIZE = 512, INPUT_PIECE_SIZE = 128 << 10 };

typedef struct FileInput {
    Input input;
    int descriptor;
    char *buffer;    // of INPUT_PIECE_SIZE
    uint64_t *total; // counts the bytes read; may be NULL
    uint64_t position;
} FileInput;

FileInput file_input(int descriptor, char *buffer, uint64_t *total);
// NULL unless the input is a whole file, in which one can seek.
FileInput *input_as_file(Input *input);
// As lseek. What was peeked at is forgotten.
int64_t file_input_seek(FileInput *file, int64_t offset, int whence);

#endif
