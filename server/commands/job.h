// One run of one command. A front fills in the first part and calls job_run; the table of commands
// gives the syntax, the right that is needed, the help and the code.
#ifndef SERVER_COMMANDS_JOB_H
#define SERVER_COMMANDS_JOB_H

#include "server/service/service.h"
#include "server/service/session.h"

enum { MOST_ARGUMENTS = 5 };
#define MEDIA_JSON "application/json"
#define MEDIA_BINARY "application/octet-stream"

typedef struct Job Job;

// The database on which a command's right is needed.
typedef enum Scope {
    SCOPE_SERVER,  // none: the user's general right counts
    SCOPE_NAMED,   // the first argument, if it is given
    SCOPE_OPEN,    // the open one, and there must be one
    SCOPE_CONTEXT, // the open one, if there is one
} Scope;

typedef enum InTransaction {
    TRANSACTION_JOINS,   // it sees the transaction, and its changes belong to that
    TRANSACTION_REFUSES, // what it changes could not be rolled back
    TRANSACTION_IGNORES, // it runs even after a limit has ended the transaction
} InTransaction;

typedef struct Command {
    const char *name;
    // Capitals are keywords and brackets mark what may be left out. A last name that ends in "..."
    // takes the rest of the text. Each name, and each keyword alone in brackets, is an argument.
    const char *syntax;
    Right right;
    Scope scope;
    void (*run)(Job *job); // raises
    const char *help;
    InTransaction in_transaction;
} Command;

extern const Command commands[];
extern const size_t command_count;

// The command with exactly this name, which must exist.
const Command *command_named(const char *name);

// A document that arrives in pieces.
typedef struct Upload {
    // Empty at the end. A piece lasts until the next is asked for. Raises.
    Text (*next)(struct Upload *upload);
    Text charset; // empty unless its sender named one
} Upload;

struct Job {
    Service *service;
    Session *session;
    const char *peer;
    bool (*has_left)(Job *job);
    ResultOutput *output;
    const Command *command; // if NULL, it and its arguments are read from `text`
    Text text, arguments[MOST_ARGUMENTS];
    Upload *upload;          // in place of a document in the arguments
    const Buffer *bindings;  // in place of the session's
    Script *script;          // if its queries are scripts, whose client answers their questions
    struct WebExchange *web; // if its queries may see the HTTP request
    const struct LoadReading *reading; // how an upload is read, if the front knows
    bool only_reads;                   // an updating query is refused
    // Over HTTP, GET never means an option, and PUT creates the database if need be.
    bool is_about_documents;
    Precondition *precondition; // on the document that it names; may be NULL
    bool is_unchanged;          // the precondition found that the client has the result already

    Arena arena;
    Snapshot *snapshot; // in a transaction, that one's
    Snapshot *latest;   // in a transaction, the store's, which `user` lies in
    User user;
    Text database;
    Activity activity;
    QueryReport report;
    Buffer info, used_bindings;
    const char *media_type; // of the result; NULL for plain text
    DocumentTag tag;        // of the document that it read or stored, if it is about documents
    bool has_created, has_found_nothing;
    bool explains_failure; // its notes follow the message
};

bool job_run(Job *job, Error *error);
void job_free(Job *job);

// The rest is for commands, and raises.

void job_parse(Job *job);
// The one place where rights are checked. An empty name asks for the general right.
bool job_may(const Job *job, Right right, Text database);
void job_require(const Job *job, Right right, Text database);
bool job_is_cancelled(Job *job);
void job_check_cancelled(Job *job);
// The job's database, which must exist.
Database *job_database(const Job *job);
void job_open(Job *job, Text database);
// Closes the open database if the job has dropped it, or undone its creation.
void job_close_if_gone(Job *job);
QueryRequest job_request(Job *job, Text query);
// The place of `word` among the choices, which "|" separates. An empty word is the first.
size_t job_choose(Text word, const char *choices);
// Adds a sentence to the info, which ends with the time taken.
void job_report(Job *job, const char *format, ...) PRINTF_LIKE(2, 3);

static inline void raise_unless(bool ok, const Error *error) {
    if (!ok)
        error_raise_again(error);
}

static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

#endif
