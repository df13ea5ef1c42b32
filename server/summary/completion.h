// Suggests what may come next in a query that is being typed. These functions raise.
#ifndef SERVER_SUMMARY_COMPLETION_H
#define SERVER_SUMMARY_COMPLETION_H

#include "storage/summary.h"

typedef enum TrailKind {
    TRAIL_ROOT,
    TRAIL_ANYWHERE, // the text does not tell where
    TRAIL_CHILD,
    TRAIL_BELOW, // the descendants and the node itself, as between the slashes of //
    TRAIL_PARENT,
} TrailKind;

// The steps that lead to some nodes, from the last to the first. Predicates are left out.
typedef struct Trail {
    TrailKind kind;
    const struct Trail *before;
    Text name; // of a child, without its prefix; "*" for any
    bool is_attribute;
} Trail;

// The end of an unfinished query.
typedef struct Tip {
    const Trail *parent; // NULL where no step can stand, as in a string
    Text word;           // as much of the step as is written
    bool follows_slash;
} Tip;

// tip.c: takes any text, and guesses where it is not a good query.
Tip tip_of_query(Arena *arena, Text query);

// completion.c: writes the unfinished word on one line, and then each word that could replace it,
// with a tab and its number of nodes. `summary` may be NULL.
void completion_write(Writer *writer, Arena *arena, const Summary *summary, Text query);

#endif
