// The named values that an HTTP request brings. These raise.
#ifndef EXEC_MODULES_REQUEST_FIELDS_H
#define EXEC_MODULES_REQUEST_FIELDS_H

#include "exec/modules/module.h"

// For what the client has got wrong. Unless a query catches it, the answer's status is 400.
#define ERROR_BAD_REQUEST "request:invalid"

typedef enum FieldKind {
    FIELD_QUERY,
    FIELD_FORM, // a field's uploads are one map, from the files' names to their bytes
    FIELD_HEADER,
    FIELD_COOKIE,
    FIELD_KINDS
} FieldKind;

// Raises unless the query answers a request.
WebExchange *web_of(const Call *call);
// With U+FFFD for all that a string cannot hold.
Text lenient_string(Arena *arena, Text bytes);
// ERROR_BAD_REQUEST for that instead, since it may get stored.
Item strict_value(Arena *arena, Text bytes, Text charset);

Sequence request_values(Run *run, FieldKind kind, Text name);
// Adds those that `names` lacks, as keys.
void request_names(Run *run, FieldKind kind, MapBuilder *names);

#endif
