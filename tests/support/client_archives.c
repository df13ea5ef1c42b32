#include "tests/support/client_archives.h"

#include "base/varint.h"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>
#include <zstd.h>

static Text keep_buffer(Buffer *buffer) {
    ck_assert(!buffer->failed);
    Text text = {kept(buffer_text(buffer)), buffer->size};
    buffer_free(buffer);
    return text;
}

Text joined(Text first, Text second) {
    Buffer both = {0};
    buffer_put_text(&both, first);
    buffer_put_text(&both, second);
    return keep_buffer(&both);
}

static la_ssize_t collect(struct archive *archive, void *output, const void *bytes, size_t size) {
    (void)archive;
    buffer_put(output, bytes, size);
    return (la_ssize_t)size;
}

static void write_member(struct archive *archive, const Packed *member, Text content, int number) {
    struct archive_entry *entry = archive_entry_new();
    archive_entry_set_pathname(entry, member->path);
    archive_entry_set_mode(entry, (member->symbolic_link ? AE_IFLNK : AE_IFREG) | 0644);
    archive_entry_set_size(entry, (la_int64_t)content.size);
    archive_entry_set_ino(entry, number + 1);
    archive_entry_set_nlink(entry, 1);
    if (member->hard_link)
        archive_entry_set_hardlink(entry, member->hard_link);
    if (member->symbolic_link)
        archive_entry_set_symlink(entry, member->symbolic_link);
    ck_assert_int_ge(archive_write_header(archive, entry), ARCHIVE_WARN);
    ck_assert(!content.size ||
              archive_write_data(archive, content.bytes, content.size) == (la_ssize_t)content.size);
    archive_entry_free(entry);
}

static struct archive *start_writing(const char *format, const char *filter, Buffer *output) {
    struct archive *archive = archive_write_new();
    size_t name = strcspn(format, " ");
    ck_assert_int_eq(archive_write_set_format_by_name(archive, kept((Text){format, name})),
                     ARCHIVE_OK);
    ck_assert(!format[name] || archive_write_set_options(archive, format + name + 1) == ARCHIVE_OK);
    ck_assert(!filter || archive_write_add_filter_by_name(archive, filter) == ARCHIVE_OK);
    archive_write_set_bytes_in_last_block(archive, 1);
    ck_assert_int_eq(archive_write_open(archive, output, NULL, collect, NULL), ARCHIVE_OK);
    return archive;
}

// libarchive leaves out the checksum that the zstd command writes.
static void put_zstd(Buffer *output, Text bytes) {
    ZSTD_CCtx *context = ZSTD_createCCtx();
    ck_assert(context && buffer_reserve(output, ZSTD_compressBound(bytes.size)));
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, true);
    output->size =
        ZSTD_compress2(context, output->bytes, output->capacity, bytes.bytes, bytes.size);
    ck_assert(!ZSTD_isError(output->size));
    ZSTD_freeCCtx(context);
}

Text compressed(const char *filter, Text bytes) {
    Buffer output = {0};
    if (strcmp(filter, "zstd") == 0) {
        put_zstd(&output, bytes);
    } else {
        struct archive *archive = start_writing("raw", filter, &output);
        write_member(archive, &(Packed){"data"}, bytes, 0);
        ck_assert_int_eq(archive_write_free(archive), ARCHIVE_OK);
    }
    return keep_buffer(&output);
}

static void put_number(Buffer *output, uint64_t number, int size) {
    for (; size--; number >>= 8)
        buffer_put_byte(output, (char)number);
}

static uint32_t checksum(Text bytes) {
    return (uint32_t)crc32(0, (const Bytef *)bytes.bytes, (uInt)bytes.size);
}

// Empties `header`.
static void put_rar4_block(Buffer *output, Buffer *header) {
    put_number(output, checksum(buffer_text(header)), 2);
    buffer_put_text(output, buffer_text(header));
    buffer_free(header);
}

