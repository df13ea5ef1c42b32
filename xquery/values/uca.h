// Collations of the Unicode Collation Algorithm, which ICU provides.
#ifndef XQUERY_VALUES_UCA_H
#define XQUERY_VALUES_UCA_H

#include "xquery/collation.h"

#include <unicode/ucol.h>

// `parameters` is the query part of the URI. NULL if they cannot be met and forbid a fallback.
// The collator lasts as long as the arena's current scope.
const UCollator *uca_open(Arena *arena, Text parameters);

int uca_compare(const UCollator *collator, Text a, Text b);
Text uca_key(Arena *arena, const UCollator *collator, Text text);
uint64_t uca_hash(const UCollator *collator, Text text);
bool uca_find(const UCollator *collator, Text text, Text part, Anchor anchor, size_t *start,
              size_t *end);

#endif
