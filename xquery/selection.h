// What follows `contains text`: the syntax of XQuery Full Text's selections and match options.
#ifndef XQUERY_SELECTION_H
#define XQUERY_SELECTION_H

#include "xquery/item.h"

typedef enum CaseOption { CASE_INSENSITIVE, CASE_SENSITIVE, CASE_LOWER, CASE_UPPER } CaseOption;

// All zero is the default.
typedef struct MatchOptions {
    unsigned given; // a bit for each kind of option that the query has set; see the parser
    CaseOption letter_case;
    bool keeps_diacritics, stems, has_wildcards, is_fuzzy;
    unsigned most_errors; // of a fuzzy word; 0 for one in four letters
    Text language;        // its code; empty for English
    Sequence stop_words;  // strings
} MatchOptions;

// The comments give an EXPR_SELECTION's operands. A *part* is another such expression.
typedef enum SelectionKind {
    SELECT_WORDS,    // the strings
    SELECT_OR,       // two or more parts
    SELECT_AND,      // two or more parts
    SELECT_NOT,      // a part
    SELECT_MILD_NOT, // two parts
    SELECT_WEIGHT,   // a part, the weight
    SELECT_TIMES,    // a part, the bounds
    // The positional filters. Each has a part first.
    SELECT_ORDERED,
    SELECT_WINDOW,   // and its size, as the upper bound
    SELECT_DISTANCE, // and the bounds
    SELECT_SAME,
    SELECT_DIFFERENT,
    SELECT_AT_START,
    SELECT_AT_END,
    SELECT_ENTIRE,
} SelectionKind;

typedef enum WordsMode { MODE_ANY, MODE_ALL, MODE_PHRASE, MODE_ANY_WORD, MODE_ALL_WORDS } WordsMode;

typedef enum TextUnit { UNIT_WORDS, UNIT_SENTENCES, UNIT_PARAGRAPHS } TextUnit;

typedef struct Selection {
    SelectionKind kind;
    WordsMode mode;
    MatchOptions options; // of words, with those that they inherit
    TextUnit unit;
    // The lower bound is the second operand, and the upper one the last. They may be the same.
    bool has_least, has_most;
} Selection;

#endif
