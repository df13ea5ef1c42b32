// --split: cuts a file that holds many XML documents or JSON values into its parts. It finds only
// where each one ends, and leaves all else to the parser.
#ifndef CLIENT_LOAD_SPLITTER_H
#define CLIENT_LOAD_SPLITTER_H

#include "client/load/input.h"
#include "storage/transcoder.h"

typedef enum SplitStage { SPLIT_CONTENT, SPLIT_TAG, SPLIT_AFTER_ROOT, SPLIT_DONE } SplitStage;

// As an Input, it is the current part. All zero but for the three members after that is ready.
typedef struct Splitter {
    Input part;
    Input *source;
    bool is_json;
    bool forgives_dtd;

    uint64_t lines; // of the file, before the part and less those of what it inherits
    Transcoder transcoder;
    Buffer window;
    size_t start, at; // in the window: of what was not given out, and what was not looked at
    uint64_t lines_given;
    bool has_begun;

    // A part that has no prolog of its own gets that of the one before.
    Buffer declaration, doctype, inherited;

    SplitStage stage;
    Buffer root;  // its name
    size_t depth; // in XML, only elements of that name count
    Text closer;  // of the comment or the like that it is in
    char quote;
    bool is_end_tag;
} Splitter;

// Moves to the next part. False at the end, and after a failure, which is then in `part`.
bool splitter_advance(Splitter *splitter);
void splitter_free(Splitter *splitter);

#endif
