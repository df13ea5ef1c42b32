// The answer to TABLES, in frames as those of a load. Numbers are varints, and a text is its size
// and its bytes.
#ifndef PROTOCOL_TABLE_FRAMES_H
#define PROTOCOL_TABLE_FRAMES_H

#include "protocol/load_frames.h"

typedef enum TableFrame {
    // The next table, from number 0: its name, its parent's name, and to the end each column's name
    // and type.
    TABLE_FRAME_TABLE = 'T',
    // Rows. Each is its table's number, for each value its column's number from 1 and its text, and
    // a 0.
    TABLE_FRAME_ROWS = 'R',
    TABLE_FRAME_PROGRESS = 'S', // thousandths of the work
} TableFrame;

typedef enum ColumnType {
    COLUMN_TEXT,
    COLUMN_INTEGER,
    COLUMN_REAL,
    COLUMN_ID,
    COLUMN_PARENT,
    COLUMN_TYPES
} ColumnType;

#endif
