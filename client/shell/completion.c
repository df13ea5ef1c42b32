// Asks the server what may follow the text before the cursor.
#include "client/shell/shell.h"

bool collect(void *buffer, const char *bytes, size_t size) {
    buffer_put(buffer, bytes, size);
    return true;
}

void shell_complete_query(Shell *shell, Text earlier_lines, Text line, Buffer *answer) {
    Buffer text = {0};
    buffer_put_text(&text, earlier_lines);
    buffer_put_text(&text, line);
    const char *query = buffer_string(&text);
    if (shell_reconnect(shell))
        xylem_command(shell->target.xylem, "COMPLETE ?", &query, collect, answer);
    buffer_free(&text);
}

void shell_complete(Shell *shell, Text line, Buffer *answer) {
    if (text_starts_with(line, TEXT("\\")))
        backslash_complete(shell, text_from(line, 1), answer);
    else
        shell_complete_query(shell, buffer_text(&shell->query), line, answer);
}
