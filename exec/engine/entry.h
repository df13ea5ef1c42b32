// What the engine's entry points share: a run with its memory, and the result's way out.
#ifndef EXEC_ENGINE_ENTRY_H
#define EXEC_ENGINE_ENTRY_H

#include "exec/nodes/node.h"
#include "exec/query.h"
#include "exec/runtime/evaluate.h"
#include "xquery/parser.h"

// Opens the request's database, calls `body`, and frees all that it allocated. `report` may be
// NULL.
bool run_with(const QueryRequest *request, QueryReport *report,
              void (*body)(Run *run, void *context), void *context, Error *error);
// Compiles the request's text, and makes the run ready for it.
void run_compile(Run *run);
// An updating query's updates are checked, and go to the request's `changes` if it has any.
void run_to_output(Run *run, ResultOutput *output);
// Applies a compiled updating query, by running it on the snapshot that the store chooses.
void run_as_statement(Run *run, ResultOutput *output);

// serving.c: as run_to_output, for the request's `web_call`.
void run_web_call(Run *run, ResultOutput *output);

// Tallies cannot move while they count, so an analysis has room for so many of its guests' too.
enum { GUEST_TALLIES = 4096 };

// script.c
// Finds stored modules and, for a script, files. `location` is the text's own.
ParserOptions run_parser_options(Run *run, Text location);
// A script's files may have changed, so its plan is never cached.
const Plan *script_plan(Run *run);
// Makes its input the context.
void script_open_input(Run *run);

#endif
