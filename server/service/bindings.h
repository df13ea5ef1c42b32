// Values for a query's variables, kept as bytes until it runs.
#ifndef SERVER_SERVICE_BINDINGS_H
#define SERVER_SERVICE_BINDINGS_H

#include "base/buffer.h"
#include "exec/query.h"

// An empty name binds the context item. In `value`, 0x01 separates items, and 0x02 puts a type
// after one.
void bindings_put(Buffer *bindings, Text name, Text value, Text type);
// Adds those of "x=1,y=2", in which a doubled comma stands for a comma.
void bindings_put_list(Buffer *bindings, Text list);
// Sets the request's bindings, which point into `bindings` and the arena. Raises.
void bindings_apply(Arena *arena, Text bindings, QueryRequest *request);

#endif
