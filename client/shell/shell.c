// Reads queries and backslash commands, from a terminal or a pipe, and runs them.
#include "client/shell/shell.h"

#include "base/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

static atomic_bool was_interrupted;
static _Atomic(Xylem *) busy_connection;

static void interrupt(int number) {
    Xylem *xylem = busy_connection;
    (void)number;
    was_interrupted = true;
    if (xylem)
        xylem_interrupt(xylem); // NOLINT(bugprone-signal-handler): it makes one system call
}

// At the prompt, Ctrl-C must end the read. Elsewhere it must not make a write fail.
static void catch_interrupts(const Shell *shell, int flags) {
    if (shell->editor)
        sigaction(SIGINT, &(struct sigaction){.sa_handler = interrupt, .sa_flags = flags}, NULL);
}

bool shell_reconnect(Shell *shell) {
    Target *target = &shell->target;
    if (xylem_is_connected(target->xylem) && !shell->must_reconnect)
        return true;
    if (target_reconnect(target, shell->invocation))
        return false;
    shell->must_reconnect = false;
    if (shell->database.size &&
        target_check(target, xylem_open(target->xylem, buffer_string(&shell->database))))
        buffer_free(&shell->database);
    return true;
}

bool shell_begin(Shell *shell) {
    if (!shell_reconnect(shell))
        return false;
    was_interrupted = false;
    busy_connection = shell->target.xylem;
    return true;
}

bool shell_finish(Shell *shell, bool ok) {
    busy_connection = NULL;
    if (output_is_in_line())
        output_write(NULL, "\n", 1);
    if (output_finish())
        return false;
    if (!was_interrupted)
        return !target_check(&shell->target, ok);
    say(ok ? " " : " Cancelled.");
    // The connection is of no more use even if the answer came first.
    shell->must_reconnect = true;
    return ok;
}

static bool print_result(void *unused, const char *bytes, size_t size) {
    return !was_interrupted && output_write(unused, bytes, size);
}

bool shell_command(Shell *shell, const char *command, const char *const *arguments) {
    return shell_begin(shell) && shell_finish(shell, xylem_command(shell->target.xylem, command,
                                                                   arguments, print_result, NULL));
}

