// Serialization 3.1, and the tables that `--format csv` and `json` make of records. These raise.
#ifndef EXEC_SERIALIZE_SERIALIZE_H
#define EXEC_SERIALIZE_SERIALIZE_H

#include "exec/nodes/pairs.h"

typedef struct SerializeOptions SerializeOptions;

// For a query's result: xylem's defaults, then `defaults` ("name=value,…"), then the query's output
// declarations, unless `format` overrides them. NULL if all that leaves xylem's defaults, under
// which items are separated by a line feed and written as serialize_plainly does.
const SerializeOptions *serialize_options_of_query(Arena *arena, const Program *program,
                                                   Text defaults, ResultFormat format);
// For fn:serialize: the standard's defaults, then a map or an output:serialization-parameters
// element. `parameters` may be NULL.
const SerializeOptions *serialize_options_of_item(Run *run, const Item *parameters);
// For a file or a request: a value's bytes, in the encoding that such parameters name.
Text serialize_to_bytes(Run *run, Sequence value, const Item *parameters);
// With a charset. `options` may be NULL.
void serialize_media_type(const SerializeOptions *options, char *text, size_t size);

// A node as node_write does, an atomic value unescaped, a binary one as its bytes, and maps, arrays
// and functions as XQuery writes them.
void serialize_plainly(Run *run, const Item *item, ResultOutput *output);

// Takes items from inside inner arena scopes, and writes as much as it can at once. Uses only the
// output's `writer` and `put_bytes`.
Sink *serializer_start(Run *run, const SerializeOptions *options, ResultOutput *output);
void serializer_finish(Sink *sink);

// What BaseX's parameters `csv` and `json` may hold, as may the options of its modules of those
// names.
#define CSV_OPTIONS "separator header format lax quotes backslashes encoding"
#define JSON_OPTIONS "format lax strings merge liberal escape duplicates indent encoding"
#define HTML_OPTIONS "nons encoding"
uint32_t csv_separator(const Pairs *options);

#endif
