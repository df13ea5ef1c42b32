#include "server/text_file.h"

#include "storage/transcoder.h"

#include <errno.h>
#include <stdio.h>

static bool append_decoded(const char *file, Text bytes, Buffer *text, Error *error) {
    Transcoder transcoder = {0};
    bool has_mark = text_starts_with(bytes, TEXT("\xEF\xBB\xBF")) ||
                    text_starts_with(bytes, TEXT("\xFF\xFE")) ||
                    text_starts_with(bytes, TEXT("\xFE\xFF"));
    bool ok = !has_mark || (transcoder_start(&transcoder, &bytes, error) &&
                            transcoder_convert(&transcoder, &bytes, true));
    ok = ok && text_find_byte(bytes, '\0') == TEXT_NOT_FOUND;
    buffer_put_text(text, bytes);
    buffer_string(text);
    transcoder_free(&transcoder);
    if (text->failed)
        return error_no_memory(error);
    return ok ||
           error_set(error, ERROR_USAGE, "%s is not UTF-8 text; save it in that encoding", file);
}

bool text_file_read(const char *file, Buffer *text, Error *error) {
    enum { PIECE = 64 << 10, LARGEST = 1 << 30 };
    FILE *stream = strcmp(file, "-") == 0 ? stdin : fopen(file, "re");
    Buffer bytes = {0};
    if (!stream)
        return error_set(error, ERROR_USAGE, "cannot read %s: %s", file, strerror(errno));
    for (size_t size = PIECE;
         size == PIECE && bytes.size < LARGEST && buffer_reserve(&bytes, PIECE); bytes.size += size)
        size = fread(bytes.bytes + bytes.size, 1, PIECE, stream);
    int cause = ferror(stream) ? errno : bytes.failed ? ENOMEM : bytes.size >= LARGEST ? EFBIG : 0;
    bool ok = cause ? error_set(error, ERROR_USAGE, "cannot read %s: %s", file, strerror(cause))
                    : append_decoded(file, buffer_text(&bytes), text, error);
    if (stream != stdin)
        (void)fclose(stream);
    buffer_free(&bytes);
    return ok;
}
