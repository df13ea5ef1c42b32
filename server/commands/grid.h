// A table in BaseX's layout, which some drivers take apart. These functions raise.
#ifndef SERVER_COMMANDS_GRID_H
#define SERVER_COMMANDS_GRID_H

#include "base/writer.h"

enum { MOST_COLUMNS = 6 };

typedef struct Grid {
    Arena *arena;
    size_t columns, widths[MOST_COLUMNS];
    LIST(Text) cells;
} Grid;

// "|" separates the headings.
Grid grid_new(Arena *arena, const char *headings);
// Cells fill the rows from left to right. Control characters become spaces.
void grid_add(Grid *grid, Text cell);
void grid_add_number(Grid *grid, uint64_t number);
// Ends with the number of rows and `what` they are.
void grid_write(Writer *writer, const Grid *grid, const char *what);

#endif
