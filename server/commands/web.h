// Commands that only HTTP gives, so they are not in the table.
#ifndef SERVER_COMMANDS_WEB_H
#define SERVER_COMMANDS_WEB_H

#include "server/commands/job.h"

// Answers the job's `web` with a RESTXQ function. The argument only names it, in lists and the log.
extern const Command restxq_command;
// Gives the resource at a path of the open database, or else a list in the form of BaseX's /rest.
extern const Command rest_get_command;
// Runs the query that is the open database's binary resource at a path.
extern const Command rest_run_command;

#endif
