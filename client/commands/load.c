// The subcommand load. Its work is done in client/load/.
#include "client/commands/commands.h"

#include "client/load/loader.h"

static Status load(Invocation *invocation) {
    LoadRequest request = {.database = invocation->operands[0],
                           .paths = invocation->operands + 1,
                           .path_count = invocation->operand_count - 1,
                           .patterns = invocation,
                           .input_name = option_value(invocation, "name"),
                           .skips_bad = option_value(invocation, "skip-bad"),
                           .is_quiet = option_value(invocation, "quiet")};
    Target target;
    Status status = target_open(&target, invocation, NULL);
    return target_close(&target, status ? status : load_paths(target.xylem, &request));
}

const Subcommand load_subcommand = {
    .name = "load",
    .syntax = "DB PATH... [--include PATTERN] [--exclude PATTERN] [--skip-bad]",
    .summary = "Store XML files, folders, archives or standard input",
    .run = load,
    .least = 2,
    .most = SIZE_MAX,
    .options =
        (const Option[]){
            {"include", "PATTERN",
             "in folders and archives, load these files, not *.xml; may be repeated"},
            {"exclude", "PATTERN", "leave out these files and folders; may be repeated"},
            {"skip-bad", NULL, "list the files that cannot be loaded, and load the rest"},
            {"name", "PATH", "store standard input under this path (default stdin.xml)"},
            {"quiet", NULL, "show no progress and no totals", .letter = 'q'},
            {0}},
    .details =
        "A load is one transaction, and creates the database if need be. A file is stored under\n"
        "its name, and a folder's or archive's files under their paths inside it; a document\n"
        "with the same path is replaced. Compressed files lose their last extension. A pattern\n"
        "with a slash is matched against that path, and any other against each name in it.\n"
        "Hidden files are left out. A DTD is read if a document names it by a relative path.",
    .examples = "  xylem load books books.xml.gz\n"
                "  xylem load tracks ./gps --include '*.gpx' --exclude drafts --skip-bad\n"
                "  curl -s https://example.org/feed | xylem load news - --name feed.xml",
    .streams_input = true,
};
