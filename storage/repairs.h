// What readers changed or assumed in order to read their input, so that none of it is silent.
#ifndef STORAGE_REPAIRS_H
#define STORAGE_REPAIRS_H

#include "base/buffer.h"

typedef enum RepairKind {
    REPAIR_SURROGATE_PAIR,
    REPAIR_CHARACTER,
    REPAIR_BYTE,
    REPAIR_AMPERSAND,
    REPAIR_HTML_ENTITY,
    REPAIR_UNKNOWN_ENTITY,
    REPAIR_OPEN_QUOTE,
    REPAIR_EMPTY_ROW,
    FOUND_UNEVEN_ROW,
    ASSUMED_SEMICOLONS,
    ASSUMED_TABS,
    ASSUMED_BARS,
    ASSUMED_COMMAS, // where another separator fits as well
    ASSUMED_WINDOWS_1252,
    REPAIR_KINDS
} RepairKind;

// All zero is none.
typedef struct Repairs {
    uint64_t counts[REPAIR_KINDS];
    struct {
        char source[sizeof((Error){0}.source)];
        uint64_t line;
    } first[REPAIR_KINDS];
} Repairs;

// Counts one. If that gives true it was the first, and the caller says where with repairs_place.
// `repairs` may be NULL.
static inline bool repairs_count(Repairs *repairs, RepairKind kind) {
    return repairs && repairs->counts[kind]++ == 0;
}

void repairs_place(Repairs *repairs, RepairKind kind, Text source, uint64_t line);
// As if those of `later` had been counted here.
void repairs_add(Repairs *repairs, const Repairs *later);
// A line for each kind that has occurred.
void repairs_describe(const Repairs *repairs, Buffer *lines);

// Fills a `source` such as an Error's. A long location keeps its end.
void source_set(char source[static sizeof((Error){0}.source)], Text location);

#endif
