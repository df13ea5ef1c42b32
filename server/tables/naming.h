// Makes names distinct, also for those who ignore letter case, as SQL and some file systems do.
#ifndef SERVER_TABLES_NAMING_H
#define SERVER_TABLES_NAMING_H

#include "base/arena.h"

// The first to ask for a name keeps it. The others get _2, _3, and so on, but never a name that
// another has asked for.
void names_make_distinct(Arena *arena, Text *const *names, size_t count);

#endif
