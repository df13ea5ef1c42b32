// The subcommand summary.
#include "client/commands/commands.h"

#include <unistd.h>

enum { AS_TEXT, AS_JSON, AS_SVG, AS_XML, AS_BINARY };

static bool is_summary_file(int format) {
    return format == AS_XML || format == AS_BINARY;
}

static Status check_options(const Invocation *invocation) {
    const char *depth = option_value(invocation, "depth");
    bool has_stats = option_value(invocation, "stats");
    int format =
        option_choice(invocation, "format", has_stats ? "text|json" : "text|json|svg|xml|binary");
    uint64_t levels;
    if (format < 0 || option_choice(invocation, "encoding", "precomputed|direct") < 0)
        return STATUS_USAGE;
    if (depth && strcmp(depth, "all") != 0 && (!text_to_count(text_of(depth), &levels) || !levels))
        return fail_usage(invocation, "--depth takes a number from 1 up, or all");
    if ((has_stats || is_summary_file(format)) && (depth || invocation->operands[1]))
        return fail_usage(invocation, "%s the whole summary, so there is no depth or path",
                          has_stats ? "--stats describes" : "a summary file holds");
    if (!is_summary_file(format) && option_value(invocation, "encoding"))
        return fail_usage(invocation, "--encoding goes with --format xml or binary");
    if (format == AS_BINARY && isatty(STDOUT_FILENO))
        return fail_usage(invocation, "send a binary summary to a file, with > FILE");
    return STATUS_DONE;
}

static Status summary(Invocation *invocation) {
    const char *arguments[] = {option_value(invocation, "format"),
                               option_value(invocation, "depth"),
                               option_value(invocation, "encoding"), invocation->operands[1]};
    const char *command =
        option_value(invocation, "stats") ? "SUMMARY STATS ?" : "SUMMARY ? DEPTH ? ENCODING ? ?";
    Status status = check_options(invocation);
    for (size_t i = 0; i < COUNT_OF(arguments); i++)
        arguments[i] = arguments[i] ? arguments[i] : "";
    return status ? status : run_on_file_or_database(invocation, command, arguments);
}

const Subcommand summary_subcommand = {
    .name = "summary",
    .syntax = "DB [PATH] [--depth N|all] [--format text|json|svg|xml|binary] [--stats]",
    .summary = "Show a database's structure, with counts and sample values",
    .run = summary,
    .least = 1,
    .most = 2,
    .options =
        (const Option[]){
            {"depth", "N|all", "how many levels to show (default: what fits 600 lines)"},
            {"format", "FORMAT", "text (default), json, svg, or xml or binary for a summary file"},
            {"encoding", "NAME", "of a summary file: precomputed (default) or direct"},
            {"stats", NULL, "give the numbers of nodes and paths, the depth and the fan-in"},
            {0}},
    .details =
        "With a PATH, only that path and those below it are shown. A summary file holds the\n"
        "structure and no values; explain --summary reads it.\n" FILE_OR_DATABASE,
    .examples = "  xylem summary unknown.xml\n"
                "  xylem summary books /library/book --depth 2\n"
                "  xylem summary books --format svg > books.svg\n"
                "  xylem summary books --format binary > books.summary",
};
