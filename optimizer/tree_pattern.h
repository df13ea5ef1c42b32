// Queries that are one tree pattern: what views, `compare` and `unfold` take. All of these raise.
#ifndef OPTIMIZER_TREE_PATTERN_H
#define OPTIMIZER_TREE_PATTERN_H

#include "optimizer/relevant_paths.h"

// False unless the comparand is made of literal strings or numbers, of a type that the test takes.
// Numbers come as doubles, which is how nodes are compared with them.
bool value_test_constants(Arena *arena, const Condition *test, Sequence *constants);
// Whether each value that passes `known` is shown to pass `wanted` or, with `is_negated`, to fail.
bool value_test_implies(Arena *arena, const Condition *known, const Condition *wanted,
                        bool is_negated);

// A pattern cut off after one node of its spine, whose matches are that node's.
typedef struct PatternPrefix {
    NameTests tests;
    unsigned last;
    const Verdict *verdicts; // for each path of the summary; made on first use
} PatternPrefix;

typedef struct Prover {
    Arena *arena; // holds the verdicts
    Arena *scratch;
    const Summary *summary;
    int64_t effort; // in steps; a proof that needs more is not found
} Prover;

PatternPrefix pattern_prefix(const Prover *prover, const Pattern *pattern, unsigned last);
// Whether, in all documents that fit the summary, each match of `inner` that lies on one of `paths`
// is a match of `outer`. False only means that no proof was found.
bool pattern_is_contained(Prover *prover, PatternPrefix *inner, PatternPrefix *outer,
                          const RelevantPaths *paths);

// Writes a query that gives each of the pattern's matches inside its chain of ancestors.
void pattern_unfold(Writer *writer, Arena *arena, const Pattern *pattern, const Summary *summary,
                    const Relevance *relevance);

#endif
