// One cell of a CSV, for all that write one.
#ifndef EXEC_CSV_CELL_H
#define EXEC_CSV_CELL_H

#include "base/writer.h"

// Quotes it if need be, and puts ' before what a spreadsheet would run as a formula. With
// `quotes_empty` an empty one is "", as it must be if its line has no other.
void csv_write_cell(Writer *writer, Text cell, bool quotes_empty);

#endif
