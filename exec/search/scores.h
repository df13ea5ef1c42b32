// Scores, by Okapi BM25. All of these functions raise.
#ifndef EXEC_SEARCH_SCORES_H
#define EXEC_SEARCH_SCORES_H

#include "exec/search/reading.h"

// The texts that a score compares one text with.
typedef struct Collection {
    double texts, words;
    double *having; // for each term: how many of the texts have it
} Collection;

Collection collection_new(Arena *arena, const Search *search);
// Adds the nodes of one path. Those of deleted documents count until a merge removes them.
void collection_add_path(Run *run, Collection *collection, const Search *search, uint16_t segment,
                         uint32_t path);

// For a thorough reading. It is a multiple of SCORE_STEP, so sums of scores are exact.
double bm25(const Collection *collection, const Reading *reading);
// Among the nodes that have the same path in its database, if it is stored.
double score_of_item(const Reading *reading, const Item *item);

// Keeps the order of scores.
static inline double score_within_one(double score) {
    return score > 0 ? score / (score + 1) : 0;
}

#endif
