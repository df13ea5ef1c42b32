// Finds the documents in files, folders and archives, and sends them as one load.
#ifndef CLIENT_LOAD_LOADER_H
#define CLIENT_LOAD_LOADER_H

#include "client/terminal/output.h"

typedef struct LoadRequest {
    const char *database;
    const char *const *paths;
    size_t path_count;
    const Invocation *patterns; // has the options include and exclude; may be NULL
    const char *input_name;     // for standard input; may be NULL
    bool skips_bad, is_quiet;
    XylemReading reading;
    const char *catalog; // may be NULL
    bool splits, follows;
} LoadRequest;

// Reports its failures and totals.
Status load_paths(Xylem *xylem, const LoadRequest *request);

#endif
