#include "storage/repairs.h"

#include <inttypes.h>
#include <stdio.h>

// The text before the count, after it up to a plural's s, and after that.
static const char *const phrases[REPAIR_KINDS][3] = {
    [REPAIR_SURROGATE_PAIR] = {"Joined", "surrogate pair", " of references"},
    [REPAIR_CHARACTER] = {"Put U+FFFD for", "character", " that XML forbids"},
    [REPAIR_BYTE] = {"Put U+FFFD for", "undecodable byte", ""},
    [REPAIR_AMPERSAND] = {"Took", "bare ampersand", " as text"},
    [REPAIR_HTML_ENTITY] = {"Resolved", "reference", " to HTML's entities"},
    [REPAIR_UNKNOWN_ENTITY] = {"Left", "reference", " to unknown entities as text"},
    [REPAIR_OPEN_QUOTE] = {"Closed", "open quote", " at a file's end"},
    [REPAIR_EMPTY_ROW] = {"Left out", "row", " of empty cells"},
    [FOUND_UNEVEN_ROW] = {"Kept", "row", " with more or fewer cells than the top row"},
    [ASSUMED_SEMICOLONS] = {"Split", "file", " at semicolons (--separator names another sign)"},
    [ASSUMED_TABS] = {"Split", "file", " at tabs (--separator names another sign)"},
    [ASSUMED_BARS] = {"Split", "file", " at | (--separator names another sign)"},
    [ASSUMED_COMMAS] = {"Split", "file",
                        " at commas, though another sign fits too (see --separator)"},
    [ASSUMED_WINDOWS_1252] = {"Read", "page", " as windows-1252 (--encoding names another)"},
};

void source_set(char source[static sizeof((Error){0}.source)], Text location) {
    size_t size = MIN(location.size, sizeof((Error){0}.source) - 1);
    if (size)
        memcpy(source, location.bytes + location.size - size, size);
    source[size] = '\0';
}

void repairs_place(Repairs *repairs, RepairKind kind, Text source, uint64_t line) {
    char *kept = repairs->first[kind].source;
    source_set(kept, source);
    // It goes into a line of UTF-8, and a file's name may be any bytes.
    for (size_t at = 0; kept[at += utf8_valid_prefix(text_of(kept + at))];)
        kept[at] = '?';
    for (; *kept; kept++)
        *kept = (uint8_t)*kept < ' ' ? ' ' : *kept;
    repairs->first[kind].line = line;
}

void repairs_add(Repairs *repairs, const Repairs *later) {
    for (size_t kind = 0; kind < REPAIR_KINDS; kind++) {
        if (!repairs->counts[kind])
            repairs->first[kind] = later->first[kind];
        repairs->counts[kind] += later->counts[kind];
    }
}

void repairs_describe(const Repairs *repairs, Buffer *lines) {
    for (size_t kind = 0; kind < REPAIR_KINDS; kind++) {
        uint64_t count = repairs->counts[kind], line = repairs->first[kind].line;
        if (!count)
            continue;
        buffer_printf(lines, "%s %" PRIu64 " %s%s%s%s %s", phrases[kind][0], count,
                      phrases[kind][1], count == 1 ? "" : "s", phrases[kind][2],
                      count == 1 ? ":" : "; the first:", repairs->first[kind].source);
        if (line)
            buffer_printf(lines, ", line %" PRIu64, line);
        buffer_put_text(lines, TEXT(".\n"));
    }
}
