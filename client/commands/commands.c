#include "client/commands/commands.h"

#include "server/text_file.h"

Status run_remote_command(Invocation *invocation, const char *database, const char *command,
                          const char *const *arguments) {
    Target target;
    Status status = target_open(&target, invocation, database);
    if (!status)
        status = target_check(&target,
                              xylem_command(target.xylem, command, arguments, output_write, NULL));
    return target_close(&target, status);
}

Status run_on_file_or_database(Invocation *invocation, const char *command,
                               const char *const *arguments) {
    Target target;
    Status status = target_open_file_or_database(&target, invocation, invocation->operands[0]);
    if (!status)
        status = target_check(&target,
                              xylem_command(target.xylem, command, arguments, output_write, NULL));
    if (!status && !output_finish())
        say_lines("", xylem_info(target.xylem));
    return target_close(&target, status);
}

Status read_text_file(const char *file, Buffer *text) {
    Error error;
    if (!text_file_read(file, text, &error))
        return fail("%s", error.message);
    return utf8_valid_prefix(buffer_text(text)) == text->size
               ? STATUS_DONE
               : fail("%s is not UTF-8 text; save it in that encoding", file);
}
