// The values that a client binds to external variables and to the context.
#ifndef EXEC_NODES_BINDINGS_H
#define EXEC_NODES_BINDINGS_H

#include "exec/runtime/run.h"

// `global` is NULL for the context. NULL if nothing is bound.
const QueryBinding *binding_find(const Run *run, const Global *global);
// Whether the context is the open database's documents.
bool context_is_database(const Run *run);
// `declared` may be NULL. Raises.
Sequence binding_value(Run *run, const QueryBinding *binding, const SequenceType *declared);

#endif
