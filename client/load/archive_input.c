#include "client/load/archive_input.h"

#include "base/assert.h"
#include "client/load/file_bytes.h"

#include <archive.h>
#include <archive_entry.h>
#include <iconv.h>

static bool has_format(const ArchiveInput *archive, int format) {
    return (archive_format(archive->archive) & ARCHIVE_FORMAT_BASE_MASK) == format;
}

static bool fail_with_reason(ArchiveInput *archive) {
    const char *reason = archive_error_string(archive->archive);
    if (*archive->source->failure)
        return input_fail(&archive->input, "%s", archive->source->failure);
    if (reason && strstr(reason, "Unrecognized archive format"))
        return input_fail(
            &archive->input,
            "it is neither XML nor a sound archive; `xylem load --as` takes CSV and binary files");
    if (!reason)
        return input_fail(&archive->input, "the archive is damaged or cut short");
    return input_fail(&archive->input, "%.*s", TEXT_ARG(text_trim(text_of(reason))));
}

static bool take_from_source(ArchiveInput *archive, Text *piece) {
    if (!input_next(archive->source, piece))
        return false;
    size_t content = without_last_zeros(*piece).size;
    if (content)
        archive->content_end = archive->taken + content;
    archive->taken += piece->size;
    if (archive->kind == FILE_CPIO)
        cpio_sums_take(&archive->sums, *piece);
    // Few archives have links, so the copy is given up without a word.
    if (archive->is_recording &&
        (archive->taken > LARGEST_KEPT_ARCHIVE || !spool_write(&archive->copy, *piece))) {
        archive->is_recording = false;
        spool_close(&archive->copy);
    }
    return true;
}

static la_ssize_t feed_archive(struct archive *handle, void *archive, const void **bytes) {
    Text piece;
    (void)handle;
    if (!take_from_source(archive, &piece))
        return -1;
    *bytes = piece.bytes;
    return (la_ssize_t)piece.size;
}

static FileInput *source_file(const ArchiveInput *archive) {
    ASSERT(archive->kind == FILE_INDEXED_ARCHIVE);
    return (FileInput *)archive->source;
}

static la_int64_t seek_source(struct archive *handle, void *archive, la_int64_t offset,
                              int whence) {
    (void)handle;
    int64_t place = file_input_seek(source_file(archive), offset, whence);
    return place < 0 ? ARCHIVE_FATAL : place;
}

// A wrong checksum is only a warning to libarchive, but the bytes cannot be trusted.
static bool read_member(Input *input, Text *piece) {
    ArchiveInput *archive = (ArchiveInput *)input;
    la_ssize_t count = archive_read_data(archive->archive, archive->buffer, INPUT_PIECE_SIZE);
    *piece = (Text){archive->buffer, (size_t)MAX(count, 0)};
    archive->is_sealed |= count == ARCHIVE_FAILED && has_format(archive, ARCHIVE_FORMAT_ZIP);
    return count >= 0 || fail_with_reason(archive);
}

// Zip and 7z keep their lists of members at the end, so a stream of them is copied to a file first.
static bool prepare_indexed(ArchiveInput *archive) {
    archive_read_support_format_zip(archive->archive);
    archive_read_support_format_7zip(archive->archive);
    archive_read_support_format_rar(archive->archive);
    archive_read_support_format_rar5(archive->archive);
    archive_read_set_seek_callback(archive->archive, seek_source);
    if (input_as_file(archive->source))
        return true;
    bool ok = spool_fill(&archive->copy, archive->source);
    archive->source = &archive->copy.file.input;
    return ok;
}

static void prepare_streamed(ArchiveInput *archive, bool keeps_copy) {
    if (archive->kind == FILE_TAR)
        archive_read_support_format_tar(archive->archive);
    else
        archive_read_support_format_cpio(archive->archive);
    archive->is_recording = keeps_copy && spool_open(&archive->copy, true);
    if (!archive->is_recording)
        spool_close(&archive->copy);
}

bool archive_input_open(ArchiveInput *archive, const Unpacked *source, bool keeps_copy) {
    *archive = (ArchiveInput){.input = {.read = read_member},
                              .archive = archive_read_new(),
                              .kind = source->kind,
                              .source = source->input,
                              .buffer = memory_allocate(INPUT_PIECE_SIZE)};
    // libarchive gives names in the thread's locale.
    archive->names_locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (!archive->archive || !archive->buffer)
        return input_fail(&archive->input, "out of memory");
    if (source->kind != FILE_INDEXED_ARCHIVE)
        prepare_streamed(archive, keeps_copy);
    else if (!prepare_indexed(archive))
        return fail_with_reason(archive);
    return archive_read_open(archive->archive, archive, NULL, feed_archive, NULL) == ARCHIVE_OK ||
           fail_with_reason(archive);
}

