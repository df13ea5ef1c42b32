// The subcommands, and what they share.
#ifndef CLIENT_COMMANDS_COMMANDS_H
#define CLIENT_COMMANDS_COMMANDS_H

#include "client/commands/target.h"

extern const Subcommand serve_subcommand, load_subcommand, query_subcommand, explain_subcommand,
    summary_subcommand, list_subcommand, delete_subcommand, drop_subcommand, export_subcommand,
    tables_subcommand, stats_subcommand, queries_subcommand, cancel_subcommand, user_subcommand,
    module_subcommand;

extern const Subcommand backup_subcommand, restore_subcommand, check_subcommand, member_subcommand;
extern const Subcommand unfold_subcommand, compare_subcommand, view_subcommand;

extern const Subcommand search_subcommand, index_subcommand;
extern const Subcommand run_subcommand, test_subcommand;

#define TRUST_OPTION                                                                               \
    { "trust-server", NULL, "let the server of --server use your files, network and programs" }

#define FILE_OR_DATABASE                                                                           \
    "In place of DB, give the path of an XML file, or - for standard input, to load it into\n"     \
    "a temporary store. Write ./NAME for a folder, or a file without an extension."

// One item a line, with no line end after the last. The other formats end their own lines.
// In the order of XylemFormat.
#define RESULT_FORMATS "xml|text|json|csv|jsonl"
#define FORMAT_OPTIONS                                                                             \
    {"format", "FORMAT", "xml (default), text, or csv, json or jsonl for rows"}, {                 \
        "deep", NULL, "in rows, give nested elements and attributes columns of their own"          \
    }

// The format that those options ask for, or -1 after a complaint.
int result_format(const Invocation *invocation);

// One that makes no rows stays as it is.
static inline XylemFormat format_made_deep(XylemFormat format) {
    return format < XYLEM_JSON ? format : (XylemFormat)(format + XYLEM_DEEP_JSON - XYLEM_JSON);
}

static inline bool format_is_by_line(XylemFormat format) {
    return format == XYLEM_XML || format == XYLEM_TEXT;
}

// Connects, opens the database unless it is NULL, runs one command of the protocol as xylem_command
// does, and prints its result.
Status run_remote_command(Invocation *invocation, const char *database, const char *command,
                          const char *const *arguments);
// The same on the first operand, which may be a file. The info goes to standard error.
Status run_on_file_or_database(Invocation *invocation, const char *command,
                               const char *const *arguments);
// The options --var: the first checks their form, and the second sends them.
Status check_variables(const Invocation *invocation);
Status send_variables(const Target *target, const Invocation *invocation);
// Appends the operand, which must be the last, or else the file that -f names.
Status read_query(const Invocation *invocation, size_t operand, Buffer *query);
Status explain_with_summary_file(const Invocation *invocation, Text query, bool as_json);
// Appends a text file, or standard input for "-", as UTF-8 without a byte-order mark.
Status read_text_file(const char *file, Buffer *text);

// Appends library modules, and the files that they import, with form feeds between them.
Status read_modules(const char *const *paths, size_t count, Buffer *texts);

// Both buffers are empty. They get the text, as UTF-8, and its URI.
Status read_script(const char *path, Buffer *text, Buffer *location);

#endif
