// The subcommands that take tree patterns: unfold, compare and view.
#include "client/commands/commands.h"

#define ABOUT_PATTERNS                                                                             \
    "A pattern is a path of child, descendant and attribute steps. Its predicates test for\n"      \
    "such paths, or compare them with literals."
#define FILE_OPTION                                                                                \
    { "file", "FILE", "read the pattern from a file, or from - for standard input", .letter = 'f' }

// The pattern is the rest of the command, unquoted, so that an error's place fits what was written.
static Status send_pattern(Invocation *invocation, Buffer *command, size_t operand,
                           const char *database) {
    Status status = read_query(invocation, operand, command);
    if (!status)
        status = database ? run_remote_command(invocation, database, buffer_string(command), NULL)
                          : run_on_file_or_database(invocation, buffer_string(command), NULL);
    buffer_free(command);
    return status;
}

static Status unfold(Invocation *invocation) {
    Buffer command = {0};
    buffer_put_text(&command, TEXT("UNFOLD "));
    return send_pattern(invocation, &command, 1, NULL);
}

static Status compare(Invocation *invocation) {
    int format = option_choice(invocation, "format", "text|json");
    const char *arguments[] = {format ? "json" : "text", invocation->operands[1],
                               invocation->operands[2]};
    return format < 0 ? STATUS_USAGE
                      : run_on_file_or_database(invocation, "COMPARE ? ? ?", arguments);
}

static Status view(Invocation *invocation) {
    const char *const *operands = invocation->operands;
    Text action = text_of(operands[0]);
    int format = option_choice(invocation, "format", "text|json");
    Buffer command = {0};
    if (format < 0)
        return STATUS_USAGE;
    if (text_is(action, "list") && invocation->operand_count == 2)
        return run_remote_command(invocation, operands[1],
                                  format ? "SHOW VIEWS json" : "SHOW VIEWS", NULL);
    if (text_is(action, "drop") && invocation->operand_count == 3)
        return run_remote_command(invocation, operands[1], "DROP VIEW ?", operands + 2);
    if (!text_is(action, "create") || invocation->operand_count < 3)
        return fail_usage(invocation, "expected create DB NAME PATTERN, list DB, or drop DB NAME");
    if (strchr(operands[2], '"'))
        return fail_usage(invocation, "a view's name cannot hold a quote");
    buffer_printf(&command, "CREATE VIEW \"%s\" ", operands[2]);
    return send_pattern(invocation, &command, 3, operands[1]);
}

const Subcommand unfold_subcommand = {
    .name = "unfold",
    .syntax = "DB PATTERN | -f FILE",
    .summary = "Print a query that gives a pattern's matches inside their ancestors",
    .run = unfold,
    .least = 1,
    .most = 2,
    .options = (const Option[]){FILE_OPTION, {0}},
    .details =
        "Running that query cuts a smaller document with the same structure out of a large one.\n"
        "It fits the summary as it is now.\n" ABOUT_PATTERNS "\n" FILE_OR_DATABASE,
    .examples = "  xylem unfold books '//book[price < 20]' | xylem query books -f - > cheap.xml",
};

const Subcommand compare_subcommand = {
    .name = "compare",
    .syntax = "DB PATTERN PATTERN [--format text|json]",
    .summary = "Say whether one pattern's matches are among another's",
    .run = compare,
    .least = 3,
    .most = 3,
    .options = (const Option[]){{"format", "FORMAT", "text (default) or json"}, {0}},
    .details =
        "The answer is equivalent, contained (the first in the second), contains, or unknown.\n"
        "It holds for all documents that fit the database's summary.\n" ABOUT_PATTERNS
        "\n" FILE_OR_DATABASE,
    .examples = "  xylem compare books '//book[title]' '/library/book'\n"
                "  xylem compare books '//book[price < 10]' '//book[price < 20]'",
};

const Subcommand view_subcommand = {
    .name = "view",
    .syntax = "create DB NAME PATTERN | list DB | drop DB NAME",
    .summary = "Store a pattern's matches, for queries to use by themselves",
    .run = view,
    .least = 2,
    .most = 4,
    .options = (const Option[]){FILE_OPTION,
                                {"format", "FORMAT", "of the list: text (default) or json"},
                                {0}},
    .details = "A view follows every change to its database. explain names the views that a query "
               "uses.\n" ABOUT_PATTERNS,
    .examples = "  xylem view create books whales '//book[contains(., \"whale\")]'\n"
                "  xylem view list books\n"
                "  xylem view drop books whales",
};
