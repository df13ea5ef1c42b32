// Random documents and random queries, with a naive evaluator that shares nothing with the engine.
#ifndef TESTS_SUPPORT_EXEC_NAIVE_H
#define TESTS_SUPPORT_EXEC_NAIVE_H

#include "base/writer.h"
#include "xquery/name.h"

// A database is its nodes in document order, each with the place of its parent.
typedef struct NaiveNode {
    NodeKind kind;
    const char *name, *value;
    int parent, last; // -1 for a document's parent; the last node inside it
} NaiveNode;

typedef LIST(NaiveNode) NaiveForest;

// Appends a document of about `size` nodes, and returns its XML.
const char *naive_add_document(Arena *arena, NaiveForest *forest, uint64_t *seed, int size);

typedef struct NaiveCase {
    const char *query, *answer;
} NaiveCase;

// With `is_pattern`, the query is a path that has only downward steps and no positions.
NaiveCase naive_case(Arena *arena, const NaiveForest *forest, uint64_t *seed, bool is_pattern);

#endif
