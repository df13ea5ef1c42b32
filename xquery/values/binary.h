// The lexical forms of xs:hexBinary and xs:base64Binary.
#ifndef XQUERY_VALUES_BINARY_H
#define XQUERY_VALUES_BINARY_H

#include "base/writer.h"

bool hex_parse(Arena *arena, Text text, Text *bytes);
void hex_write(Writer *writer, Text bytes);

// Whitespace may come anywhere.
bool base64_parse(Arena *arena, Text text, Text *bytes);
void base64_write(Writer *writer, Text bytes);

#endif
