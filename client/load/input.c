#include "client/load/input.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <unistd.h>

static bool fail_input(Input *input, const char *why) {
    snprintf(input->failure, sizeof input->failure, "%s", why ? why : "the data is damaged");
    return false;
}

static bool read_piece(Input *input, Text *piece) {
    bool ok = input->read(input, piece);
    input->has_ended |= ok && !piece->size;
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
            return fail_input(input, "out of memory");
        input->unread = buffer_text(&input->head);
    }
    return true;
}

bool input_next(Input *input, Text *piece) {
    *piece = input->unread;
    input->unread.size = 0;
    return piece->size || input->has_ended || read_piece(input, piece);
}

bool input_looks_like_xml(const Input *input) {
    enum { TAR_MARK_AT = 257 };
    Text head = input->unread;
    if (head.size > TAR_MARK_AT &&
        text_starts_with(text_from(head, TAR_MARK_AT), (Text){"ustar", 6}))
        return false;
    return !head.size || memchr("<\xEF\xFE\xFF \t\r\n", *head.bytes, sizeof "<\xEF\xFE\xFF \t\r\n");
}

static bool read_file(Input *input, Text *piece) {
    FileInput *file = (FileInput *)input;
    ssize_t count = read(file->descriptor, file->buffer, INPUT_PIECE_SIZE);
    if (count < 0)
        return fail_input(input, strerror(errno));
    *piece = (Text){file->buffer, (size_t)count};
    *file->total += piece->size;
    return true;
}

FileInput file_input(int descriptor, char *buffer, uint64_t *total) {
    return (FileInput){{read_file}, descriptor, buffer, total};
}

static la_ssize_t feed_archive(struct archive *archive, void *outer, const void **bytes) {
    Text piece;
    if (!input_next(outer, &piece)) {
        archive_set_error(archive, EIO, "%s", ((Input *)outer)->failure);
        return -1;
    }
    *bytes = piece.bytes;
    return (la_ssize_t)piece.size;
}

// A wrong checksum is only a warning to libarchive, but the bytes cannot be trusted.
static bool read_member(Input *input, Text *piece) {
    ArchiveInput *archive = (ArchiveInput *)input;
    la_ssize_t count = archive_read_data(archive->archive, archive->buffer, INPUT_PIECE_SIZE);
    *piece = (Text){archive->buffer, (size_t)MAX(count, 0)};
    return count >= 0 || fail_input(input, archive_error_string(archive->archive));
}

static void enable_formats(struct archive *handle) {
    // Only what libarchive does by itself: for other filters it would run a program.
    static int (*const supports[])(struct archive *) = {
        archive_read_support_filter_gzip, archive_read_support_filter_bzip2,
        archive_read_support_filter_xz,   archive_read_support_filter_lzma,
        archive_read_support_filter_lzip, archive_read_support_filter_zstd,
        archive_read_support_filter_lz4,  archive_read_support_filter_compress,
        archive_read_support_format_tar,  archive_read_support_format_zip,
        archive_read_support_format_7zip, archive_read_support_format_cpio,
        archive_read_support_format_rar,  archive_read_support_format_rar5,
        archive_read_support_format_raw,  archive_read_support_format_empty};
    for (size_t i = 0; i < COUNT_OF(supports); i++)
        supports[i](handle);
}

// Zip and 7z keep their lists of members at the end.
static la_int64_t seek_file(struct archive *archive, void *outer, la_int64_t offset, int whence) {
    FileInput *file = outer;
    (void)archive;
    if (whence == SEEK_CUR)
        offset -= (la_int64_t)file->input.unread.size;
    file->input.unread.size = 0;
    file->input.has_ended = false;
    off_t place = lseek(file->descriptor, offset, whence);
    return place < 0 ? ARCHIVE_FATAL : place;
}

static bool is_seekable(const Input *input) {
    return input->read == read_file &&
           lseek(((const FileInput *)input)->descriptor, 0, SEEK_CUR) == (off_t)input->unread.size;
}

bool archive_input_open(ArchiveInput *archive, Input *outer) {
    *archive = (ArchiveInput){
        {read_member}, archive_read_new(), .buffer = memory_allocate(INPUT_PIECE_SIZE)};
    // libarchive gives names in the thread's locale.
    archive->names_locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (!archive->archive || !archive->buffer)
        return fail_input(&archive->input, "out of memory");
    enable_formats(archive->archive);
    if (is_seekable(outer))
        archive_read_set_seek_callback(archive->archive, seek_file);
    return archive_read_open(archive->archive, outer, NULL, feed_archive, NULL) == ARCHIVE_OK ||
           fail_input(&archive->input, archive_error_string(archive->archive));
}

static bool next_file(ArchiveInput *archive, const char **path) {
    struct archive_entry *entry;
    for (*path = NULL; !*path;) {
        int status = archive_read_next_header(archive->archive, &entry);
        if (status == ARCHIVE_EOF)
            return true;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return fail_input(&archive->input, archive_error_string(archive->archive));
        archive->is_single = archive_format(archive->archive) == ARCHIVE_FORMAT_RAW;
        if (archive_entry_filetype(entry) == AE_IFDIR)
            continue;
        archive->is_link =
            archive_entry_filetype(entry) != AE_IFREG || archive_entry_hardlink(entry);
        *path = archive_entry_pathname(entry);
        if (!*path)
            return fail_input(&archive->input, "the name of a file in it cannot be read");
    }
    return true;
}

bool archive_input_advance(ArchiveInput *archive, const char **path) {
    buffer_free(&archive->input.head);
    archive->input = (Input){read_member};
    locale_t earlier = uselocale(archive->names_locale);
    bool ok = next_file(archive, path);
    uselocale(earlier);
    return ok;
}

bool archive_input_is_compressed(const ArchiveInput *archive) {
    return archive_filter_count(archive->archive) > 1;
}

void archive_input_close(ArchiveInput *archive) {
    if (archive->archive)
        archive_read_free(archive->archive);
    if (archive->names_locale)
        freelocale(archive->names_locale);
    buffer_free(&archive->input.head);
    memory_free(archive->buffer);
}
