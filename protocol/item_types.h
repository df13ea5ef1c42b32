// The byte that the protocol sends before each item.
#ifndef PROTOCOL_ITEM_TYPES_H
#define PROTOCOL_ITEM_TYPES_H

#include "exec/query.h"

uint8_t item_type_byte(const ItemHeader *item);
// Whether the request "full" sends a URI before this item.
bool item_has_uri(const ItemHeader *item);

#endif
