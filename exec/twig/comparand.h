// What a value test compares with. It does not use the focus, so it is evaluated once for a twig.
#ifndef EXEC_TWIG_COMPARAND_H
#define EXEC_TWIG_COMPARAND_H

#include "exec/search/search.h"
#include "exec/twig/twig.h"

typedef enum ComparandKind {
    COMPARAND_UNKNOWN,
    COMPARAND_TEXT,
    COMPARAND_NUMBERS,
    COMPARAND_WORDS,
    COMPARAND_OTHER, // it is left to the step's predicates
} ComparandKind;

typedef struct Comparand {
    ComparandKind kind;
    const Condition *condition;
    Sequence values; // as strings or as doubles
    Table table;     // of many strings that are tested for equality
    const Search *search;
    Env *env;
} Comparand;

// `rows` is how many are about to be tested.
const Comparand *comparand_of(Twig *twig, const Condition *condition, size_t rows);

// What an index would be asked, for one of the values on one path. False if none could tell.
bool comparand_sought(Twig *twig, const Comparand *comparand, size_t value, uint32_t path,
                      Sought *sought);

// candidates.c: as twig_candidates. The answer for a path is kept.
bool comparand_candidates(Twig *twig, const Comparand *comparand, uint32_t path, uint64_t rows,
                          Candidates *found);

#endif
