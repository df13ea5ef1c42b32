// A text cut into stretches that are marked and stretches that are not. These functions raise.
#ifndef EXEC_SEARCH_EXCERPT_H
#define EXEC_SEARCH_EXCERPT_H

#include "base/arena.h"

typedef struct Stretch {
    Text text;
    bool is_marked;
} Stretch;

typedef LIST(Stretch) Excerpt;

// Empty text is left out.
void excerpt_add(Arena *arena, Excerpt *excerpt, Text text, bool is_marked);
// Leaves so many characters, and puts `dots` where it has cut. What is furthest from the marks goes
// first.
void excerpt_shorten(Arena *arena, Excerpt *excerpt, size_t length, Text dots);

#endif
