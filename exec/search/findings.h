// What searches have found while some expression was evaluated: the words that matched, and the
// score of each item. All of these functions raise.
#ifndef EXEC_SEARCH_FINDINGS_H
#define EXEC_SEARCH_FINDINGS_H

#include "exec/search/reading.h"

// Bytes of one text node. `end` may be past its end.
typedef struct Mark {
    NodeIdentity node;
    uint32_t start, end;
} Mark;

typedef struct Score {
    NodeIdentity node; // first, as in a Mark
    double sum;
} Score;

typedef struct Findings {
    Scratch scratch;
    struct Findings *outer;
    uint64_t outer_stamp;
    bool wants_marks; // or else scores
    LIST(Mark) marks;
    LIST(Score) scores;
    double recent; // the scores since the expression's latest item
} Findings;

// Until findings_stop, all that the run's searches find goes here. It borrows a scratch arena,
// which findings_end gives back.
void findings_start(Run *run, Findings *findings, bool wants_marks);
void findings_stop(Run *run, Findings *findings);
void findings_end(Run *run, Findings *findings);

// For an item that the reading holds for.
void findings_add(Findings *findings, const Reading *reading, const Item *item);

typedef struct Marks {
    const Mark *first, *after;
} Marks;

// After findings_stop: those in the node and below it, in order.
Marks findings_marks(const Findings *findings, const Item *node);

typedef struct ScoredItems {
    Sequence items;
    const double *scores; // from 0 to 1
} ScoredItems;

// A node has the scores of what was found in it, or else in the nearest node around it. Any other
// item has those that were found since the item before it.
ScoredItems evaluate_with_scores(Env *env, const Expr *expr);

#endif
