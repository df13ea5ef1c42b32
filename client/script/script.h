// Sends queries as scripts, and acts on what they ask of the world outside.
#ifndef CLIENT_SCRIPT_SCRIPT_H
#define CLIENT_SCRIPT_SCRIPT_H

#include "client/xylem.h"

#include "base/buffer.h"

// The first three are those of a Script in exec/outside.h. Each may be NULL.
typedef struct ScriptSide {
    const char *location, *input, *function;
    bool is_trusted; // otherwise all is refused, but for printing notes
} ScriptSide;

// Until it is called with NULL, the connection's commands are scripts. `side` must last so long.
void script_attach(Xylem *xylem, const ScriptSide *side);
// Appends the file: URI of a path, which need not exist, and a terminator. False with errno set.
bool script_locate(const char *path, Buffer *uri);

#endif
