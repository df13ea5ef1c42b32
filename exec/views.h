// Materialised views: which one serves a pattern, and its matches. These functions raise.
#ifndef EXEC_VIEWS_H
#define EXEC_VIEWS_H

#include "exec/evaluate.h"
#include "optimizer/relevant_paths.h"
#include "storage/views.h"

// The view holds all that a pattern's spine matches as far as one of its nodes.
typedef struct ViewUse {
    View view;
    unsigned node; // 0 if no view serves
    bool is_exact; // and on that node's relevant paths, nothing else
} ViewUse;

// For a pattern that starts at documents.
ViewUse view_choose(Run *run, const Database *database, const Pattern *pattern,
                    const Summary *summary, const Relevance *relevance);
// An exact view takes the place of the stages and conditions down to its node.
void view_apply(Run *run, const ViewUse *use, const Pattern *pattern, Relevance *relevance);
// Whether the view tells which of a stage's rows need to be looked at.
bool view_narrows(const ViewUse *use, const Pattern *pattern, const Relevance *relevance,
                  unsigned node);

// Makes them if the segment has none yet. They last as long as the run.
const ViewMatches *view_matches(Run *run, const OpenSegment *segment, Text query);

#endif
