// Writes nodes as XML that parses to the same.
#ifndef CLIENT_LOAD_MARKUP_TEXT_H
#define CLIENT_LOAD_MARKUP_TEXT_H

#include "base/buffer.h"
#include "xquery/name.h"

// Any node but a document or an element. A namespace's name is its prefix.
void markup_put_leaf(Buffer *xml, NodeKind kind, Text name, Text value);

#endif