bool shell_redirect(Shell *shell, const char *file) {
    if (shell->screen < 0)
        shell->screen = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    int descriptor = !file || shell->screen < 0
                         ? shell->screen
                         : open(file, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return !fail("cannot write %s: %s", file ? file : "the output", strerror(errno));
    bool ok = output_settle() == STATUS_DONE;
    if (dup2(descriptor, STDOUT_FILENO) < 0)
        ok = !fail("cannot write %s: %s", file ? file : "the output", strerror(errno));
    if (file)
        close(descriptor);
    return ok;
}

static bool bind_variables(const Shell *shell) {
    for (size_t i = 0; i < shell->variables.count; i++) {
        char **value = dictionary_at(&shell->variables, i);
        if (*value && !xylem_bind(shell->target.xylem, dictionary_key(value).bytes, *value, NULL))
            return false;
    }
    return true;
}

bool shell_query(Shell *shell, const char *query, Action action) {
    Xylem *xylem = shell->target.xylem;
    if (query != shell->last_query.bytes) {
        buffer_free(&shell->last_query);
        buffer_put_text(&shell->last_query, text_of(query));
    }
    bool is_updating = false;
    if (action == ACTION_RUN && shell->target.is_temporary && shell_reconnect(shell) &&
        xylem_is_updating(xylem, query, &is_updating) && is_updating)
        return !fail("an update of a file would be lost; use xylem query with --in-place or "
                     "--output, or load the file into a database");
    if (!shell_begin(shell))
        return false;
    uint64_t start = clock_nanoseconds();
    bool ok = bind_variables(shell) &&
              (action == ACTION_RUN
                   ? xylem_query(xylem, query,
                                 shell->is_deep ? format_made_deep(shell->format) : shell->format,
                                 print_result, NULL)
                   : xylem_explain(xylem, query, action == ACTION_ANALYZE, XYLEM_TEXT, print_result,
                                   NULL));
    double milliseconds = (double)(clock_nanoseconds() - start) / 1e6;
    uint64_t items = action == ACTION_RUN ? xylem_item_count(xylem) : 0;
    // An item gets its line even if it is empty.
    if (ok && items && format_is_by_line(shell->format))
        output_write(NULL, "\n", 1);
    if (!shell_finish(shell, ok))
        return false;
    say_lines("", xylem_info(xylem));
    if (shell->shows_time && action == ACTION_RUN)
        say("(%lu item%s, %.2f ms)", (unsigned long)items, plural(items), milliseconds);
    return true;
}

// Those who are used to SQL end a query with a semicolon.
static Text without_semicolon(Text query) {
    Text trimmed = text_trim(query);
    return text_ends_with(trimmed, TEXT(";"))
               ? text_slice(query, 0, (size_t)(trimmed.bytes - query.bytes) + trimmed.size - 1)
               : query;
}

bool shell_send(Shell *shell) {
    Buffer query = shell->query;
    shell->query = (Buffer){0};
    editor_remember(shell->editor, buffer_text(&query));
    query.size = without_semicolon(buffer_text(&query)).size;
    const char *text = buffer_string(&query);
    bool ok = query.failed ? !fail("out of memory") : shell_query(shell, text, ACTION_RUN);
    buffer_free(&query);
    return ok;
}

static bool take_line(Shell *shell, Text line) {
    Text trimmed = text_trim(line);
    if (text_find_byte(line, '\0') != TEXT_NOT_FOUND)
        return !fail("the input is not UTF-8 text");
    if (text_starts_with(line, TEXT("\\")) ||
        (!shell->query.size && text_starts_with(trimmed, TEXT("\\")))) {
        editor_remember(shell->editor, line);
        return backslash_run(shell, text_from(trimmed, 1));
    }
    if (!shell->query.size && (text_is(trimmed, "exit") || text_is(trimmed, "quit")))
        return backslash_run(shell, TEXT("q"));
    if (!shell->query.size && text_is(trimmed, "help"))
        return backslash_run(shell, TEXT("?"));
    if (!shell->query.size && !trimmed.size)
        return true;
    buffer_put_text(&shell->query, line);
    return (!shell->query.failed && query_is_unfinished(buffer_text(&shell->query))) ||
           shell_send(shell);
}

static void read_terminal(Shell *shell) {
    say("xylem " XYLEM_VERSION ". \\? lists the commands, Tab completes a step, and \\q quits.");
    while (!shell->has_ended && !output_has_failed()) {
        was_interrupted = false;
        catch_interrupts(shell, 0);
        const char *line = editor_read(shell->editor);
        catch_interrupts(shell, SA_RESTART);
        if (line) {
            take_line(shell, text_of(line));
        } else {
            say("%s", "");
            buffer_free(&shell->query);
            shell->has_ended = !was_interrupted;
        }
        output_finish();
    }
}

static bool read_line(Buffer *line) {
    line->size = 0;
    for (int c = 0; c != '\n' && !line->failed && (c = getchar()) != EOF;)
        buffer_put_byte(line, (char)c);
    return line->size && !line->failed;
}

// A failure does not stop the input, but decides the exit status.
static Status read_pipe(Shell *shell) {
    Buffer line = {0};
    bool ok = true;
    while (!shell->has_ended && !output_has_failed() && read_line(&line)) {
        Text text = buffer_text(&line);
        ok &= take_line(shell, text_from(text, text_starts_with(text, TEXT("\xEF\xBB\xBF")) * 3));
        output_finish();
    }
    if (line.failed || ferror(stdin))
        ok = !fail("cannot read the input: %s", strerror(line.failed ? ENOMEM : errno));
    else if (!shell->has_ended && shell->query.size && !query_is_blank(buffer_text(&shell->query)))
        ok &= shell_send(shell);
    buffer_free(&line);
    return ok ? STATUS_DONE : STATUS_FAILED;
}

static Status converse(Shell *shell) {
    buffer_put_text(&shell->database, text_of(shell->target.database));
    if (!isatty(STDIN_FILENO))
        return read_pipe(shell);
    shell->shows_time = true;
    shell->editor = editor_open(shell);
    if (!shell->editor)
        return fail("cannot use this terminal");
    read_terminal(shell);
    return STATUS_DONE;
}

static void free_shell(Shell *shell) {
    editor_close(shell->editor);
    if (shell->screen >= 0)
        close(shell->screen);
    for (size_t i = 0; i < shell->variables.count; i++)
        memory_free(*(char **)dictionary_at(&shell->variables, i));
    dictionary_free(&shell->variables);
    buffer_free(&shell->database);
    buffer_free(&shell->query);
    buffer_free(&shell->last_query);
}

static Status run_shell(Invocation *invocation) {
    const char *name = invocation->operands[0] ? invocation->operands[0] : "";
    int format = option_choice(invocation, "format", RESULT_FORMATS);
    if (format < 0)
        return STATUS_USAGE;
    if (strcmp(name, "-") == 0)
        return fail_usage(invocation, "the shell reads its queries from standard input");
    // libedit decodes keys by the locale, and queries are UTF-8 whatever that is.
    (void)setlocale(LC_CTYPE, "C.UTF-8");
    Shell shell = {.invocation = invocation,
                   .variables = DICTIONARY_OF(char *),
                   .format = (XylemFormat)format,
                   .is_deep = option_value(invocation, "deep"),
                   .screen = -1};
    Status status = target_open_file_or_database(&shell.target, invocation, name);
    status = status ? status : converse(&shell);
    if (xylem_is_in_transaction(shell.target.xylem))
        say("The transaction is rolled back, since no \\commit ended it.");
    free_shell(&shell);
    return target_close(&shell.target, status);
}

const Subcommand shell_subcommand = {
    .name = "shell",
    .syntax = "[DB] [--format " RESULT_FORMATS "] [--deep]",
    .summary = "Type queries, with history and completion of steps",
    .run = run_shell,
    .least = 0,
    .most = 1,
    .options = (const Option[]){FORMAT_OPTIONS, {0}},
    .details = "Enter runs a query once it is complete. Tab completes a step from the summary,\n"
               "Ctrl-C cancels a query, and \\? lists the shell's own commands. In place of DB,\n"
               "give the path of an XML file to load it into a temporary store.",
    .examples = "  xylem shell books\n"
                "  xylem shell unknown.xml.gz\n"
                "  printf '%s\\n' '\\format csv' '//book' | xylem shell books",
};
