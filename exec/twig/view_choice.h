// Materialised views: which one serves a pattern. These functions raise.
#ifndef EXEC_TWIG_VIEW_CHOICE_H
#define EXEC_TWIG_VIEW_CHOICE_H

#include "exec/runtime/evaluate.h"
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

#endif
