// Checks an XPath regular expression, and rewrites it so that PCRE2 gives it the same meaning.
#ifndef XQUERY_REGEX_TRANSLATE_H
#define XQUERY_REGEX_TRANSLATE_H

#include "base/writer.h"

// PCRE2's largest repeat count.
enum { REPEAT_LIMIT = 65535 };

typedef struct RegexFlags {
    bool dot_matches_all, multiline, ignores_case, ignores_spaces, literal;
} RegexFlags;

typedef struct RegexGroup {
    size_t parent;
    bool closed;
} RegexGroup;

typedef struct Translation {
    Arena *arena;
    Text pattern;
    RegexFlags flags;
    size_t at;
    size_t class_depth;
    struct USet *set; // scratch space, made when it is first needed

    Writer output;
    LIST(RegexGroup) groups; // group 0 included
    // A count was cut to REPEAT_LIMIT, which makes no difference to a shorter text.
    bool has_cut_count;
} Translation;

// Takes the first three fields, and fills the last three.
void regex_translate(Translation *translation);

// The rest is shared by the two halves of the translator.

enum { PATTERN_END = 0x110000 };

_Noreturn void pattern_fail(const Translation *translation, const char *problem);
uint32_t pattern_peek(Translation *translation);
uint32_t pattern_next(Translation *translation);
bool pattern_take(Translation *translation, uint32_t c);

// Each of these writes one PCRE2 atom.
void translate_character(Translation *translation, uint32_t c);
void translate_escape(Translation *translation); // after the backslash; not a back-reference
void translate_class(Translation *translation);  // after the bracket

#endif
