// What a plan will read, worked out on the summaries alone. Each node-valued expression gets its
// set of possible paths, so a path in a `return` clause knows its sequences before the query runs.
#ifndef EXEC_EXPLAIN_EXPLAIN_H
#define EXEC_EXPLAIN_EXPLAIN_H

#include "exec/nodes/node.h"
#include "exec/twig/view_choice.h"

// Ascending. Without a summary, the nodes are constructed or nothing is known of them.
typedef struct PathSet {
    const Summary *summary;
    const uint32_t *paths;
    size_t count;
} PathSet;

// What the analysis found for one expression.
typedef struct Finding {
    PathSet contexts, results;
    const Pattern *pattern; // its own or its step's, if that met a summary
    Relevance relevance;
    ViewUse view;
    const struct Finding *within; // the function body around it; for a body, that around its call
    bool is_met;
    bool has_other_calls; // of a body: it may meet more paths than were found
} Finding;

// Stands in for the databases: all documents are this summary's, and patterns are matched
// elsewhere.
typedef struct PathSource {
    const Summary *summary; // if it has no paths, those in a PathSet are the source's own symbols
    Relevance (*match)(struct PathSource *source, const Expr *expr, const Finding *finding);
} PathSource;

// One for each expression, by its id. `source` may be NULL.
Finding *analyse_paths(Run *run, PathSource *source);
Finding *analyse_summary_file(Run *run, SummarySource *file);

// Says why the paths that match nothing in the summary do not.
void note_hints(Run *run);
// If the error is about a prefix that the open database's documents declare, it gets that to paste.
void add_prefix_hint(Run *run, Error *error);

typedef struct IndexUse {
    const Summary *summary;
    uint32_t path;
    IndexKind kind;
    bool is_stored; // in each segment where the path is large enough for one
} IndexUse;

typedef LIST(IndexUse) IndexUses;

IndexUses find_index_uses(Run *run, const Finding *findings);

typedef struct PlanNode {
    const char *op;
    Text detail, view;
    PathSet paths; // that it reads
    const Tally *tally;
    LIST(struct PlanNode *) inputs;
} PlanNode;

// `whole` is the tally of the whole run, or NULL.
PlanNode *describe_plan(Run *run, const Finding *findings, const Tally *whole);

// The report on the run's plan. `whole` is the tally of the run, if the options analyse.
void explain_write(Run *run, ExplainOptions options, Tally whole, Writer *writer);

#endif
