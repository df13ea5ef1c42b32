// The shell's own commands.
#include "client/shell/shell.h"

#include "client/load/loader.h"

#include <glob.h>

typedef enum Argument { TAKES_TEXT, TAKES_DATABASE, TAKES_QUERY, TAKES_FILE } Argument;

typedef struct Backslash {
    const char *name, *syntax, *help; // an argument that is not in brackets is needed
    // Gets the rest of the line, which it may change. If NULL, `command` is sent with that.
    bool (*run)(Shell *shell, char *rest);
    Argument argument;
    const char *command;
} Backslash;

static bool complain(const char *message) {
    fail("%s", message);
    return false;
}

static bool open_database(Shell *shell, char *name) {
    if (!shell_begin(shell) || !shell_finish(shell, xylem_open(shell->target.xylem, name)))
        return false;
    buffer_free(&shell->database);
    buffer_put_text(&shell->database, text_of(name));
    return true;
}

static bool has_database(const Shell *shell) {
    return shell->database.size || complain("no database is open; \\l lists them, \\c opens one");
}

static bool describe(Shell *shell, char *path) {
    return has_database(shell) && shell_command(shell, "SUMMARY text ?", (const char *[]){path});
}

static bool list_documents(Shell *shell, char *folder) {
    return has_database(shell) &&
           shell_command(shell, "CATALOG ? ?",
                         (const char *[]){buffer_string(&shell->database), folder});
}

// The loader reports by itself.
static bool load(Shell *shell, char *rest) {
    const char *path = rest;
    if (strcmp(path, "-") == 0)
        return complain("\\load cannot read the shell's own input");
    if (!shell->database.size)
        return complain("write \\create DB or \\c DB first");
    if (!shell_begin(shell))
        return false;
    Status status =
        load_paths(shell->target.xylem, &(LoadRequest){.database = buffer_string(&shell->database),
                                                       .paths = &path,
                                                       .path_count = 1});
    return shell_finish(shell, true) && !status;
}

static bool create(Shell *shell, char *name) {
    return shell_command(shell, "CHECK ?", (const char *[]){name}) && open_database(shell, name);
}

static bool show_plan(Shell *shell, const char *query, Action action) {
    return *query || shell->last_query.size
               ? shell_query(shell, *query ? query : buffer_string(&shell->last_query), action)
               : complain("give a query, or run one first");
}

static bool explain(Shell *shell, char *query) {
    return show_plan(shell, query, ACTION_EXPLAIN);
}

static bool analyze(Shell *shell, char *query) {
    return show_plan(shell, query, ACTION_ANALYZE);
}

static bool go(Shell *shell, char *rest) {
    (void)rest;
    return shell->query.size ? shell_send(shell) : show_plan(shell, "", ACTION_RUN);
}

static bool reset(Shell *shell, char *rest) {
    (void)rest;
    buffer_free(&shell->query);
    return true;
}

static bool include(Shell *shell, char *file) {
    Buffer query = {0};
    bool ok =
        !read_text_file(file, &query) && shell_query(shell, buffer_string(&query), ACTION_RUN);
    buffer_free(&query);
    return ok;
}

static bool redirect(Shell *shell, char *file) {
    return shell_redirect(shell, *file ? file : NULL);
}

static bool set_format(Shell *shell, char *name) {
    static const char *const names[] = {"xml", "text", "json", "csv", "jsonl"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_is_ignoring_case(text_of(name), names[i])) {
            shell->format = (XylemFormat)i;
            return true;
        }
    return complain("the formats are xml, text, json, csv and jsonl");
}

static bool set_switch(bool *is_on, const char *name, const char *word) {
    if (*word && strcmp(word, "on") != 0 && strcmp(word, "off") != 0)
        return complain("write on, off or nothing");
    *is_on = *word ? strcmp(word, "on") == 0 : !*is_on;
    say("%s is %s.", name, *is_on ? "on" : "off");
    return true;
}

