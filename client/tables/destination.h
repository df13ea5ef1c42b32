// Where tables are written. Its functions raise, and the arena closes what it has opened.
#ifndef CLIENT_TABLES_DESTINATION_H
#define CLIENT_TABLES_DESTINATION_H

#include "base/arena.h"
#include "protocol/table_frames.h"

typedef struct TableColumn {
    Text name;
    ColumnType type;
} TableColumn;

typedef struct OutputTable {
    Text name, parent;
    LIST(TableColumn) columns;
    uint64_t rows;
    void *state; // the destination's
} OutputTable;

typedef struct Destination {
    void (*add_table)(struct Destination *destination, OutputTable *table);
    // An absent value has no bytes, and an empty one has.
    void (*add_row)(struct Destination *destination, OutputTable *table, const Text *values);
    void (*finish)(struct Destination *destination, OutputTable *tables, size_t count);
} Destination;

// The file, or the folder, is there and empty.
Destination *sqlite_file_open(Arena *arena, const char *path);
Destination *csv_folder_open(Arena *arena, const char *path);

#endif