// libarchive stops at the first block of zeros, or at the file's end, whatever follows or is
// missing.
static const char *fault_of_streamed(ArchiveInput *archive) {
    bool is_tar = archive->kind == FILE_TAR;
    uint64_t end = (uint64_t)(is_tar ? archive_read_header_position(archive->archive)
                                     : archive_filter_bytes(archive->archive, 0));
    for (Text piece; !archive->source->has_ended;)
        if (!take_from_source(archive, &piece))
            return archive->source->failure;
    if (archive->content_end > end)
        return "the archive is damaged, or something follows its end";
    if (is_tar && archive->taken < end + TAR_BLOCK_SIZE)
        return "the archive is cut short: it lacks its end mark";
    return archive->sums.has_mismatch ? "a file in the archive has a wrong checksum" : NULL;
}

static const char *fault_of_indexed(const ArchiveInput *archive) {
    int descriptor = source_file(archive)->descriptor;
    uint64_t members;
    if (has_format(archive, ARCHIVE_FORMAT_ZIP))
        return zip_directory_is_sound(descriptor, &members) && members == archive->entries
                   ? NULL
                   : "the archive is damaged or cut short: its directory does not match it";
    if (has_format(archive, ARCHIVE_FORMAT_7ZIP))
        return seven_zip_ends_the_file(descriptor) ? NULL : "something follows the archive's end";
    return rar_is_sound(descriptor, has_format(archive, ARCHIVE_FORMAT_RAR_V5))
               ? NULL
               : "the archive is damaged or cut short, or is one volume of several";
}

static bool check_end(ArchiveInput *archive) {
    const char *fault = *archive->source->failure               ? archive->source->failure
                        : archive->kind == FILE_INDEXED_ARCHIVE ? fault_of_indexed(archive)
                                                                : fault_of_streamed(archive);
    return !fault || input_fail(&archive->input, "%s", fault);
}

// A zip's names that are not marked as UTF-8 are in the code page of MS-DOS, though many programs
// write UTF-8 without the mark. libarchive turns Windows' backslashes only in names that it can
// read.
static void put_dos_name(Buffer *name, Text raw) {
    enum { LONGEST_CHARACTER = 3 };
    iconv_t converter = iconv_open("UTF-8", "CP437");
    if ((intptr_t)converter == -1 || !buffer_reserve(name, raw.size * LONGEST_CHARACTER)) {
        name->failed = true;
    } else {
        char *from = (char *)raw.bytes, *to = name->bytes;
        size_t left = raw.size, room = name->capacity;
        name->failed |= iconv(converter, &from, &left, &to, &room) == (size_t)-1;
        name->size = (size_t)(to - name->bytes);
    }
    if ((intptr_t)converter != -1)
        iconv_close(converter);
    bool has_slash = text_find_byte(raw, '/') != TEXT_NOT_FOUND;
    for (size_t at = 0; !has_slash && at < name->size; at++)
        name->bytes[at] = name->bytes[at] == '\\' ? '/' : name->bytes[at];
}

static const char *decode_name(const ArchiveInput *archive, const char *raw, Buffer *name) {
    if (!has_format(archive, ARCHIVE_FORMAT_ZIP) || utf8_valid_prefix(text_of(raw)) == strlen(raw))
        return raw;
    name->size = 0;
    put_dos_name(name, text_of(raw));
    return buffer_string(name);
}

static const char *without_start(const char *path) {
    while (*path == '/' || strncmp(path, "./", 2) == 0)
        path++;
    return path;
}

