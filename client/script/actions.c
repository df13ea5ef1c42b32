#include "client/script/actions.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

OutsideOutcome errand_give(Errand *errand, Text text) {
    varint_put_text(&errand->answer, text);
    return OUTSIDE_DONE;
}

OutsideOutcome errand_give_number(Errand *errand, int64_t number) {
    char digits[24];
    snprintf(digits, sizeof digits, "%" PRId64, number);
    return errand_give(errand, text_of(digits));
}

OutsideOutcome errand_give_buffer(Errand *errand, Buffer *bytes) {
    errand_give(errand, buffer_text(bytes));
    errand->answer.failed |= bytes->failed;
    buffer_free(bytes);
    return OUTSIDE_DONE;
}

OutsideOutcome errand_fail(Errand *errand, OutsideOutcome outcome, const char *format, ...) {
    char reason[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(reason, sizeof reason, format, values);
    va_end(values);
    buffer_free(&errand->answer);
    errand_give(errand, text_of(reason));
    return outcome;
}

OutsideOutcome errand_fail_at(Errand *errand, const char *verb, const char *path) {
    OutsideOutcome outcome = errno == ENOENT                         ? OUTSIDE_NOT_FOUND
                             : errno == EEXIST                       ? OUTSIDE_EXISTS
                             : errno == EISDIR || errno == ENOTEMPTY ? OUTSIDE_IS_FOLDER
                             : errno == ENOTDIR                      ? OUTSIDE_NO_FOLDER
                                                                     : OUTSIDE_FAILED;
    return errand_fail(errand, outcome, "cannot %s %s: %s", verb, path, strerror(errno));
}

bool write_whole(int descriptor, Text bytes) {
    while (bytes.size) {
        ssize_t count = write(descriptor, bytes.bytes, bytes.size);
        if (count < 0 && errno != EINTR)
            return false;
        bytes = text_from(bytes, (size_t)MAX(count, 0));
    }
    return true;
}

Text temporary_files_folder(void) {
    const char *named = getenv("TMPDIR");
    Text folder = text_of(named && *named == '/' ? named : "/tmp");
    return text_slice(folder, 0, folder.size - text_ends_with(folder, TEXT("/")));
}
