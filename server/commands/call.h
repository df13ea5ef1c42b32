// One run of one command. A front fills in the first part and calls call_run; the table of commands
// gives the syntax, the right that is needed, the help and the code.
#ifndef SERVER_COMMANDS_CALL_H
#define SERVER_COMMANDS_CALL_H

#include "server/service.h"
#include "server/session.h"

enum { MOST_ARGUMENTS = 4 };
#define MEDIA_JSON "application/json"

typedef struct Call Call;

// The database on which a command's right is needed.
typedef enum Scope {
    SCOPE_SERVER,  // none: the user's general right counts
    SCOPE_NAMED,   // the first argument, if it is given
    SCOPE_OPEN,    // the open one, and there must be one
    SCOPE_CONTEXT, // the open one, if there is one
} Scope;

typedef struct Command {
    const char *name;
    // Capitals are keywords and brackets mark what may be left out. A last name that ends in "..."
    // takes the rest of the text. Each name, and each keyword alone in brackets, is an argument.
    const char *syntax;
    Right right;
    Scope scope;
    void (*run)(Call *call); // raises
    const char *help;
} Command;

extern const Command commands[];
extern const size_t command_count;

// The command with exactly this name, which must exist.
const Command *command_named(const char *name);

// A document that arrives in pieces.
typedef struct Upload {
    // Empty at the end. A piece lasts until the next is asked for. Raises.
    Text (*next)(struct Upload *upload);
} Upload;

struct Call {
    Service *service;
    Session *session;
    const char *peer;
    bool (*has_left)(Call *call);
    ResultOutput *output;
    const Command *command; // if NULL, it and its arguments are read from `text`
    Text text, arguments[MOST_ARGUMENTS];
    Upload *upload;         // in place of a document in the arguments
    const Buffer *bindings; // in place of the session's
    // Over HTTP, GET never means an option, and PUT creates the database if need be.
    bool is_about_documents;

    Arena arena;
    Snapshot *snapshot;
    User user;
    Text database;
    Activity activity;
    QueryReport report;
    Buffer info, used_bindings;
    const char *media_type; // of the result; NULL for plain text
    bool has_created, has_found_nothing;
    bool explains_failure; // its notes follow the message
};

bool call_run(Call *call, Error *error);
void call_free(Call *call);

// The rest is for commands, and raises.

void call_parse(Call *call);
// The one place where rights are checked. An empty name asks for the general right.
bool call_may(const Call *call, Right right, Text database);
void call_require(const Call *call, Right right, Text database);
bool call_is_cancelled(Call *call);
void call_check_cancelled(Call *call);
// The call's database, which must exist.
Database *call_database(const Call *call);
void call_open(Call *call, Text database);
QueryRequest call_request(Call *call, Text query);
// The place of `word` among the choices, which "|" separates. An empty word is the first.
size_t call_choose(Text word, const char *choices);
// Adds a sentence to the info, which ends with the time taken.
void call_report(Call *call, const char *format, ...) PRINTF_LIKE(2, 3);

static inline void raise_unless(bool ok, const Error *error) {
    if (!ok)
        error_raise_again(error);
}

static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

#endif
