// The subcommands list, delete and drop.
#include "client/commands/commands.h"

#include <stdlib.h>

static Status list(Invocation *invocation) {
    static const char *const commands[] = {"CATALOG ? ?", "LIST ? ?", "CATALOG ? ? AS json"};
    const char *database = invocation->operands[0], *path = invocation->operands[1];
    int format = option_choice(invocation, "format", "names|table|json");
    if (format < 0)
        return STATUS_USAGE;
    return run_remote_command(invocation, NULL, commands[format],
                              (const char *[]){database ? database : "", path ? path : ""});
}

static Status delete (Invocation *invocation) {
    const char *database = invocation->operands[0], *path = invocation->operands[1];
    Target target;
    Status status = target_open(&target, invocation, database);
    if (!status)
        status = target_check(&target, xylem_command(target.xylem, "DELETE ?", &path, NULL, NULL));
    uint64_t count = status ? 0 : strtoull(xylem_info(target.xylem), NULL, 10);
    if (count)
        say("Deleted %lu document%s.", (unsigned long)count, plural(count));
    else if (!status)
        status = fail("%s has no document or folder \"%s\"", database, path);
    return target_close(&target, status);
}

// The protocol's DROP DB succeeds for a misspelt name; opening it first does not.
static Status drop(Invocation *invocation) {
    return run_remote_command(invocation, invocation->operands[0], "DROP DB ?",
                              invocation->operands);
}

const Subcommand list_subcommand = {
    .name = "list",
    .syntax = "[DB [FOLDER]] [--format names|table|json]",
    .summary = "List the databases, or the documents of one",
    .run = list,
    .least = 0,
    .most = 2,
    .options =
        (const Option[]){{"format", "FORMAT", "names (default), or table or json with sizes"}, {0}},
    .examples = "  xylem list --format table\n"
                "  xylem list books 2024",
};

const Subcommand delete_subcommand = {
    .name = "delete",
    .syntax = "DB PATH",
    .summary = "Remove a document, or all documents in a folder",
    .run = delete,
    .least = 2,
    .most = 2,
    .examples = "  xylem delete books 2024/march.xml\n"
                "  xylem delete books 2023",
};

const Subcommand drop_subcommand = {.name = "drop",
                                    .syntax = "DB",
                                    .summary = "Remove a database",
                                    .run = drop,
                                    .least = 1,
                                    .most = 1,
                                    .examples = "  xylem drop books"};
