// Values that outlast a query: those of a session, and a request's attributes. These raise.
#ifndef EXEC_MODULES_WEB_VALUES_H
#define EXEC_MODULES_WEB_VALUES_H

#include "exec/modules/module.h"

// Never empty. Nodes are copied without their ancestors. Raises `code` for a function.
Text value_as_bytes(Run *run, Sequence value, const char *code);
Sequence value_of_bytes(Run *run, Text bytes);

// NULL if there is none.
const WebValue *web_value_find(WebValues values, Text name);
// A copy in `arena` with this change. Empty bytes delete.
WebValues web_values_with(Arena *arena, WebValues values, Text name, Text bytes);
Sequence web_value_names(Arena *arena, WebValues values);
// The one that the first argument names, or else the second argument.
Sequence web_value_or_default(const Call *call, WebValues values);

#endif
