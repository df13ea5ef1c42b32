// Searches a whole database for what a person has typed. It raises.
#ifndef EXEC_SEARCH_BEST_HITS_H
#define EXEC_SEARCH_BEST_HITS_H

#include "exec/search/excerpt.h"
#include "exec/search/search.h"

typedef struct BestHit {
    Item node;
    double score;
} BestHit;

typedef struct PathHits {
    Text path;
    uint64_t count;
} PathHits;

typedef struct BestHits {
    uint64_t total;
    LIST(BestHit) best;   // by falling score, and then in document order
    LIST(PathHits) paths; // by falling count
} BestHits;

BestHits best_hits(Run *run, Database *database, const Search *search, size_t wanted);
// The hit's text around its marks, on one line.
Excerpt best_hit_snippet(Run *run, const Search *search, const Item *node, size_t length);

#endif
