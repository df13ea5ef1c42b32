// Random updating expressions, for any document as their context.
#ifndef TESTS_SUPPORT_EXEC_UPDATES_H
#define TESTS_SUPPORT_EXEC_UPDATES_H

#include "base/arena.h"

// It may fail, but only with an error of XQuery Update.
const char *random_update(Arena *arena, uint64_t *seed);

#endif
