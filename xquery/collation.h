// Collations: code points, HTML's ASCII case-insensitive one, and the UCA with its parameters.
// The W3C test catalog's "caseblind" is another name for the UCA at secondary strength.
// NULL is the code point collation in every function here.
#ifndef XQUERY_COLLATION_H
#define XQUERY_COLLATION_H

#include "base/arena.h"

#define COLLATION_CODEPOINT "http://www.w3.org/2005/xpath-functions/collation/codepoint"

// Several threads may use one at the same time.
typedef struct Collation Collation;

// Resolves `uri` against `base_uri`. False if it names no collation that we support. The result
// lasts as long as the arena's current scope.
bool collation_open(Arena *arena, Text uri, Text base_uri, const Collation **collation);

int collation_compare(const Collation *collation, Text a, Text b);
// Bytes that compare as the text does.
Text collation_key(Arena *arena, const Collation *collation, Text text);
// The same for texts that compare as equal.
uint64_t collation_hash(const Collation *collation, Text text);

typedef enum Anchor { ANCHOR_NONE, ANCHOR_START, ANCHOR_END } Anchor;

// The first minimal match of `part`, as byte offsets. FOCH0004 for a numeric collation.
bool collation_find(const Collation *collation, Text text, Text part, Anchor anchor, size_t *start,
                    size_t *end);

#endif
