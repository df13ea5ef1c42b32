// The functions of stored modules that answer HTTP requests.
#ifndef EXEC_RESTXQ_APPLICATION_H
#define EXEC_RESTXQ_APPLICATION_H

#include "exec/modules/request_fields.h"
#include "optimizer/plan.h"
#include "xquery/parser.h"
#include "xquery/regex.h"

// For what an application has got wrong.
#define ERROR_RESTXQ "basex:restxq"
#define NAMESPACE_RESTXQ "http://exquery.org/ns/restxq"

typedef LIST(Text) Texts;

// A literal, or a variable that takes what `regex` matches. Without one it stays in its segment.
typedef struct TemplatePart {
    Text literal, variable, regex;
    size_t group; // of a variable, in the template's regex
} TemplatePart;

typedef struct PathTemplate {
    LIST(TemplatePart) parts;
    LIST(bool) segments; // whether each has a variable
    const Regex *regex;  // NULL if each variable is a whole segment, and has no regex
} PathTemplate;

// Where a parameter's value comes from. The first are the FieldKinds.
typedef enum Origin {
    FROM_PATH = FIELD_KINDS,
    FROM_BODY,
    FROM_ERROR,
    FROM_CHECK,
    FROM_NOWHERE
} Origin;

typedef struct WebParameter {
    Origin origin;
    Text name;   // of a field, or of a part of an error
    size_t part; // of the template
    Sequence defaults;
} WebParameter;

typedef enum Duty { DUTY_NONE, DUTY_RESOURCE, DUTY_HANDLER, DUTY_CHECK } Duty;

typedef struct WebFunction {
    const Plan *plan;
    const UserFunction *function;
    Duty duty;
    PathTemplate path;
    LIST(NodeTest) codes; // that a handler takes
    Text checked_path;    // that a check guards, with all below it
    Texts methods, consumes, produces, allows;
    WebParameter *parameters;
    LIST(OutputOption) output;
    Pairs json, csv, html; // the options for a body
} WebFunction;

typedef struct Application {
    LIST(WebFunction) functions;
} Application;

// annotations.c
// Adds the functions that a library module declares itself. It has no plan yet.
void application_add_module(Arena *arena, Application *application, const Program *program);
// Of all stored modules. `options` finds them.
const Application *application_compile(Arena *arena, const Snapshot *snapshot,
                                       const ParserOptions *options);

// templates.c
// Decoded but for %2F and %25, without empty segments, and so empty for the root.
Text path_normalize(Arena *arena, Text path);
PathTemplate template_parse(Arena *arena, Text text);
// `path` is normalized. `values` may be NULL, or else gets the decoded bytes for each part.
bool template_matches(Arena *arena, const PathTemplate *template, Text path, Text *values);
// As strcmp; the greater is preferred.
int template_compare(const PathTemplate *a, const PathTemplate *b);

// choice.c
// What of a request chooses its functions.
typedef struct Wish {
    Text method, path, content_type, accept;
    Text plain_path; // with %2F as a slash, which it becomes in a variable
} Wish;

// NULL if there is none. `head` then gets the status, and the methods that the path allows.
const WebFunction *choose_resource(Arena *arena, const Application *application, const Wish *wish,
                                   WebHead *head);
// NULL if there is none.
const WebFunction *choose_handler(const Application *application, const Wish *wish,
                                  const QName *code);
// From the outermost path inwards, and ending with NULL.
const WebFunction **choose_checks(Arena *arena, const Application *application, const Wish *wish);

// An error as a handler gets it. It lies in the exchange's arena.
typedef struct WebFailure {
    Error error;
    const QName *code;
    Text description;
    Text value;      // see value_as_bytes; may be empty
    unsigned status; // that it asks for, or 0
} WebFailure;

// One call of one function.
typedef struct WebCall {
    const WebFunction *function;
    const Wish *wish;
    const WebFunction *guarded; // for a check
    const WebFailure *handled;  // for a handler
    // As they were before, in case its statement runs again.
    WebValues attributes;
    WebSession session;

    bool has_answered;  // a check has not if it gives nothing
    Text forward;       // where the request goes next, if anywhere
    WebFailure failure; // if the function itself raised; otherwise it has no code
} WebCall;

// arguments.c
const Sequence *web_arguments(Run *run, const WebCall *call);

// response.c: sets the exchange's head and writes the body, or else sets `call->forward`.
void web_respond(Run *run, WebCall *call, Sequence value, ResultOutput *output);

#endif
