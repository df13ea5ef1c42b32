#include "client/load/input.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

bool input_fail(Input *input, const char *format, ...) {
    va_list values;
    va_start(values, format);
    if (!*input->failure)
        vsnprintf(input->failure, sizeof input->failure, format, values);
    va_end(values);
    return false;
}

static bool read_piece(Input *input, Text *piece) {
    bool ok = !*input->failure && input->read(input, piece);
    input->has_ended |= ok && !piece->size;
    if (!ok)
        piece->size = 0;
    return ok;
}

bool input_peek(Input *input, size_t size) {
    if (!input->unread.size && !input->has_ended && !read_piece(input, &input->unread))
        return false;
    while (input->unread.size < size && !input->has_ended) {
        Text piece;
        if (!input->head.size)
            buffer_put_text(&input->head, input->unread);
        if (!read_piece(input, &piece))
            return false;
        buffer_put_text(&input->head, piece);
        if (input->head.failed)
            return input_fail(input, "out of memory");
        input->unread = buffer_text(&input->head);
    }
    return true;
}

bool input_next(Input *input, Text *piece) {
    *piece = input->unread;
    input->unread.size = 0;
    return piece->size || input->has_ended || read_piece(input, piece);
}

bool input_drain(Input *input) {
    Text piece;
    do {
        if (!input_next(input, &piece))
            return false;
    } while (!input->has_ended);
    return true;
}

static bool read_file(Input *input, Text *piece) {
    FileInput *file = (FileInput *)input;
    ssize_t count = read(file->descriptor, file->buffer, INPUT_PIECE_SIZE);
    if (count < 0)
        return input_fail(input, "%s", strerror(errno));
    *piece = (Text){file->buffer, (size_t)count};
    file->position += piece->size;
    if (file->total)
        *file->total += piece->size;
    return true;
}

FileInput file_input(int descriptor, char *buffer, uint64_t *total) {
    return (FileInput){
        .input = {.read = read_file}, .descriptor = descriptor, .buffer = buffer, .total = total};
}

FileInput *input_as_file(Input *input) {
    FileInput *file = input->read == read_file ? (FileInput *)input : NULL;
    return file && lseek(file->descriptor, 0, SEEK_CUR) == (off_t)file->position ? file : NULL;
}

int64_t file_input_seek(FileInput *file, int64_t offset, int whence) {
    if (whence == SEEK_CUR)
        offset -= (int64_t)file->input.unread.size;
    off_t place = lseek(file->descriptor, offset, whence);
    if (place >= 0) {
        file->input.unread.size = file->input.head.size = 0;
        file->input.has_ended = false;
        file->position = (uint64_t)place;
    }
    return place;
}
