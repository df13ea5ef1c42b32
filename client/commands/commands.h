// The subcommands, and what they share.
#ifndef CLIENT_COMMANDS_COMMANDS_H
#define CLIENT_COMMANDS_COMMANDS_H

#include "client/target.h"

extern const Subcommand serve_subcommand, load_subcommand, query_subcommand, explain_subcommand,
    summary_subcommand, list_subcommand, delete_subcommand, drop_subcommand, export_subcommand,
    stats_subcommand, queries_subcommand, cancel_subcommand, user_subcommand, module_subcommand;
extern const Subcommand shell_subcommand;

// Connects, opens the database unless it is NULL, runs one command of the protocol as xylem_command
// does, and prints its result.
Status run_remote_command(Invocation *invocation, const char *database, const char *command,
                          const char *const *arguments);
// Appends a text file, or standard input for "-", as UTF-8 without a byte-order mark.
Status read_text_file(const char *file, Buffer *text);

#endif
