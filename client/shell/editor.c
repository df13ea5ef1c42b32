// Reads lines from a terminal through libedit, and completes them.
#include "client/shell/shell.h"

#include <histedit.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MOST_LISTED = 120, USUAL_WIDTH = 80 };

struct Editor {
    Shell *shell;
    EditLine *line;
    History *entries;
    char prompt[256];
};

static Editor *editor_of(EditLine *line) {
    void *editor;
    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static char *prompt(EditLine *line) {
    Editor *editor = editor_of(line);
    Shell *shell = editor->shell;
    snprintf(editor->prompt, sizeof editor->prompt, "%.200s%s ",
             shell->database.size ? buffer_string(&shell->database) : "xylem",
             shell->query.size ? "->" : "=>");
    return editor->prompt;
}

// Takes a line off the front of `rest`, and gives it up to its tab.
static bool next_word(Text *rest, Text *word) {
    size_t end = text_find_byte(*rest, '\n');
    if (end == TEXT_NOT_FOUND)
        return false;
    *word = text_slice(*rest, 0, MIN(end, text_find_byte(text_slice(*rest, 0, end), '\t')));
    *rest = text_from(*rest, end + 1);
    return true;
}

static Text common_start(Text words) {
    Text common = TEXT(""), word;
    next_word(&words, &common);
    while (next_word(&words, &word))
        while (!text_starts_with(word, common))
            common.size--;
    common.size = utf8_valid_prefix(common);
    return common;
}

static void list_words(Text words) {
    struct winsize window = {0};
    size_t widest = 0, count = 0;
    Text word;
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    for (Text rest = words; count < MOST_LISTED && next_word(&rest, &word); count++)
        widest = MAX(widest, utf8_length(word));
    size_t columns = MAX((window.ws_col ? window.ws_col : USUAL_WIDTH) / (widest + 2), 1);
    for (size_t i = 0; i < count && next_word(&words, &word); i++)
        fprintf(stderr, "%s%.*s%*s", i % columns ? "  " : "\n", TEXT_ARG(word),
                (int)(widest - utf8_length(word)), "");
    fputs(words.size ? "\n… and more\n" : "\n", stderr);
}

// Puts in as much as all the words share, or else lists them.
static unsigned char offer(EditLine *line, Text typed, Text words) {
    Text common = common_start(words), rest = words, first;
    if (!next_word(&rest, &first))
        return CC_REFRESH_BEEP;
    if (rest.size && common.size <= typed.size) {
        list_words(words);
        return CC_REDISPLAY;
    }
    Buffer text = {0};
    buffer_put_text(&text, common);
    el_deletestr(line, (int)utf8_length(typed));
    el_insertstr(line, buffer_string(&text));
    buffer_free(&text);
    return CC_REFRESH;
}

static unsigned char complete(EditLine *line, int key) {
    const LineInfo *info = el_line(line);
    Shell *shell = editor_of(line)->shell;
    Text before = {info->buffer, (size_t)(info->cursor - info->buffer)}, typed;
    int waiting = 0;
    (void)key;
    // A tab that indents, or is in the middle of pasted text, asks for nothing.
    ioctl(STDIN_FILENO, FIONREAD, &waiting);
    if (waiting || (shell->query.size && !text_trim(before).size))
        return el_insertstr(line, "\t") ? CC_ERROR : CC_REFRESH;
    Buffer answer = {0};
    shell_complete(shell, before, &answer);
    Text words = buffer_text(&answer);
    unsigned char outcome = next_word(&words, &typed) ? offer(line, typed, words) : CC_REFRESH_BEEP;
    buffer_free(&answer);
    return outcome;
}

Editor *editor_open(Shell *shell) {
    Editor *editor = memory_zeroed(1, sizeof *editor);
    if (!editor)
        return NULL;
    // The prompt goes where the user sees it, also when results go to a file.
    *editor = (Editor){
        .shell = shell, .line = el_init("xylem", stdin, stderr, stderr), .entries = history_open()};
    EditLine *line = editor->line;
    if (!line || !editor->entries) {
        editor_close(editor);
        return NULL;
    }
    el_set(line, EL_CLIENTDATA, editor);
    el_set(line, EL_PROMPT, prompt);
    el_set(line, EL_EDITOR, "emacs");
    el_set(line, EL_SIGNAL, 1);
    el_set(line, EL_HIST, history, editor->entries);
    // The narrow form would leak its copies of the two names.
    el_wset(line, EL_ADDFN, L"xylem-complete", L"Complete a step", complete);
    el_set(line, EL_BIND, "^I", "xylem-complete", NULL);
    el_set(line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(line, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    el_source(line, NULL);
    return editor;
}

void editor_close(Editor *editor) {
    if (editor && editor->line)
        el_end(editor->line);
    if (editor && editor->entries)
        history_end(editor->entries);
    memory_free(editor);
}

const char *editor_read(Editor *editor) {
    int size;
    return el_gets(editor->line, &size);
}

void editor_remember(Editor *editor, Text entry) {
    if (editor)
        history_remember(editor->entries, entry);
}
