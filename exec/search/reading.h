// One item's text, as far as a search cares about it. All of these functions raise.
#ifndef EXEC_SEARCH_READING_H
#define EXEC_SEARCH_READING_H

#include "exec/search/search.h"

// A word that matches a term.
typedef struct Hit {
    uint32_t position, term;
    uint32_t piece, start;    // which text node it starts in, and at which byte
    uint32_t last_piece, end; // mostly the same node
} Hit;

// A word at the end of a text node, which may go on in the next.
typedef struct OpenWord {
    Hit place;
    size_t size; // 0 if there is none
    char bytes[LONGEST_JOINED_WORD];
    int tags; // since then: so many inline ones have opened, or, if it is negative, closed
} OpenWord;

// The sentence and the paragraph that a word is in. They count from 0.
typedef struct Units {
    uint32_t sentence, paragraph;
} Units;

typedef struct NodeIdentity {
    uint64_t numbers[2];
} NodeIdentity;

typedef struct Reading {
    Run *run;
    const Search *search;
    Arena *arena;
    bool is_thorough; // it keeps all hits, and does not stop once the search holds

    uint32_t words;
    uint32_t *counts;          // of each term's hits
    LIST(Hit) hits;            // in order; kept only if they are needed
    LIST(NodeIdentity) pieces; // if it is thorough
    LIST(Units) units;         // for each word, if the search needs them
    OpenWord open;
    bool has_several_texts;
    bool ends_sentence, ends_paragraph, has_stopped;
} Reading;

Reading reading_start(Run *run, const Search *search, Arena *arena, bool is_thorough);
// Any item that has a string value. What is in `ignored`, nodes in document order, is left out.
void reading_add_item(Reading *reading, const Item *item, Sequence ignored);

// matches.c
bool reading_holds(const Reading *reading);
// For a thorough one that holds: for each hit, whether it is part of a match.
const bool *reading_marks(const Reading *reading);

// Whether the search holds for the item. If so, it tells the run's findings.
bool search_holds(Run *run, const Search *search, const Item *item, Sequence ignored);

#endif
