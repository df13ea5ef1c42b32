// Asks for the open database's tables, and writes them.
#ifndef CLIENT_TABLES_RECEIVER_H
#define CLIENT_TABLES_RECEIVER_H

#include "client/terminal/output.h"

// `path` is an element's, or empty. Reports its failures and totals.
Status write_tables(Xylem *xylem, const char *destination, const char *path, bool is_quiet);

#endif
