// Servers as real processes of the binary that XYLEM names, on loopback, in the scratch folder.
#ifndef TESTS_SUPPORT_CLIENT_PROCESS_H
#define TESTS_SUPPORT_CLIENT_PROCESS_H

#include "client/xylem.h"
#include "tests/support/server_fixture.h"

#include <sys/types.h>

typedef struct Process {
    char name[16]; // of its data folder; its log is NAME.log
    char listen[32], http[32], site[32];
    const char *options[12]; // more arguments for `serve`
    pid_t id;                // 0 while it does not run
} Process;

// With ports that are free.
Process process_new(const char *name);
void process_start(Process *process);
// Sends the signal, and waits for the end.
void process_stop(Process *process, int signal);
// Runs a command as admin, and gives its exit status. Its output goes to the scratch file "out".
int process_run(const char *const *arguments);
#define RUN_XYLEM(...) process_run((const char *[]){__VA_ARGS__, NULL})

// As admin. NULL if no server there lets it in.
Xylem *connect_once(const char *servers);
Xylem *connect_soon(const char *servers);
// These replace the buffer's contents with the result, or with "!" and the error.
const char *ask_query(Xylem *xylem, const char *query, Buffer *answer);
const char *ask_command(Xylem *xylem, const char *command, Buffer *answer);
// The status line and the body.
const char *http_get(const Process *process, const char *path);

// The setting XYLEM_ROUNDS, for longer runs than the usual.
int rounds_or(int usual);

#endif
