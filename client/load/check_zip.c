// Checks a zip's directory against the end of the file and the members' own headers.
#include "client/load/archive_checks.h"

#include "client/load/file_bytes.h"
#include "client/load/signature.h"

// The sizes of a zip's records, less their names and comments.
enum { ZIP_END = 22, ZIP64_END = 56, ZIP64_LOCATOR = 20, ZIP_ENTRY = 46, ZIP_HEADER = 30 };

typedef struct ZipDirectory {
    uint64_t members, size, stated_offset;
    uint64_t end; // where it really ends in the file
} ZipDirectory;

static bool has_signature(const char *record, const char *signature) {
    return memcmp(record, signature, 4) == 0;
}

static bool find_zip_end(Text tail, size_t *at) {
    size_t content = without_last_zeros(tail).size;
    for (size_t after = tail.size; after >= ZIP_END; after--) {
        *at = after - ZIP_END;
        size_t comment_end = after + little_endian(tail.bytes + after - 2, 2);
        if (has_signature(tail.bytes + *at, "PK\5\6") && comment_end >= content &&
            comment_end <= tail.size)
            return true;
    }
    return false;
}

static bool read_zip_end(Text tail, uint64_t tail_offset, ZipDirectory *directory) {
    size_t at;
    if (!find_zip_end(tail, &at))
        return false;
    const char *end = tail.bytes + at;
    *directory = (ZipDirectory){.members = little_endian(end + 10, 2),
                                .size = little_endian(end + 12, 4),
                                .stated_offset = little_endian(end + 16, 4),
                                .end = tail_offset + at};
    if (at >= ZIP64_END + ZIP64_LOCATOR && has_signature(end - ZIP64_LOCATOR, "PK\6\7")) {
        end -= ZIP64_END + ZIP64_LOCATOR;
        *directory = (ZipDirectory){.members = little_endian(end + 32, 8),
                                    .size = little_endian(end + 40, 8),
                                    .stated_offset = little_endian(end + 48, 8),
                                    .end = directory->end - ZIP64_END - ZIP64_LOCATOR};
    }
    return directory->size <= directory->end &&
           directory->stated_offset <= directory->end - directory->size;
}

// A number that does not fit its field is in the extra field with the tag 1, after the two sizes if
// they do not fit either.
static uint64_t header_offset(const char *entry, Text extra) {
    uint64_t offset = little_endian(entry + 42, 4);
    size_t at = 4 + 8 * ((little_endian(entry + 20, 4) == UINT32_MAX) +
                         (little_endian(entry + 24, 4) == UINT32_MAX));
    while (offset == UINT32_MAX && extra.size >= at + 8) {
        if (little_endian(extra.bytes, 2) == 1)
            return little_endian(extra.bytes + at, 8);
        extra = text_from(extra, MIN(extra.size, 4 + little_endian(extra.bytes + 2, 2)));
    }
    return offset;
}

// Some writers use backslashes in one of the two places.
static bool is_same_name(const char *a, const char *b, size_t size) {
    for (size_t at = 0; at < size; at++)
        if ((a[at] == '\\' ? '/' : a[at]) != (b[at] == '\\' ? '/' : b[at]))
            return false;
    return true;
}

// Takes one entry off the directory. No checksum covers a name, but it is there twice.
static bool check_zip_entry(int descriptor, uint64_t shift, Text *entries, Buffer *header) {
    const char *entry = entries->bytes;
    if (entries->size < ZIP_ENTRY || !has_signature(entry, "PK\1\2"))
        return false;
    size_t name = little_endian(entry + 28, 2), extra = little_endian(entry + 30, 2);
    size_t size = ZIP_ENTRY + name + extra + little_endian(entry + 32, 2);
    if (size > entries->size)
        return false;
    *entries = text_from(*entries, size);
    uint64_t offset = header_offset(entry, (Text){entry + ZIP_ENTRY + name, extra});
    return read_at(descriptor, shift + offset, ZIP_HEADER + name, header) &&
           has_signature(header->bytes, "PK\3\4") && little_endian(header->bytes + 26, 2) == name &&
           is_same_name(header->bytes + ZIP_HEADER, entry + ZIP_ENTRY, name);
}

bool zip_directory_is_sound(int descriptor, uint64_t *members) {
    Buffer bytes = {0}, header = {0};
    ZipDirectory directory = {0};
    uint64_t tail_offset;
    bool ok = read_tail(descriptor, &bytes, &tail_offset) &&
              read_zip_end(buffer_text(&bytes), tail_offset, &directory) &&
              read_at(descriptor, 0, 2, &header);
    // Only a program may come before the zip. Otherwise this is the directory of one that was
    // appended, or of a member that a cut left at the end.
    uint64_t start = directory.end - directory.size, shift = start - directory.stated_offset;
    ok = ok && (!shift || !text_is(buffer_text(&header), "PK")) &&
         read_at(descriptor, start, directory.size, &bytes);
    *members = 0;
    for (Text entries = buffer_text(&bytes); ok && entries.size; ++*members)
        ok = check_zip_entry(descriptor, shift, &entries, &header);
    buffer_free(&bytes);
    buffer_free(&header);
    // Older writers let the count wrap around, or stop it at its largest.
    return ok &&
           ((uint16_t)*members == (uint16_t)directory.members || directory.members == UINT16_MAX);
}
