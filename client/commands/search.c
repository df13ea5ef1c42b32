// The subcommands search and index.
#include "client/commands/commands.h"

static Status search(Invocation *invocation) {
    const char *format = option_value(invocation, "format"),
               *hits = option_value(invocation, "hits");
    uint64_t count;
    if (option_choice(invocation, "format", "text|json") < 0)
        return STATUS_USAGE;
    if (hits && !text_to_count(text_of(hits), &count))
        return fail_usage(invocation, "--hits takes a number");
    Buffer words = {0};
    for (size_t i = 1; invocation->operands[i]; i++)
        buffer_printf(&words, "%s%s", i > 1 ? " " : "", invocation->operands[i]);
    const char *arguments[] = {format ? format : "", hits ? hits : "", buffer_string(&words)};
    Status status = words.failed
                        ? fail("out of memory")
                        : run_on_file_or_database(invocation, "SEARCH AS ? HITS ? ?", arguments);
    buffer_free(&words);
    return status;
}

static Status build_indexes(Invocation *invocation) {
    const char *path = invocation->operands[1] ? invocation->operands[1] : "";
    Target target;
    Status status = target_open(&target, invocation, invocation->operands[0]);
    if (!status)
        status = target_check(&target, xylem_command(target.xylem, "INDEX ?", &path, NULL, NULL));
    if (!status)
        say("%.*s", TEXT_ARG(text_trim(text_of(xylem_info(target.xylem)))));
    return target_close(&target, status);
}

const Subcommand search_subcommand = {
    .name = "search",
    .syntax = "DB WORDS... [--hits N] [--format text|json]",
    .summary = "List the best hits for some words, and count them by path",
    .run = search,
    .least = 2,
    .most = SIZE_MAX,
    .options = (const Option[]){{"hits", "N", "how many to list (default: 10)"},
                                {"format", "FORMAT", "text (default) or json"},
                                {0}},
    .details =
        "A hit has all of the words, in any case and with any accents. Double quotes make a\n"
        "phrase, and a * after a word stands for any ending.\n" FILE_OR_DATABASE,
    .examples = "  xylem search plays 'ghost father'\n"
                "  xylem search plays '\"to be or not\" quest*' --format json",
};

const Subcommand index_subcommand = {
    .name = "index",
    .syntax = "DB [PATH]",
    .summary = "Build value and word indexes now, ahead of any search",
    .run = build_indexes,
    .least = 1,
    .most = 2,
    .details =
        "A server builds them by itself for the paths that queries search. With a PATH, only\n"
        "that path and those below it are indexed.",
    .examples = "  xylem index plays\n"
                "  xylem index books /library/book/title",
};
