// One cell of a CSV, for all that write one.
#ifndef EXEC_CSV_CELL_H
#define EXEC_CSV_CELL_H

#include "base/writer.h"

// Quotes it if need be, and puts ' before what a spreadsheet would run as a formula. `is_alone`
// says that its line has no other cell.
void csv_write_cell(Writer *writer, Text cell, bool is_alone);

#endif
