// Asks the parser whether Enter should run a query or start its next line.
#include "client/shell/shell.h"

#include "exec/builtins.h"
#include "xquery/parser.h"

enum { DEEPEST_CHECKED = 500 };

typedef struct Attempt {
    Arena arena;
    Text query;
} Attempt;

static void parse(void *argument) {
    Attempt *attempt = argument;
    parse_query(&attempt->arena, attempt->query,
                &(ParserOptions){.builtins = builtin_table(), .nesting_limit = DEEPEST_CHECKED});
}

bool query_is_unfinished(Text query) {
    static const char *const symptoms[] = {"found the end of the query", "has no closing",
                                           "has no end tag"};
    Attempt attempt = {.query = query};
    Error error;
    bool is_malformed = !error_guard(parse, &attempt, &error) && error_is(&error, "XPST0003");
    arena_free(&attempt.arena);
    for (size_t i = 0; is_malformed && i < COUNT_OF(symptoms); i++)
        if (strstr(error.message, symptoms[i]))
            return true;
    return false;
}

bool query_is_blank(Text query) {
    Buffer text = {0};
    buffer_put_text(&text, query);
    buffer_put_text(&text, TEXT(" ()"));
    Attempt attempt = {.query = buffer_text(&text)};
    bool is_blank = text_starts_with(text_trim(query), TEXT("(:")) &&
                    text_ends_with(text_trim(query), TEXT(":)")) &&
                    error_guard(parse, &attempt, &(Error){0});
    arena_free(&attempt.arena);
    buffer_free(&text);
    return is_blank;
}
