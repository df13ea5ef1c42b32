// Case mapping and normalisation. A result may be the argument itself, if nothing changes.
#ifndef XQUERY_UNICODE_H
#define XQUERY_UNICODE_H

#include "base/arena.h"

// Unicode's full mappings, with no regard to language.
Text unicode_upper(Arena *arena, Text text);
Text unicode_lower(Arena *arena, Text text);

// `form` is fn:normalize-unicode's argument as it was given: NFC, NFD, NFKC, NFKD or
// FULLY-NORMALIZED in either case, or empty for none. FOCH0003 for anything else.
Text unicode_normalize(Arena *arena, Text text, Text form);

// fn:normalize-space.
Text unicode_collapse_spaces(Arena *arena, Text text);

// 0 to 9 for a decimal digit of any script, and otherwise -1.
int unicode_digit_value(uint32_t c);
// Whether it is in one of the categories of letters and numbers.
bool unicode_is_alphanumeric(uint32_t c);

#endif
