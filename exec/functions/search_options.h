// The options of the ft: functions, which follow BaseX's.
#ifndef EXEC_FUNCTIONS_SEARCH_OPTIONS_H
#define EXEC_FUNCTIONS_SEARCH_OPTIONS_H

#include "exec/functions/library.h"
#include "exec/search/search.h"

// From the map that the argument is, if it is given. XPTY0004 for an unknown option or value.
PlainSearch search_options(const Call *call, size_t place);

#endif
