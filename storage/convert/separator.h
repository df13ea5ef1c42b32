// Finds out what separates the cells of a CSV.
#ifndef STORAGE_CONVERT_SEPARATOR_H
#define STORAGE_CONVERT_SEPARATOR_H

#include "base/text.h"

typedef struct Separator {
    char sign;
    bool has_rival; // another fits the rows as well
} Separator;

// The comma, tab, semicolon or bar that gives most of the first rows one number of cells.
Separator separator_of_rows(Text head);

#endif
