// What the parts of `xylem shell` share.
#ifndef CLIENT_SHELL_SHELL_H
#define CLIENT_SHELL_SHELL_H

#include "base/dictionary.h"
#include "client/commands/commands.h"

extern const Subcommand shell_subcommand;

typedef struct Editor Editor;

typedef struct Shell {
    Invocation *invocation;
    Target target;
    Editor *editor; // NULL unless the input is a terminal
    Buffer database;
    Buffer query;         // the lines of one that is not complete yet
    Buffer last_query;    // that ran
    Dictionary variables; // the value of each is a char *, which is NULL once it is unset
    XylemFormat format;
    bool is_deep;
    int screen; // the first standard output, once results have been sent elsewhere; else -1
    bool shows_time, must_reconnect, has_ended;
} Shell;

// shell.c

// Connects again if the connection was lost.
bool shell_reconnect(Shell *shell);
// The same, and until shell_finish Ctrl-C cancels the request.
bool shell_begin(Shell *shell);
// Ends the result's line, and reports the request's failure.
bool shell_finish(Shell *shell, bool ok);
// Runs a command of the protocol, as xylem_command does, and prints its result.
bool shell_command(Shell *shell, const char *command, const char *const *arguments);
// Sends results to a file, or back to the screen if it is NULL.
bool shell_redirect(Shell *shell, const char *file);

typedef enum Action { ACTION_RUN, ACTION_EXPLAIN, ACTION_ANALYZE } Action;
bool shell_query(Shell *shell, const char *query, Action action);
// Runs the lines that were collected, complete or not.
bool shell_send(Shell *shell);

// backslash.c: `line` is what follows the backslash.
bool backslash_run(Shell *shell, Text line);
// Answers as the command COMPLETE does.
void backslash_complete(Shell *shell, Text line, Buffer *answer);

// completeness.c: whether the text is the start of a query, and needs more.
bool query_is_unfinished(Text query);
// Whether it holds nothing but comments.
bool query_is_blank(Text query);

// completion.c: answers as the command COMPLETE does, for the line up to the cursor.
void shell_complete(Shell *shell, Text line, Buffer *answer);
void shell_complete_query(Shell *shell, Text earlier_lines, Text line, Buffer *answer);
// A sink whose context is a Buffer.
bool collect(void *buffer, const char *bytes, size_t size);

// editor.c
Editor *editor_open(Shell *shell);
void editor_close(Editor *editor);
// NULL at the end of the input, or after Ctrl-C. The line lasts until the next call.
const char *editor_read(Editor *editor);
void editor_remember(Editor *editor, Text entry);

// history.c
typedef struct history History;
History *history_open(void);
// Leaves out what may hold a password, and what starts with a space.
void history_remember(History *entries, Text entry);

#endif
