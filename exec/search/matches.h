// What matches.c and filters.c share: the matches of a criterion, made one at a time.
//
// A match *includes* spans of words, and may have *exclusions*: other matches that spoil it. The
// standard makes a match for each way to pick one span from each unwanted match. A filter that
// drops any span of an unwanted match allows such a pick, so it is enough to keep them whole here,
// and to drop one when a filter drops any of its spans.
#ifndef EXEC_SEARCH_MATCHES_H
#define EXEC_SEARCH_MATCHES_H

#include "exec/search/reading.h"

typedef struct Span {
    uint32_t first, last; // positions of words
    uint32_t order;       // in the query: the number of its first term
    bool has_gaps;
} Span;

typedef LIST(Span) Spans;

typedef struct Exclusion {
    const struct Match *matches;
    size_t count;
    size_t tolerated; // so many of them do no harm
} Exclusion;

typedef LIST(Exclusion) Exclusions;

typedef struct Match {
    Spans included;
    Spans phrases; // the same before any filter has joined them
    Exclusions exclusions;
} Match;

// What the parts of one filter may be spread over: at most `words`, counting the included spans
// from `first` on.
typedef struct Reach {
    uint64_t words;
    size_t first;
} Reach;

typedef struct Matcher {
    const Reading *reading;
    Arena *arena;
    uint32_t *starts, *positions; // of each term's hits, end to end
    Match current;                // its lists grow and shrink as stacks
    Reach reach;
} Matcher;

// What to do with a match, which is at the top of the matcher's stacks. False stops the search.
typedef struct Next {
    bool (*take)(Matcher *matcher, struct Next *next);
} Next;

// Leaves the stacks as it found them. False if it was stopped.
bool each_match(Matcher *matcher, const Criterion *criterion, Next *next);
// The same for a positional filter.
bool each_filtered_match(Matcher *matcher, const Criterion *filter, Next *next);

void match_push(Matcher *matcher, const Match *more);
// Goes on with more at the top of the stacks.
bool go_on_with(Matcher *matcher, const Match *more, Next *next);
// A copy of what the stacks have gained since they were as in `base`.
Match match_since(Matcher *matcher, const Match *base);
// Takes that off them.
void match_rewind(Matcher *matcher, const Match *base);
// Whether no match of any exclusion is left beyond those that it tolerates.
bool match_is_unspoilt(const Match *match);

#endif
