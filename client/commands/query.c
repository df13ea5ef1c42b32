// The subcommands that ask about a database or a file: query and explain.
#include "client/commands/changed_file.h"
#include "client/commands/commands.h"

#define QUERY_OPTIONS                                                                              \
    {"file", "FILE", "read the query from a file, or from - for standard input", .letter = 'f'}, { \
        "var", "NAME=VALUE", "bind an external variable; may be repeated"                          \
    }

Status check_variables(const Invocation *invocation) {
    const char *pair;
    for (size_t place = 0; (pair = option_next(invocation, "var", &place));)
        if (*pair == '=' || !strchr(pair, '='))
            return fail_usage(invocation, "--var takes NAME=VALUE, not \"%s\"", pair);
    return STATUS_DONE;
}

Status read_query(const Invocation *invocation, size_t operand, Buffer *query) {
    const char *file = option_value(invocation, "file"), *text = invocation->operands[operand];
    if (check_variables(invocation))
        return STATUS_USAGE;
    if (!file == !text || invocation->operand_count > operand + 1)
        return fail_usage(invocation, "give %s, and then either a query or -f FILE",
                          operand ? "a database" : "a summary file");
    if (file)
        return read_text_file(file, query);
    buffer_put_text(query, text_of(text));
    buffer_string(query);
    return query->failed ? fail("out of memory") : STATUS_DONE;
}

int result_format(const Invocation *invocation) {
    int format = option_choice(invocation, "format", RESULT_FORMATS);
    if (format < 0 || !option_value(invocation, "deep"))
        return format;
    if (!format_is_by_line((XylemFormat)format))
        return (int)format_made_deep((XylemFormat)format);
    fail_usage(invocation, "--deep needs --format csv, json or jsonl");
    return -1;
}

Status send_variables(const Target *target, const Invocation *invocation) {
    Status status = STATUS_DONE;
    const char *pair;
    for (size_t place = 0; !status && (pair = option_next(invocation, "var", &place));) {
        char *name = memory_copy_string(pair);
        if (!name)
            return fail("out of memory");
        char *uri_end = strncmp(name, "Q{", 2) == 0 ? strchr(name, '}') : NULL;
        char *equals = uri_end && strchr(uri_end, '=') ? strchr(uri_end, '=') : strchr(name, '=');
        *equals = '\0';
        status = target_check(target, xylem_bind(target->xylem, name, equals + 1, NULL));
        memory_free(name);
    }
    return status;
}

static bool send_request(const Target *target, const Invocation *invocation, const char *query,
                         int format) {
    Xylem *xylem = target->xylem;
    bool is_query = invocation->subcommand == &query_subcommand;
    if (is_query ? !xylem_query(xylem, query, (XylemFormat)format, output_write, NULL)
                 : !xylem_explain(xylem, query, option_value(invocation, "analyze"),
                                  format ? XYLEM_JSON : XYLEM_TEXT, output_write, NULL))
        return false;
    // An item gets its line even if it is empty.
    if (output_is_in_line() ||
        (is_query && format_is_by_line((XylemFormat)format) && xylem_item_count(xylem)))
        output_write(NULL, "\n", 1);
    output_finish();
    say_lines("", xylem_info(xylem));
    return true;
}

static Status ask(Invocation *invocation, int format) {
    bool has_summary_file = option_value(invocation, "summary");
    Buffer query = {0};
    Status status = format < 0 ? STATUS_USAGE : read_query(invocation, !has_summary_file, &query);
    if (!status && has_summary_file) {
        status = explain_with_summary_file(invocation, buffer_text(&query), format);
    } else if (!status) {
        Target target;
        status = target_open_file_or_database(&target, invocation, invocation->operands[0]);
        bool saves_file = false;
        if (!status && invocation->subcommand == &query_subcommand)
            status = check_file_update(&target, invocation, buffer_string(&query), &saves_file);
        status = status ? status : send_variables(&target, invocation);
        status = status ? status
                        : target_check(&target, send_request(&target, invocation,
                                                             buffer_string(&query), format));
        if (!status && saves_file)
            status = save_changed_file(&target, invocation);
        status = target_close(&target, status);
    }
    buffer_free(&query);
    return status;
}

static Status query(Invocation *invocation) {
    return ask(invocation, result_format(invocation));
}

static Status explain(Invocation *invocation) {
    if (option_value(invocation, "summary") && option_value(invocation, "analyze"))
        return fail_usage(invocation, "--analyze runs the query, so it needs a database");
    if (!option_value(invocation, "summary") && invocation->operand_count == 0)
        return fail_usage(invocation, "explain needs more arguments");
    return ask(invocation, option_choice(invocation, "format", "text|json"));
}

const Subcommand query_subcommand = {
    .name = "query",
    .syntax = "DB QUERY | -f FILE [--var NAME=VALUE] [--format " RESULT_FORMATS "] [--deep]",
    .summary = "Run an XQuery, and print one item a line",
    .run = query,
    .least = 1,
    .most = 2,
    .options =
        (const Option[]){QUERY_OPTIONS,
                         FORMAT_OPTIONS,
                         {"in-place", NULL, "with a file as DB: write an update back to it"},
                         {"output", "FILE", "with a file as DB: write the changed document here"},
                         {0}},
    .details = "The query's context is the database's documents; give \"\" as DB for "
               "none.\n" FILE_OR_DATABASE,
    .examples = "  xylem query books 'count(//book)'\n"
                "  xylem query books.xml.gz '//book' --format csv --deep > books.csv\n"
                "  xylem query books -f by-author.xq --var author=Woolf\n"
                "  xylem query pom.xml --in-place 'delete node //comment()'",
};

const Subcommand explain_subcommand = {
    .name = "explain",
    .syntax = "DB | --summary FILE  QUERY | -f FILE  [--analyze] [--format text|json]",
    .summary = "Show a query's plan, and the paths that it reads",
    .run = explain,
    .least = 0,
    .most = 2,
    .options = (const Option[]){QUERY_OPTIONS,
                                {"summary", "FILE", "use this summary file in place of a database"},
                                {"analyze", NULL, "run it, and show rows and times"},
                                {"format", "FORMAT", "text (default) or json"},
                                {0}},
    .details = FILE_OR_DATABASE,
    .examples = "  xylem explain books '//book[author]/title'\n"
                "  xylem explain books -f report.xq --analyze\n"
                "  xylem explain --summary books.summary '//book[author]/title'",
};
