#include "client/commands/commands.h"

#include "storage/xml/transcoder.h"

#include <errno.h>

const Subcommand *const subcommands[] = {
    &load_subcommand,    &summary_subcommand, &query_subcommand,
    &explain_subcommand, &list_subcommand,    &export_subcommand,
    &delete_subcommand,  &drop_subcommand,    &serve_subcommand,
    &stats_subcommand,   &queries_subcommand, &cancel_subcommand,
    &user_subcommand,    &module_subcommand,  NULL,
};

Status run_remote_command(Invocation *invocation, const char *database, const char *command,
                          const char *const *arguments) {
    Target target;
    Status status = target_open(&target, invocation, database);
    if (!status)
        status = target_check(&target,
                              xylem_command(target.xylem, command, arguments, output_write, NULL));
    return target_close(&target, status);
}

static Status append_decoded(const char *file, Text bytes, Buffer *text) {
    Transcoder transcoder = {0};
    Error error;
    bool has_mark = text_starts_with(bytes, TEXT("\xEF\xBB\xBF")) ||
                    text_starts_with(bytes, TEXT("\xFF\xFE")) ||
                    text_starts_with(bytes, TEXT("\xFE\xFF"));
    bool ok = !has_mark || (transcoder_start(&transcoder, &bytes, &error) &&
                            transcoder_convert(&transcoder, &bytes, true));
    bool is_text = ok && utf8_valid_prefix(bytes) == bytes.size &&
                   text_find_byte(bytes, '\0') == TEXT_NOT_FOUND;
    buffer_put_text(text, bytes);
    buffer_string(text);
    transcoder_free(&transcoder);
    return text->failed ? fail("out of memory")
           : is_text    ? STATUS_DONE
                        : fail("%s is not UTF-8 text; save it in that encoding", file);
}

Status read_text_file(const char *file, Buffer *text) {
    enum { PIECE = 64 << 10, LARGEST = 1 << 30 };
    FILE *stream = strcmp(file, "-") == 0 ? stdin : fopen(file, "re");
    Buffer bytes = {0};
    if (!stream)
        return fail("cannot read %s: %s", file, strerror(errno));
    for (size_t size = PIECE;
         size == PIECE && bytes.size < LARGEST && buffer_reserve(&bytes, PIECE); bytes.size += size)
        size = fread(bytes.bytes + bytes.size, 1, PIECE, stream);
    int cause = ferror(stream) ? errno : bytes.failed ? ENOMEM : bytes.size >= LARGEST ? EFBIG : 0;
    Status status = cause ? fail("cannot read %s: %s", file, strerror(cause))
                          : append_decoded(file, buffer_text(&bytes), text);
    if (stream != stdin)
        (void)fclose(stream);
    buffer_free(&bytes);
    return status;
}
