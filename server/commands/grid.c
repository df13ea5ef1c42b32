#include "server/commands/grid.h"

enum { GAP = 2 };

Grid grid_new(Arena *arena, const char *headings) {
    Grid grid = {.arena = arena, .columns = MOST_COLUMNS};
    while (*headings) {
        size_t size = strcspn(headings, "|");
        grid_add(&grid, (Text){headings, size});
        headings += size + (headings[size] == '|');
    }
    grid.columns = MAX(grid.cells.count, 1);
    return grid;
}

void grid_add(Grid *grid, Text cell) {
    char *bytes = arena_string(grid->arena, cell);
    for (size_t i = 0; i < cell.size; i++) {
        uint8_t byte = (uint8_t)bytes[i];
        if (byte == 0xC2 && (uint8_t)bytes[i + 1] < 0xA0)
            bytes[i] = bytes[i + 1] = ' ';
        else if (byte < ' ' || byte == 0x7F)
            bytes[i] = ' ';
    }
    cell.bytes = bytes;
    size_t *width = &grid->widths[grid->cells.count % grid->columns];
    *width = MAX(*width, utf8_length(cell));
    LIST_PUSH(grid->arena, &grid->cells, cell);
}

void grid_add_number(Grid *grid, uint64_t number) {
    grid_add(grid, arena_printf(grid->arena, "%lu", (unsigned long)number));
}

static void repeat(Writer *writer, char byte, size_t count) {
    while (count--)
        writer_put_byte(writer, byte);
}

void grid_write(Writer *writer, const Grid *grid, const char *what) {
    size_t total = 0;
    for (size_t i = 0; i < grid->cells.count; i++) {
        Text cell = grid->cells.items[i];
        size_t column = i % grid->columns, width = grid->widths[column] + GAP;
        writer_put(writer, cell);
        if (column + 1 < grid->columns)
            repeat(writer, ' ', width - utf8_length(cell));
        else
            writer_put_byte(writer, '\n');
        total += width;
        if (i + 1 == grid->columns) {
            repeat(writer, '-', total - GAP);
            writer_put_byte(writer, '\n');
        }
    }
    writer_printf(writer, "\n%zu %s.\n", grid->cells.count / grid->columns - 1, what);
}
