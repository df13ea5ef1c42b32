// A file or a folder that gets its name only once it is whole and on disk. There is one at a time.
#ifndef CLIENT_TABLES_PARTIAL_H
#define CLIENT_TABLES_PARTIAL_H

#include <stdbool.h>

// These set errno. The first makes it, empty and hidden beside `path`, and gives its name or NULL.
// Until partial_end, a signal that ends the process removes it.
const char *partial_begin(const char *path, bool is_folder);
// Never replaces what has taken the name meanwhile.
bool partial_publish(const char *path);
// Removes it, unless it was published.
void partial_end(void);

#endif
