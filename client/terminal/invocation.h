// A command line, and the table of subcommands that explains it.
#ifndef CLIENT_TERMINAL_INVOCATION_H
#define CLIENT_TERMINAL_INVOCATION_H

#include "base/buffer.h"

#include <stdio.h>

typedef enum Status { STATUS_DONE, STATUS_FAILED, STATUS_USAGE } Status;

typedef struct Option {
    const char *name;
    const char *value; // what it stands for, or NULL if it takes none
    const char *help;
    const char *variable; // in the environment, which the option overrides
    char letter;
} Option;

typedef struct Invocation Invocation;

typedef struct Subcommand {
    const char *name, *syntax, *summary;
    Status (*run)(Invocation *invocation);
    size_t least, most;    // operands
    const Option *options; // ends with an empty one; may be NULL
    const char *details, *examples;
    bool streams_input; // it reads an operand "-" while it is connected
    bool is_server;     // so it has no options for connecting
} Subcommand;

extern const Subcommand *const subcommands[]; // ends with NULL

typedef struct GivenOption {
    const Option *option;
    const char *value;
} GivenOption;

struct Invocation {
    const Subcommand *subcommand;
    const char **operands;
    size_t operand_count;
    GivenOption *options;
    size_t option_count;
};

// Runs the subcommand that the arguments name.
Status invoke(int count, char **arguments);

// The last value given, or else the environment's, or NULL. An option without a value gives "".
const char *option_value(const Invocation *invocation, const char *name);
// Each value on the command line in turn, from `place` 0, and then NULL.
const char *option_next(const Invocation *invocation, const char *name, size_t *place);
// The place of the option's value among `choices`, which "|" separates: 0 without one, and -1 after
// a complaint.
int option_choice(const Invocation *invocation, const char *name, const char *choices);

// These write a line to standard error, on which control characters do no harm.
void say(const char *format, ...) PRINTF_LIKE(1, 2);
Status fail(const char *format, ...) PRINTF_LIKE(1, 2);
Status fail_usage(const Invocation *invocation, const char *format, ...) PRINTF_LIKE(2, 3);
// Says each line, after `prefix`.
void say_lines(const char *prefix, const char *lines);

// help.c
extern const Option connection_options[], store_options[];
void help_overview(FILE *stream);
void help_subcommand(const Subcommand *subcommand);

static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

#endif
