// XPath's regular expressions. All text is valid UTF-8, and all offsets are in bytes.
#ifndef XQUERY_REGEX_H
#define XQUERY_REGEX_H

#include "base/writer.h"

// Never changes, so several threads may use one at the same time.
typedef struct Regex Regex;

// FORX0001 for bad flags, FORX0002 for a bad pattern. Compiling is slow, so keep the result: it
// lasts as long as the arena's current scope, and does not refer to the arguments.
const Regex *regex_compile(Arena *arena, Text pattern, Text flags);

// Raises FORX0003 if it matches the empty string, as replace, tokenize and analyze-string must.
void regex_refuse_empty_match(const Regex *regex);

// Capturing groups count from 1, in the order of their opening brackets. Group 0 is the match.
size_t regex_group_count(const Regex *regex);
// The innermost group whose brackets enclose this one's.
size_t regex_group_parent(const Regex *regex, size_t group);

// One thread's working memory for a regex, and its latest match. It lasts as long as the arena's
// current scope, which must not outlive the regex.
typedef struct Matcher Matcher;

Matcher *matcher_new(Arena *arena, const Regex *regex);

// Looks for the first match that starts at `from` or later. Allocates nothing in the arena.
// ERROR_LIMIT if that takes too much backtracking. The thread's watch can stop it.
bool matcher_find(Matcher *matcher, Text text, size_t from);
// Where a group lies in the text of the latest match. False if it took no part. In a repetition,
// a group may hold what an earlier turn captured, outside its parent.
bool matcher_group(const Matcher *matcher, size_t group, size_t *start, size_t *end);

// fn:replace, with FORX0003 and FORX0004. If nothing matches, the result is `text` itself.
Text matcher_replace(Arena *arena, Matcher *matcher, Text text, Text replacement);

#endif
