// The subcommand tables. Its work is done in server/tables/ and client/tables/.
#include "client/commands/commands.h"

#include "client/tables/receiver.h"

#include <sys/stat.h>

static Status tables(Invocation *invocation) {
    const char *given = invocation->operands[1], *path = invocation->operands[2];
    char destination[PATH_MAX];
    size_t size = strlen(given);
    struct stat taken;
    while (size > 1 && given[size - 1] == '/')
        size--;
    if (!size || size >= sizeof destination || strcmp(given, "-") == 0)
        return fail_usage(invocation,
                          "name a new file that ends in .sqlite or .db, or a new folder");
    snprintf(destination, sizeof destination, "%.*s", (int)size, given);
    if (lstat(destination, &taken) == 0)
        return fail("%s exists already; remove it, or choose another name", destination);
    Target target;
    Status status = target_open_file_or_database(&target, invocation, invocation->operands[0]);
    if (!status)
        status = write_tables(target.xylem, destination, path ? path : "",
                              option_value(invocation, "quiet"));
    return target_close(&target, status);
}

const Subcommand tables_subcommand = {
    .name = "tables",
    .syntax = "DB DEST [PATH]",
    .summary = "Write a database as related tables, in SQLite or CSV",
    .run = tables,
    .least = 2,
    .most = 3,
    .options =
        (const Option[]){{"quiet", NULL, "show no progress and no totals", .letter = 'q'}, {0}},
    .details =
        "DEST is a new SQLite file if it ends in .sqlite or .db, and else a new folder of CSV "
        "files.\n"
        "The root, and each element that repeats within its parent, gets a table; all else "
        "becomes\n"
        "columns. A row's _parent is the _id of the row above it, and _tables lists the tables.\n"
        "With a PATH, only what lies at and below that element path is written.\n" FILE_OR_DATABASE,
    .examples = "  xylem tables kanji kanji.sqlite\n"
                "  xylem tables shop.xml.gz ./csv /shop/orders/order",
};