// Stored without compression.
static void put_rar4(Buffer *output, const Packed *members) {
    Buffer header = {0};
    buffer_put_text(output, TEXT("Rar!\x1A\x07\0"));
    buffer_put_text(&header, TEXT("\x73\0\0\x0D\0\0\0\0\0\0\0"));
    put_rar4_block(output, &header);
    for (; members->path; members++) {
        Text path = text_of(members->path), content = text_of(members->content);
        buffer_put_text(&header, TEXT("\x74\0\x80"));
        put_number(&header, 32 + path.size, 2);
        put_number(&header, content.size, 4);
        put_number(&header, content.size, 4);
        buffer_put_byte(&header, 3); // from Unix
        put_number(&header, checksum(content), 4);
        buffer_put_text(&header, TEXT("\0\0\x21\0\x14\x30")); // its time, the version, the method
        put_number(&header, path.size, 2);
        put_number(&header, AE_IFREG | 0644, 4);
        buffer_put_text(&header, path);
        put_rar4_block(output, &header);
        buffer_put_text(output, content);
    }
    buffer_put_text(&header, TEXT("\x7B\0\x40\x07\0"));
    put_rar4_block(output, &header);
}

static void put_rar5_block(Buffer *output, Text header) {
    Buffer sized = {0};
    varint_put_text(&sized, header);
    put_number(output, checksum(buffer_text(&sized)), 4);
    buffer_put_text(output, keep_buffer(&sized));
}

static void put_rar5(Buffer *output, const Packed *members) {
    buffer_put_text(output, TEXT("Rar!\x1A\x07\x01\0"));
    put_rar5_block(output, TEXT("\1\0\0"));
    for (; members->path; members++) {
        Text content = text_of(members->content);
        Buffer header = {0};
        buffer_put_text(&header, TEXT("\2\2")); // a file, with data
        varint_put(&header, content.size);
        buffer_put_byte(&header, 4); // it has a checksum
        varint_put(&header, content.size);
        varint_put(&header, AE_IFREG | 0644);
        put_number(&header, checksum(content), 4);
        buffer_put_text(&header, TEXT("\0\1")); // stored, from Unix
        varint_put_text(&header, text_of(members->path));
        put_rar5_block(output, keep_buffer(&header));
        buffer_put_text(output, content);
    }
    put_rar5_block(output, TEXT("\5\4\0"));
}

static void put_summed_member(Buffer *output, const char *path, Text content, unsigned inode,
                              unsigned names) {
    unsigned sum = 0;
    for (size_t at = 0; at < content.size; at++)
        sum += (uint8_t)content.bytes[at];
    buffer_printf(output, "070702%08X%08X%016d%08X%08d%08zX%032d%08zX%08X%s", inode,
                  AE_IFREG | 0644, 0, names, 0, content.size, 0, strlen(path) + 1, sum, path);
    put_number(output, 0, 4 - (int)(output->size % 4));
    buffer_put_text(output, content);
    put_number(output, 0, (int)(-output->size % 4));
}

// As in GNU cpio, the names of a file stand together, and the last has the bytes. So its hard links
// must come just before it.
static void put_summed_cpio(Buffer *output, const Packed *members) {
    for (unsigned inode = 1; members->path; inode++) {
        unsigned names = 1;
        while (members[names - 1].hard_link)
            names++;
        for (unsigned i = 0; i < names; i++, members++)
            put_summed_member(output, members->path,
                              text_of(members->content ? members->content : ""), inode, names);
    }
    put_summed_member(output, "TRAILER!!!", TEXT(""), 0, 1);
}

Text archived(const char *format, const Packed *members) {
    Buffer output = {0};
    if (strcmp(format, "rar4") == 0) {
        put_rar4(&output, members);
    } else if (strcmp(format, "rar5") == 0) {
        put_rar5(&output, members);
    } else if (strcmp(format, "crc") == 0) {
        put_summed_cpio(&output, members);
    } else {
        struct archive *archive = start_writing(format, NULL, &output);
        for (int i = 0; members[i].path; i++)
            write_member(archive, &members[i],
                         text_of(members[i].content ? members[i].content : ""), i);
        ck_assert_int_eq(archive_write_free(archive), ARCHIVE_OK);
    }
    return keep_buffer(&output);
}
