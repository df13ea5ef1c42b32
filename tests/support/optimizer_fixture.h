// Plans and summaries for the optimizer's tests, which have no store and no evaluator. What these
// functions return lasts until the test ends.
#ifndef TESTS_SUPPORT_OPTIMIZER_FIXTURE_H
#define TESTS_SUPPORT_OPTIMIZER_FIXTURE_H

#include "optimizer/plan.h"
#include "optimizer/tree_pattern.h"
#include "tests/support/suite.h"

extern Arena planning_arena, planning_scratch;

void add_planning_fixture(TCase *tests);

// The query may call only the few functions in the fixture's table.
const Plan *planned(const char *query, unsigned disabled);
// For a query that is one tree pattern.
const Pattern *planned_pattern(const char *query);

// From an outline such as "a(b+(@id) c?)". Children are in brackets, and a name is followed by the
// symbol of its edge unless that is `1`. Paths are numbered as they are written, from 1.
Summary *outlined_summary(const char *outline);
// The auction site that the paper's first figure summarises. Its paths have the numbers by which
// the paper's text refers to them; the fixture's source lists them.
Summary *auction_summary(void);

// From the documents.
Relevance relevance_on(const Summary *summary, const Pattern *pattern, unsigned disabled);

#endif