static bool set_timing(Shell *shell, char *word) {
    return set_switch(&shell->shows_time, "Timing", word);
}

static bool set_deep(Shell *shell, char *word) {
    return set_switch(&shell->is_deep, "Deep", word);
}

// A NULL value unsets it.
static bool assign(Shell *shell, Text name, const char *value) {
    name = text_from(name, text_starts_with(name, TEXT("$")));
    char **place = dictionary_add(&shell->variables, name, NULL);
    if (!place)
        return complain("out of memory");
    memory_free(*place);
    *place = value ? memory_copy_string(value) : NULL;
    return !value || *place || complain("out of memory");
}

static bool set_variable(Shell *shell, char *rest) {
    size_t size = strcspn(rest, " \t");
    if (size)
        return assign(shell, (Text){rest, size}, rest + size + strspn(rest + size, " \t"));
    for (size_t i = 0; i < shell->variables.count; i++) {
        char **value = dictionary_at(&shell->variables, i);
        if (*value)
            printf("%s = %s\n", dictionary_key(value).bytes, *value);
    }
    return true;
}

static bool unset_variable(Shell *shell, char *name) {
    return assign(shell, text_of(name), NULL);
}

static bool send_command(Shell *shell, char *text) {
    Text rest = text_of(text), word = {0};
    text_next_word(&rest, &word);
    if (text_is_ignoring_case(word, "open") || text_is_ignoring_case(word, "close") ||
        text_is_ignoring_case(word, "check"))
        return complain("use \\c or \\create to change the database");
    if (!shell_command(shell, text, NULL))
        return false;
    say_lines("", xylem_info(shell->target.xylem));
    // CREATE DB opens what it creates.
    if (text_is_ignoring_case(word, "create"))
        xylem_command(shell->target.xylem, shell->database.size ? "OPEN ?" : "CLOSE",
                      (const char *[]){buffer_string(&shell->database)}, NULL, NULL);
    return true;
}

static bool quit(Shell *shell, char *rest) {
    (void)rest;
    return shell->has_ended = true;
}

static bool help(Shell *shell, char *rest);

static const Backslash backslashes[] = {
    {"l", "", "list the databases", .command = "LIST"},
    {"c", "DB", "open a database", open_database, TAKES_DATABASE},
    {"create", "DB", "open a database, and create it if need be", create},
    {"load", "PATH", "store a file, folder or archive in the open database", load, TAKES_FILE},
    {"d", "[PATH]", "show the summary, or the part below a path", describe, TAKES_QUERY},
    {"dd", "[FOLDER]", "list the documents", list_documents},
    {"du", "", "list the users", .command = "SHOW USERS"},
    {"begin", "", "start a transaction", .command = "BEGIN"},
    {"commit", "", "store its changes", .command = "COMMIT"},
    {"rollback", "", "forget its changes", .command = "ROLLBACK"},
    {"g", "", "run the unfinished query as it is, or else the last one again", go},
    {"r", "", "forget the unfinished query", reset},
    {"i", "FILE", "run the query in a file", include, TAKES_FILE},
    {"o", "[FILE]", "send results to a file, or back to the screen", redirect, TAKES_FILE},
    {"explain", "[QUERY]", "show the plan of a query, or of the last one", explain, TAKES_QUERY},
    {"analyze", "[QUERY]", "run it too, and show rows and times", analyze, TAKES_QUERY},
    {"format", "NAME", "print results as xml, text, csv, json or jsonl", set_format},
    {"deep", "[on|off]", "in rows, give nested elements columns of their own", set_deep},
    {"timing", "[on|off]", "show how long each query takes", set_timing},
    {"set", "[NAME VALUE]", "bind an external variable, or list them", set_variable},
    {"unset", "NAME", "forget a variable", unset_variable},
    {"command", "TEXT", "send a command of the protocol; \\command HELP lists them", send_command},
    {"?", "", "show this list", help},
    {"q", "", "quit", quit},
};