static bool describe_member(ArchiveInput *archive, struct archive_entry *entry) {
    const char *path = archive_entry_pathname(entry), *first_name = archive_entry_hardlink(entry);
    bool is_empty = archive_entry_size(entry) == 0, is_cpio = archive->kind == FILE_CPIO;
    Member *member = &archive->member;
    if (!path)
        return input_fail(&archive->input, "the name of a file in it cannot be read");
    *member = (Member){.path = without_start(decode_name(archive, path, &archive->path))};
    if (archive_entry_filetype(entry) == AE_IFLNK) {
        const char *target = archive_entry_symlink(entry);
        member->kind = MEMBER_SYMBOLIC_LINK;
        member->target = decode_name(archive, target ? target : "", &archive->target);
    } else if (first_name && (is_empty || is_cpio)) {
        member->kind = is_empty ? MEMBER_HARD_LINK : MEMBER_FILE;
        member->target = without_start(first_name);
    } else if (!first_name && archive_entry_filetype(entry) != AE_IFREG) {
        member->kind = MEMBER_OTHER;
    } else if (is_cpio && is_empty && archive_entry_nlink(entry) > 1) {
        member->kind = MEMBER_HARD_LINK;
        member->target = "";
    }
    return (!archive->path.failed && !archive->target.failed) ||
           input_fail(&archive->input, "out of memory");
}

// Any other warning is about damage that libarchive has stepped over.
static bool is_harmless_warning(const ArchiveInput *archive) {
    const char *reason = archive_error_string(archive->archive);
    return archive->is_sealed ||
           (reason && (strstr(reason, "be converted") || strcasestr(reason, "acl")));
}

// In these two formats no checksum covers what kind of thing a member is.
static bool hides_bytes(const ArchiveInput *archive, struct archive_entry *entry) {
    mode_t type = archive_entry_filetype(entry);
    return (archive->kind == FILE_CPIO || has_format(archive, ARCHIVE_FORMAT_ZIP)) &&
           type != AE_IFREG && type != AE_IFLNK && archive_entry_size(entry) > 0;
}

// libarchive searches a cpio for the next header that is sound, and does not always say so.
static bool has_stepped_over_member(const ArchiveInput *archive, struct archive_entry *entry) {
    enum { LONGEST_HEADER = 124 }; // with padding; any two are longer
    if (archive->kind != FILE_CPIO)
        return false;
    const char *path = archive_entry_pathname(entry), *target = archive_entry_symlink(entry);
    la_int64_t size =
        archive_filter_bytes(archive->archive, 0) - archive_read_header_position(archive->archive);
    return (size_t)size >
           LONGEST_HEADER + (path ? strlen(path) : 0) + (target ? strlen(target) : 0);
}

static bool next_member(ArchiveInput *archive) {
    struct archive_entry *entry;
    do {
        int status = archive_read_next_header(archive->archive, &entry);
        if (status >= ARCHIVE_WARN && has_stepped_over_member(archive, entry))
            return input_fail(&archive->input, "the archive is damaged: a header cannot be read");
        if (status == ARCHIVE_EOF)
            return check_end(archive);
        archive->is_sealed = status >= ARCHIVE_WARN && archive_entry_is_encrypted(entry);
        if (status != ARCHIVE_OK && !(status == ARCHIVE_WARN && is_harmless_warning(archive)))
            return fail_with_reason(archive);
        if (hides_bytes(archive, entry))
            return input_fail(&archive->input, "the archive is damaged: what is no file has bytes");
        archive->entries++;
    } while (archive_entry_filetype(entry) == AE_IFDIR);
    return describe_member(archive, entry);
}

bool archive_input_advance(ArchiveInput *archive) {
    buffer_free(&archive->input.head);
    archive->input = (Input){.read = read_member};
    archive->member = (Member){0};
    locale_t earlier = uselocale(archive->names_locale);
    bool ok = next_member(archive);
    uselocale(earlier);
    return ok;
}

// libarchive cannot decompress all that a sound rar of version 4 may hold.
bool archive_input_pass(ArchiveInput *archive) {
    if (archive->is_sealed || archive->member.kind != MEMBER_FILE)
        return true;
    if (has_format(archive, ARCHIVE_FORMAT_RAR))
        return !*archive->input.failure;
    return input_drain(&archive->input) || archive->is_sealed;
}

Input *archive_input_copy(ArchiveInput *archive) {
    return spool_is_open(&archive->copy) && spool_rewind(&archive->copy) ? &archive->copy.file.input
                                                                         : NULL;
}

void archive_input_close(ArchiveInput *archive) {
    if (archive->archive)
        archive_read_free(archive->archive);
    if (archive->names_locale)
        freelocale(archive->names_locale);
    spool_close(&archive->copy);
    buffer_free(&archive->input.head);
    buffer_free(&archive->path);
    buffer_free(&archive->target);
    memory_free(archive->buffer);
}
