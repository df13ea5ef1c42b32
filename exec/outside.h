// The world outside the store: files, URLs, processes and the environment. Only a script has a way
// there, and it is the script's own command that acts. A query asks, and the command answers.
#ifndef EXEC_OUTSIDE_H
#define EXEC_OUTSIDE_H

#include "base/arena.h"

// Sent over the protocol: the values never change. A question and its answer are lists of texts.
// Numbers are in decimal, a flag is "1" or empty, and a relative path starts at the command's
// folder.
typedef enum OutsideAction {
    OUTSIDE_NOTE,           // a line for standard error
    OUTSIDE_READ,           // path, offset, length or empty → bytes
    OUTSIDE_WRITE,          // path, where (empty to replace, "end", or an offset), bytes
    OUTSIDE_STATUS,         // path → "file" or "folder", size, milliseconds since 1970
    OUTSIDE_LIST,           // path, is recursive → paths inside it; a folder's ends in a slash
    OUTSIDE_MAKE_FOLDER,    // path
    OUTSIDE_MAKE_TEMPORARY, // folder or empty, prefix, suffix, is a folder → path
    OUTSIDE_DELETE,         // path, is recursive
    OUTSIDE_COPY,           // from, to
    OUTSIDE_MOVE,           // from, to
    OUTSIDE_REAL_PATH,      // path → the absolute one without links
    OUTSIDE_ENVIRONMENT,    // → names and values in turn
    OUTSIDE_PROPERTIES,     // → the same, for "user.dir", "java.io.tmpdir" and the like
    OUTSIDE_HTTP,           // HttpQuestion → HttpAnswer
    OUTSIDE_EXECUTE,        // ProcessQuestion → standard output, standard error, exit status
    OUTSIDE_ACTIONS,
} OutsideAction;

// The places of the texts. Headers are lines of the form "Name: value".
typedef enum HttpQuestion {
    HTTP_ASK_METHOD,
    HTTP_ASK_URL,
    HTTP_ASK_HEADERS,
    HTTP_ASK_BODY,
    HTTP_ASK_FOLLOWS, // redirects
    HTTP_ASK_SECONDS, // 0 for no limit
    HTTP_ASK_SCHEME,  // of a login: "basic", "digest", "any", or empty for none
    HTTP_ASK_USER,
    HTTP_ASK_PASSWORD,
    HTTP_ASK_FIELDS,
} HttpQuestion;

typedef enum HttpAnswer {
    HTTP_GOT_STATUS,
    HTTP_GOT_MESSAGE,
    HTTP_GOT_HEADERS,
    HTTP_GOT_BODY,
    HTTP_GOT_FIELDS
} HttpAnswer;

typedef enum ProcessQuestion {
    PROCESS_FOLDER,
    PROCESS_INPUT,
    PROCESS_SECONDS, // 0 for no limit
    PROCESS_IS_LEFT, // to run by itself
    PROCESS_COMMAND, // and then its arguments
} ProcessQuestion;

// After any but the first, the answer is one text that says why.
typedef enum OutsideOutcome {
    OUTSIDE_DONE,
    OUTSIDE_FAILED,
    OUTSIDE_REFUSED, // the command does not trust this server
    OUTSIDE_NOT_FOUND,
    OUTSIDE_EXISTS,
    OUTSIDE_IS_FOLDER,
    OUTSIDE_NO_FOLDER,
    OUTSIDE_OUT_OF_RANGE,
    OUTSIDE_TIMED_OUT,
    OUTSIDE_OUTCOMES,
} OutsideOutcome;

// Its texts may be any bytes, and as many or as few as the other end likes.
typedef struct OutsideAnswer {
    OutsideOutcome outcome;
    const Text *texts;
    size_t count;
} OutsideAnswer;

// What a query has if it is a script.
typedef struct Script {
    // The answer lies in `arena`. Raises if the connection fails.
    OutsideAnswer (*ask)(struct Script *script, Arena *arena, OutsideAction action,
                         const Text *texts, size_t count);
    Text location; // the URI of its file
    Text input;    // if not empty, the URI of a file or a folder that is its context
    Text function; // if not empty, it calls this one, "Q{uri}name", in place of its body
} Script;

#endif
