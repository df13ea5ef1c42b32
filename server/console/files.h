// The other files of this folder, which scripts/embed-files builds into the program.
#ifndef SERVER_CONSOLE_FILES_H
#define SERVER_CONSOLE_FILES_H

#include "base/text.h"

typedef struct ConsoleFile {
    const char *name, *media_type;
    Text bytes;
} ConsoleFile;

extern const ConsoleFile console_files[]; // ends with an empty one

#endif