static bool help(Shell *shell, char *rest) {
    (void)shell, (void)rest;
    puts("Enter runs a query once it is complete. Tab completes a step, and Ctrl-C cancels.\n");
    for (const Backslash *at = backslashes; at < backslashes + COUNT_OF(backslashes); at++)
        printf("  \\%s %-*s %s\n", at->name, 24 - (int)strlen(at->name), at->syntax, at->help);
    return true;
}

static const Backslash *find(Text name) {
    static const char *const aliases[][2] = {{"h", "?"},    {"help", "?"},    {"quit", "q"},
                                             {"list", "l"}, {"connect", "c"}, {"dt", "dd"}};
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (text_is(name, aliases[i][0]))
            name = text_of(aliases[i][1]);
    for (size_t i = 0; i < COUNT_OF(backslashes); i++)
        if (text_is(name, backslashes[i].name))
            return &backslashes[i];
    return NULL;
}

bool backslash_run(Shell *shell, Text line) {
    Text name = {0};
    text_next_word(&line, &name);
    const Backslash *backslash = find(name);
    line = text_trim(line);
    if (!backslash)
        return !fail("there is no command \\%.*s; \\? lists them", TEXT_ARG(name));
    if (*backslash->syntax != '[' && !*backslash->syntax != !line.size)
        return !fail("the syntax is: \\%s %s", backslash->name, backslash->syntax);
    if (backslash->command)
        return shell_command(shell, backslash->command, NULL);
    Buffer rest = {0};
    buffer_put_text(&rest, line);
    buffer_string(&rest);
    bool ok = rest.failed ? complain("out of memory") : backslash->run(shell, rest.bytes);
    buffer_free(&rest);
    return ok;
}

static void suggest(Buffer *answer, Text typed, Text word) {
    if (text_starts_with(word, typed))
        buffer_printf(answer, "%.*s\n", (int)word.size, word.bytes);
}

static void suggest_databases(Shell *shell, Text typed, Buffer *answer) {
    Buffer names = {0};
    if (shell_reconnect(shell))
        xylem_command(shell->target.xylem, "CATALOG", NULL, collect, &names);
    for (Text rest = buffer_text(&names), name; text_next_word(&rest, &name);)
        suggest(answer, typed, name);
    buffer_free(&names);
}

static void suggest_files(Text typed, Buffer *answer) {
    Buffer pattern = {0};
    glob_t found = {0};
    buffer_put_text(&pattern, typed);
    buffer_put_byte(&pattern, '*');
    glob(buffer_string(&pattern), GLOB_MARK, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        Text path = text_of(found.gl_pathv[i]);
        bool is_printable = utf8_valid_prefix(path) == path.size;
        for (size_t at = 0; at < path.size; at++)
            is_printable &= (uint8_t)path.bytes[at] >= ' ';
        if (is_printable)
            suggest(answer, typed, path);
    }
    globfree(&found);
    buffer_free(&pattern);
}

void backslash_complete(Shell *shell, Text line, Buffer *answer) {
    size_t space = text_find_byte(line, ' ');
    bool is_in_name = space == TEXT_NOT_FOUND;
    const Backslash *backslash = is_in_name ? NULL : find(text_slice(line, 0, space));
    Argument argument = backslash ? backslash->argument : TAKES_TEXT;
    Text typed = is_in_name ? line : text_from(line, space + 1);
    if (argument == TAKES_QUERY) {
        shell_complete_query(shell, TEXT(""), typed, answer);
        return;
    }
    suggest(answer, typed, typed);
    for (size_t i = 0; is_in_name && i < COUNT_OF(backslashes); i++)
        suggest(answer, typed, text_of(backslashes[i].name));
    if (argument == TAKES_DATABASE)
        suggest_databases(shell, typed, answer);
    else if (argument == TAKES_FILE)
        suggest_files(typed, answer);
}
