// The subcommands for those who run a server: stats, queries, cancel, user and module.
#include "client/commands/commands.h"

#include <stdlib.h>
#include <unistd.h>

static Status stats(Invocation *invocation) {
    int format = option_choice(invocation, "format", "json|prometheus");
    return format < 0 ? STATUS_USAGE
                      : run_remote_command(invocation, NULL, format ? "METRICS" : "STATS", NULL);
}

static Status queries(Invocation *invocation) {
    int format = option_choice(invocation, "format", "table|json");
    return format < 0 ? STATUS_USAGE
                      : run_remote_command(invocation, NULL,
                                           format ? "SHOW QUERIES JSON" : "SHOW QUERIES", NULL);
}

static Status cancel(Invocation *invocation) {
    return run_remote_command(invocation, NULL, "CANCEL ?", invocation->operands);
}

static Status read_new_password(Buffer *password) {
    const char *given = getenv("XYLEM_NEW_PASSWORD");
    Buffer again = {0};
    if (given) {
        buffer_put_text(password, text_of(given));
    } else if (!isatty(STDIN_FILENO)) {
        for (int c; (c = getchar()) != EOF && c != '\n';)
            buffer_put_byte(password, (char)c);
        password->size -= text_ends_with(buffer_text(password), TEXT("\r"));
    } else {
        bool agree = ask_password("New password", password) &&
                     ask_password("The same again", &again) &&
                     text_equal(buffer_text(password), buffer_text(&again));
        buffer_free(&again);
        if (!agree)
            return fail("the two passwords differ");
    }
    return *buffer_string(password)
               ? STATUS_DONE
               : fail("no password was given; type it, pipe it in, or set XYLEM_NEW_PASSWORD");
}

static Status set_password(Invocation *invocation, const char *command) {
    Buffer password = {0};
    Status status = read_new_password(&password);
    if (!status)
        status =
            run_remote_command(invocation, NULL, command,
                               (const char *[]){invocation->operands[1], buffer_string(&password)});
    buffer_free(&password);
    return status;
}

static bool is_action(const Invocation *invocation, const char *name, size_t operands) {
    return invocation->operand_count == operands + 1 && strcmp(invocation->operands[0], name) == 0;
}

static Status user(Invocation *invocation) {
    const char *const *words = invocation->operands;
    if (is_action(invocation, "list", 0))
        return run_remote_command(invocation, NULL, "SHOW USERS", NULL);
    if (is_action(invocation, "add", 1))
        return set_password(invocation, "CREATE USER ? ?");
    if (is_action(invocation, "password", 1))
        return set_password(invocation, "ALTER PASSWORD ? ?");
    if (is_action(invocation, "drop", 1))
        return run_remote_command(invocation, NULL, "DROP USER ?", words + 1);
    if (is_action(invocation, "grant", 2))
        return run_remote_command(invocation, NULL, "GRANT ? TO ?",
                                  (const char *[]){words[2], words[1]});
    if (is_action(invocation, "grant", 3))
        return run_remote_command(invocation, NULL, "GRANT ? ON ? TO ?",
                                  (const char *[]){words[2], words[3], words[1]});
    if (is_action(invocation, "revoke", 2))
        return run_remote_command(invocation, NULL, "REVOKE ON ? FROM ?",
                                  (const char *[]){words[2], words[1]});
    return fail_usage(invocation, "no action of user has this name and these arguments");
}

static void report_modules(Text namespaces) {
    while (namespaces.size) {
        size_t size = MIN(namespaces.size, text_find_byte(namespaces, '\n'));
        say("Stored the module %.*s.", (int)size, namespaces.bytes);
        namespaces = text_from(namespaces, MIN(namespaces.size, size + 1));
    }
}

static Status add_module(Invocation *invocation) {
    Buffer command = {0}, texts = {0};
    Status status = read_modules(invocation->operands + 1, invocation->operand_count - 1, &texts);
    buffer_put_text(&command, TEXT("ADD MODULE "));
    buffer_put_text(&command, buffer_text(&texts));
    buffer_free(&texts);
    if (!status) {
        Target target;
        status = target_open(&target, invocation, NULL);
        if (!status)
            status = target_check(
                &target, xylem_command(target.xylem, buffer_string(&command), NULL, NULL, NULL));
        if (!status)
            report_modules(text_of(xylem_info(target.xylem)));
        status = target_close(&target, status);
    }
    buffer_free(&command);
    return status;
}

static Status module(Invocation *invocation) {
    if (is_action(invocation, "list", 0))
        return run_remote_command(invocation, NULL, "SHOW MODULES", NULL);
    if (invocation->operand_count > 1 && strcmp(invocation->operands[0], "add") == 0)
        return add_module(invocation);
    if (is_action(invocation, "drop", 1))
        return run_remote_command(invocation, NULL, "DROP MODULE ?", invocation->operands + 1);
    return fail_usage(invocation, "no action of module has this name and these arguments");
}

const Subcommand stats_subcommand = {
    .name = "stats",
    .syntax = "[--format json|prometheus]",
    .summary = "Show the server's statistics",
    .run = stats,
    .options = (const Option[]){{"format", "FORMAT", "json (default) or prometheus"}, {0}},
    .examples = "  xylem stats --server 127.0.0.1:1984",
};

const Subcommand queries_subcommand = {
    .name = "queries",
    .syntax = "[--format table|json]",
    .summary = "List the queries and loads that are running",
    .run = queries,
    .options = (const Option[]){{"format", "FORMAT", "table (default) or json"}, {0}},
    .details = "An admin sees everyone's; other users see their own.",
    .examples = "  xylem queries",
};

const Subcommand cancel_subcommand = {
    .name = "cancel",
    .syntax = "ID",
    .summary = "Stop a running query or load",
    .run = cancel,
    .least = 1,
    .most = 1,
    .details = "`xylem queries` shows the ids.",
    .examples = "  xylem cancel 1042",
};

const Subcommand user_subcommand = {
    .name = "user",
    .syntax =
        "list | add NAME | password NAME | drop NAME | grant NAME RIGHT [DB] | revoke NAME DB",
    .summary = "Manage users and their rights",
    .run = user,
    .least = 1,
    .most = 4,
    .details =
        "A new password is asked for, or read from standard input or $XYLEM_NEW_PASSWORD.\n"
        "The rights are none, read, write, create and admin; each includes those before it,\n"
        "and a new user has none. A right on one DB overrides the general one, until revoked.",
    .examples = "  xylem user add ada\n"
                "  xylem user grant ada read\n"
                "  xylem user grant ada write books",
};

const Subcommand module_subcommand = {
    .name = "module",
    .syntax = "add FILE... | list | drop URI",
    .summary = "Manage the library modules that queries import",
    .run = module,
    .least = 1,
    .most = SIZE_MAX,
    .details =
        "A module is found by its namespace, and replaces one with the same. Those of one\n"
        "command are stored together or not at all, with the files that they import. Several\n"
        "may share a namespace.",
    .examples = "  xylem module add dates.xqm\n"
                "  xylem query books 'import module namespace d = \"urn:dates\"; d:today()'",
};
