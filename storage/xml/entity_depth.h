// Follows how deep entities nest while they are declared. expat expands them by recursion, with no
// limit of its own, so a long chain would overflow the stack.
#ifndef STORAGE_XML_ENTITY_DEPTH_H
#define STORAGE_XML_ENTITY_DEPTH_H

#include "base/buffer.h"
#include "base/dictionary.h"

enum { DEEPEST_ENTITY = 256 };

// All zero is empty.
typedef struct EntityDepths {
    Dictionary general, parameters;
} EntityDepths;

typedef enum Nesting { NESTING_FINE, NESTING_TOO_DEEP, NESTING_NO_MEMORY } Nesting;

// An entity that refers to itself is too deep.
Nesting entity_depths_declare(EntityDepths *depths, Text name, bool is_parameter, Text value);
// Leaves it empty.
void entity_depths_free(EntityDepths *depths);

#endif
