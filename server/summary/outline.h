// The part of a database's summary that is shown, and the forms that it is shown in. All raise.
#ifndef SERVER_SUMMARY_OUTLINE_H
#define SERVER_SUMMARY_OUTLINE_H

#include "storage/snapshot.h"

typedef struct OutlineOptions {
    Text path;          // show only this path and those below it; may be empty
    uint64_t depth;     // how many levels of elements, counting that path's
    bool is_for_people; // text paths are part of their element's row
    bool fits_a_page;   // leaves out deep and very many paths, as far as is needed
} OutlineOptions;

enum { MOST_SAMPLES = 3 };

typedef struct Samples {
    Text values[MOST_SAMPLES];
    unsigned count;
} Samples;

typedef struct OutlineRow {
    uint32_t path;
    uint32_t level;  // 0 at the top
    uint32_t hidden; // paths below it that are left out, and that no row below it counts
    bool is_last;    // among the rows of its parent
} OutlineRow;

typedef struct Outline {
    Arena *arena;
    Database *database;
    const Summary *summary;
    LIST(OutlineRow) rows; // depth first, with attributes before elements
    uint32_t hidden;       // in all
} Outline;

// The path that a user has written, or ROOT_PATH for none. Raises if there is no such path.
uint32_t outline_find_path(Arena *arena, const Summary *summary, Text path);
Outline outline_make(Arena *arena, Database *database, const OutlineOptions *options);
// At most `count` children of one path, from the one numbered `first`. `hidden` counts those after
// them.
Outline outline_children(Arena *arena, Database *database, Text path, uint64_t first, size_t count);
// The row's step, as its documents spell it.
Text outline_label(const Outline *outline, const OutlineRow *row);
// The row's namespace, if it says something that its parent's does not; else empty.
Text outline_namespace(const Outline *outline, const OutlineRow *row);
// "db: 2 documents, 1,200 nodes, 14 paths".
Text outline_title(const Outline *outline);
// A few distinct values for each row, each on one line and cut short.
Samples *outline_sample(const Outline *outline);

// With commas between thousands.
Text outline_number(Arena *arena, uint64_t number);
// At most `limit` characters, on one line, with nothing that a terminal would act on.
Text outline_excerpt(Arena *arena, Text text, size_t limit);

void outline_write_text(Writer *writer, Outline *outline);
void outline_write_json(Writer *writer, Outline *outline);
void outline_write_children(Writer *writer, Outline *outline);
void outline_write_svg(Writer *writer, Outline *outline);

#define OUTLINE_LEGEND "For each parent: 1 exactly one, + at least one, ? at most one, * any number"

#endif
