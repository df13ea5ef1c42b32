// An update of a file that stands in for a database. It changes a temporary store, so the options
// --in-place and --output say where the result goes. These functions report their own failures.
#ifndef CLIENT_COMMANDS_CHANGED_FILE_H
#define CLIENT_COMMANDS_CHANGED_FILE_H

#include "client/commands/target.h"

// Before the query runs: refuses it if its changes would be lost.
Status check_file_update(const Target *target, const Invocation *invocation, const char *query,
                         bool *saves);
// The destination is replaced whole, or not at all.
Status save_changed_file(const Target *target, const Invocation *invocation);

#endif
