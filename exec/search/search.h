// A full-text selection that is ready to be matched. All of these functions raise.
#ifndef EXEC_SEARCH_SEARCH_H
#define EXEC_SEARCH_SEARCH_H

#include "exec/runtime/evaluate.h"
#include "xquery/words.h"

typedef enum TermKind {
    TERM_PLAIN,
    TERM_STEMMED,
    TERM_WILDCARD,
    TERM_FUZZY,
    TERM_ANY, // a stop word
} TermKind;

// Letters, after a gap of so many characters.
typedef struct WildcardPart {
    size_t least, most;
    Text forms[2]; // folded, and with the term's details
} WildcardPart;

// One word of the query.
typedef struct Term {
    TermKind kind;
    unsigned details; // what a word must agree in beyond its folded form; see WordDetail
    Text forms[2];    // folded, and with those details; of a stemmed term, their stems
    Text prefix;      // of each folded word that matches
    Stemmer *stemmer;
    LIST(WildcardPart) parts;
    size_t most_errors;
    double weight; // for scores; 0 under a negation
} Term;

// A node of the selection, with its operands evaluated. SELECT_WORDS is one phrase here.
typedef struct Criterion {
    SelectionKind kind;
    LIST(struct Criterion *) parts;
    uint32_t first_term, term_count; // those at and below it
    TextUnit unit;
    int64_t least, most;
    bool has_negation, has_repetition; // at or below it
    bool has_joins;                    // a filter below it makes one span of several
} Criterion;

typedef struct Search {
    Criterion *root;
    LIST(Term) terms;
    // What the ASCII words that match some term may be like: bits by length, up to 63, and by the
    // first letter, in lower case.
    uint64_t lengths, first_letters[2];
    // Empty, or a few starts of folded words, of which any match has at least one.
    LIST(Text) needed;
    bool needs_positions, needs_units;
    bool only_grows; // once it holds for the start of a text, it does for the whole
} Search;

// It is made once for the run if the selection is constant, and else in the run's arena.
const Search *search_of(Env *env, const Expr *selection);

// What a function was given.
typedef struct PlainSearch {
    Sequence strings;
    WordsMode mode;
    MatchOptions options;
    LIST(Criterion) filters; // innermost first; each has only a kind, a unit and bounds
} PlainSearch;

// Far beyond any text's length, and far from an overflow.
#define UNBOUNDED (1LL << 40)

Search *search_of_strings(const PlainSearch *plain, Arena *arena);
// As people type it: all of the words, where quotes make a phrase, and * ends a word's start.
Search *search_of_typed(Text typed, Arena *arena);

// terms.c
// Adds a term for each word of `text`.
void search_add_terms(Search *search, Arena *arena, Text text, const MatchOptions *options,
                      Stemmer *stemmer, double weight);
// A word matches only if its folded form does. Without `details` that is enough.
bool term_accepts_folded(const Term *term, Text folded);
bool term_accepts(const Term *term, Word word, Text folded);

#endif
