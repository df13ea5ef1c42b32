// Bytes from a file or from a member of an archive, piece by piece.
#ifndef CLIENT_LOAD_INPUT_H
#define CLIENT_LOAD_INPUT_H

#include "base/buffer.h"

#include <locale.h>

typedef struct Input {
    // Gives no bytes at the end. A piece lasts until the next read.
    bool (*read)(struct Input *input, Text *piece);
    Text unread; // what input_peek has seen
    Buffer head;
    bool has_ended; // nothing follows `unread`
    char failure[256];
} Input;

// Makes `unread` at least this long, unless the input ends first. Only before input_next.
bool input_peek(Input *input, size_t size);
// Afterwards `has_ended` tells whether this was the last piece, which may be empty.
bool input_next(Input *input, Text *piece);
// Whether its first bytes, which have been peeked at, could start an XML document.
bool input_looks_like_xml(const Input *input);
enum { INPUT_SNIFF_SIZE = 512, INPUT_PIECE_SIZE = 128 << 10 };

typedef struct FileInput {
    Input input;
    int descriptor;
    char *buffer;    // of INPUT_PIECE_SIZE
    uint64_t *total; // counts the bytes read
} FileInput;

FileInput file_input(int descriptor, char *buffer, uint64_t *total);

// An archive or a compressed file inside another input. As an Input, it is the current member.
typedef struct ArchiveInput {
    Input input;
    struct archive *archive;
    locale_t names_locale;
    bool is_single; // no archive, just a stream of bytes
    bool is_link;   // or anything else that has no bytes of its own
    char *buffer;
} ArchiveInput;

// A failure of these two is in `input.failure`. It must be closed either way, and must not move.
bool archive_input_open(ArchiveInput *archive, Input *outer);
// Moves to the next member that is no folder. `path` is NULL at the end, and lasts until the next
// move.
bool archive_input_advance(ArchiveInput *archive, const char **path);
bool archive_input_is_compressed(const ArchiveInput *archive);
void archive_input_close(ArchiveInput *archive);

#endif
