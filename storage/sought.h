// What an index is asked for. Each row has keys: its value, its number as 8 bytes that sort as it
// does, or each of its words, folded. These functions raise.
#ifndef STORAGE_SOUGHT_H
#define STORAGE_SOUGHT_H

#include "storage/segment/segment.h"
#include "xquery/operators.h"
#include "xquery/words.h"

typedef enum SoughtForm {
    SEEK_EQUAL,     // the key `low`
    SEEK_RANGE,     // the keys from `low` on that are below `high`
    SEEK_STARTS_OF, // the keys that `low` starts with
} SoughtForm;

typedef struct Sought {
    IndexKind kind;
    SoughtForm form;
    Text low, high;
    // May be NULL. Of the words in a range, it takes only some.
    bool (*accepts)(const void *context, Text word);
    const void *context;
} Sought;

static inline Sought sought_equal(IndexKind kind, Text key) {
    return (Sought){.kind = kind, .form = SEEK_EQUAL, .low = key};
}

Sought sought_prefix(Arena *arena, IndexKind kind, Text prefix);
// Of a path for which path_has_edge_words holds: the words that touch an end of their text.
Sought sought_edge_words(void);
// What stands in this relation to the text or the number. Not for COMPARE_NE or NaN.
Sought sought_text(Arena *arena, Comparison comparison, Text text);
Sought sought_number(Arena *arena, Comparison comparison, double number);
// What two plain ranges of one kind have in common.
Sought sought_both(const Sought *a, const Sought *b);

bool sought_accepts_key(const Sought *sought, Text key);
// Whether a row with this value has such a key.
bool sought_accepts_value(const Sought *sought, Text value);

// Text directly in an inline element has its first and last word a second time, after this, if they
// may be parts of longer words. No other key is as high.
#define EDGE_MARK "\xFF\xFF"
bool path_has_edge_words(const Summary *summary, uint32_t path);
enum { EDGE_KEY_ROOM = sizeof EDGE_MARK + WORD_ROOM };
// Empty if the word touches neither end of the text.
Text edge_key(Text text, Word word, char room[static EDGE_KEY_ROOM]);

enum { NUMBER_KEY_SIZE = 8 };
Text number_key(double number, char room[static NUMBER_KEY_SIZE]);

#endif
