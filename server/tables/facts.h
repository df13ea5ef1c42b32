// What the first pass finds out about each path.
#ifndef SERVER_TABLES_FACTS_H
#define SERVER_TABLES_FACTS_H

#include "server/tables/walk.h"

typedef struct PathFacts {
    uint64_t parents; // elements that have children
    uint64_t mixed;   // those of them that have text too
    bool has_text;
    bool has_empty; // an element with no attributes, children or text
    uint8_t types;  // a bit for each ColumnType that some value has
} PathFacts;

PathFacts *facts_gather(Arena *arena, Walk *walk);

// A number is one that SQLite, and a program that reads it from there, print as it was written.
ColumnType value_type(Text value);

#endif
