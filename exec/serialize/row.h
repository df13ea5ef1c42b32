// An item as a row of a table: what the formats csv, json and jsonl share. All of this raises.
#ifndef EXEC_SERIALIZE_ROW_H
#define EXEC_SERIALIZE_ROW_H

#include "base/table.h"
#include "exec/nodes/node.h"

enum { MOST_TABLE_NOTES = 5 };

// What all rows of one table have in common.
typedef struct RowStyle {
    Run *run;
    bool is_deep;
    uint64_t noted[MOST_TABLE_NOTES]; // hashes of the notes that were given
    size_t note_count;
} RowStyle;

typedef struct Field {
    Text name;
    bool is_attribute;
    ItemList values;
} Field;

// It lies in the run's arena. Fields are in the order of their first use.
typedef struct Row {
    Table by_name;
    LIST(Field) fields;
    bool has_only_text; // its one field is `value`
    bool has_text;      // its last field is `value`, and holds its own text
} Row;

// `column` names the item in notes, and is empty for a whole row.
Row row_read(RowStyle *style, const Item *item, Text column);
// Whether an attribute's name is also that of a child, or of the text.
bool row_is_taken(const Row *row, Text name);

// An element or a document.
static inline bool item_can_nest(const Item *item) {
    return type_is_node(item->type) && kind_has_children(item->kind);
}

// The text of any item but a map or an array. A note says what that leaves out of an element.
Text cell_text(RowStyle *style, const Item *item, Text column);

// json_rows.c
void json_write_row(RowStyle *style, Writer *writer, const Item *item);
void json_write_cell(RowStyle *style, Writer *writer, const Item *item, Text column);

// csv_row.c
// What gives a column its name. An attribute and a child never share one, but a map's key shares
// that of either.
typedef enum Owner { OWNER_KEY, OWNER_CHILD, OWNER_ATTRIBUTE } Owner;

typedef struct Cell {
    Text column, text;
    Owner owner;
    bool is_absent; // it only says that a child has this name
} Cell;

typedef LIST(Cell) Cells;

Cells csv_row_cells(RowStyle *style, const Item *item);

// csv_table.c: holds the rows until the last, since any of them may add a column to the header.
typedef struct CsvTable CsvTable;

// `arena` has no scopes while the table lasts.
CsvTable *csv_table_new(Arena *arena);
void csv_table_add(CsvTable *table, Cells cells);
void csv_table_write(CsvTable *table, Run *run, Writer *writer);

#endif
