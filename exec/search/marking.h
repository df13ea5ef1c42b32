// Copies nodes with an element around each word that a search has found.
#ifndef EXEC_SEARCH_MARKING_H
#define EXEC_SEARCH_MARKING_H

#include "exec/search/findings.h"

typedef struct Marking {
    Run *run;
    const Findings *findings;
    const QName *name;
    size_t length; // to which a text node with marks is shortened
    Text base_uri;
} Marking;

// A text node may become several nodes. Raises.
void marking_copy(const Marking *marking, const Item *node, ItemList *copies);

#endif
