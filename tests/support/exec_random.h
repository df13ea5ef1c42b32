// Puts the naive evaluator's documents and cases to the query fixture.
#ifndef TESTS_SUPPORT_EXEC_RANDOM_H
#define TESTS_SUPPORT_EXEC_RANDOM_H

#include "tests/support/exec_naive.h"
#include "tests/support/exec_query.h"

// Adds to the database and the forest. Some documents are deleted again; the forest never has
// those.
void load_random_documents(Arena *arena, NaiveForest *forest, uint64_t *seed, int documents,
                           int size);
void check_case(NaiveCase trial, unsigned disabled);

#endif
