// The queries and loops that a run starts by itself. The engine answers these calls, which raise.
#ifndef EXEC_RUNTIME_NESTED_H
#define EXEC_RUNTIME_NESTED_H

#include "exec/runtime/run.h"
#include "optimizer/pattern.h"

// Another query's plan for `database`, as explain writes it.
Text run_explain(Run *run, Text query, Text database, bool as_json);

// The pattern that a view's query is. It lasts as long as the run.
const Pattern *run_tree_pattern(Run *run, Text query);
// Makes them if the segment has none yet. They last as long as the run.
const ViewMatches *run_view_matches(Run *run, const OpenSegment *segment, Text query);

// Writes the nodes from `first` to `last`, which lie inside `node`. It has no other effect.
typedef void (*PartWriter)(Run *run, const Item *node, uint64_t first, uint64_t last,
                           Writer *writer);
// The same for all of a stored node from `first` on, on several threads.
void run_write_parts(Run *run, const Item *node, uint64_t first, PartWriter write, Writer *writer);

static inline bool run_shares_writing(const Run *run, const Item *stored) {
    enum { FEWEST_TO_SHARE = 1 << 16 }; // nodes, which take about a millisecond
    return run->cores && UNLIKELY(stored->stored.end - stored->stored.pre >= FEWEST_TO_SHARE ||
                                  run->request->splits_eagerly);
}

// A guest is a program that joins a run. It shares the run's snapshot, rights and limits, and
// values of any kind pass between the two. Its plan lasts as long as the run.
typedef struct GuestBinding {
    QName name; // with an empty local name for the context item
    Sequence value;
} GuestBinding;

typedef struct GuestQuery {
    Text text, location;
    const GuestBinding *bindings;
    size_t binding_count;
    bool is_updating; // it must be, and adds to the run's pending updates; otherwise it must not be
} GuestQuery;

// Compiles a main module, unless the run has done so before, and evaluates it.
Sequence run_guest(Run *run, const GuestQuery *query);
// Compiles a module of either kind, so that its functions can be called.
const Program *run_admit(Run *run, Text source, Text location);
// Only parses and links it, in the run's arena.
const Program *run_parse(Run *run, Text source, Text location);

#endif
