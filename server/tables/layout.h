// The tables and their columns, and where each path's values go.
#ifndef SERVER_TABLES_LAYOUT_H
#define SERVER_TABLES_LAYOUT_H

#include "server/tables/facts.h"

// Columns count from 1, and these come first. Only a top table has the last.
enum { NO_COLUMN, ID_COLUMN, PARENT_COLUMN, DOCUMENT_COLUMN };
// Table 0 lists the others.
enum { NO_TABLE = 0 };

typedef struct Column {
    Text name;
    ColumnType type;
} Column;

typedef struct RelatedTable {
    Text name;
    uint32_t path, parent;
    LIST(Column) columns;
} RelatedTable;

typedef struct Role {
    uint32_t table, column;
    bool is_one_cell; // its content is mixed, and nothing inside it has a role
} Role;

typedef struct Layout {
    LIST(RelatedTable) tables;
    Role *roles; // by path
    bool *is_left_out;
} Layout;

Layout layout_make(Arena *arena, const Summary *summary, uint32_t top, const PathFacts *facts,
                   Buffer *notes);

#endif
