// Compiled queries, shared by all runs. A plan depends only on its text and on the library modules
// that it imports, so no change to the data makes it stale.
#ifndef EXEC_ENGINE_PLAN_CACHE_H
#define EXEC_ENGINE_PLAN_CACHE_H

#include "exec/query.h"
#include "exec/restxq/application.h"

// Finds modules in the request's snapshot.
ParserOptions parser_options_of(const QueryRequest *request);
// The plan lasts as long as the arena's current scope. Raises.
const Plan *plan_acquire(Arena *arena, const QueryRequest *request);
// The same for the RESTXQ functions of the stored modules.
const Application *application_acquire(Arena *arena, const QueryRequest *request);

#endif
