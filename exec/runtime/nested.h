// The queries that a run starts by itself. The engine answers these calls, which raise.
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

#endif
