#include "exec/modules/archive_members.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <time.h>
#define ZLIB_CONST
#include <zlib.h>

enum { PIECE_SIZE = 64 << 10, GZIP_WINDOW = MAX_WBITS + 16, MEMORY_LEVEL = 8 };

// zlib, for gzip and for writing.

static void *allocate_for_zlib(void *unused, unsigned count, unsigned size) {
    (void)unused;
    return memory_zeroed(count, size);
}

static void free_for_zlib(void *unused, void *memory) {
    (void)unused;
    memory_free(memory);
}

static void end_inflating(void *stream) {
    inflateEnd(stream);
}

static void end_deflating(void *stream) {
    deflateEnd(stream);
}

// With a negative `level` it inflates. It raises between two calls of zlib, never inside one.
static void pump(Run *run, Text bytes, Writer *out, int level, int window) {
    ArenaScope scope = arena_open(run->arena);
    z_stream *stream = ARENA_NEW(run->arena, z_stream);
    *stream = (z_stream){.zalloc = allocate_for_zlib, .zfree = free_for_zlib};
    if ((level < 0 ? inflateInit2(stream, window)
                   : deflateInit2(stream, level, Z_DEFLATED, window, MEMORY_LEVEL,
                                  Z_DEFAULT_STRATEGY)) != Z_OK)
        error_raise_no_memory();
    arena_defer(run->arena, level < 0 ? end_inflating : end_deflating, stream);
    for (int result = Z_OK; result != Z_STREAM_END;) {
        run_check(run);
        size_t size = MIN(bytes.size, PIECE_SIZE);
        stream->next_in = (const Bytef *)bytes.bytes;
        stream->avail_in = (uInt)size;
        stream->next_out = (Bytef *)writer_reserve(out, PIECE_SIZE);
        stream->avail_out = PIECE_SIZE;
        result = level < 0 ? inflate(stream, Z_NO_FLUSH)
                           : deflate(stream, size == bytes.size ? Z_FINISH : Z_NO_FLUSH);
        bytes = text_from(bytes, size - stream->avail_in);
        out->at = (char *)stream->next_out;
        if (result == Z_STREAM_END && level < 0 && text_starts_with(bytes, TEXT("\x1F\x8B")))
            result = inflateReset(stream);
        if (result == Z_MEM_ERROR)
            error_raise_no_memory();
        if (result != Z_OK && result != Z_STREAM_END)
            error_raise("archive:error", "the archive is damaged: %s",
                        stream->msg ? stream->msg : "it ends early");
    }
    (level < 0 ? end_inflating : end_deflating)(stream);
    arena_close(run->arena, &scope);
}

// Reading. libarchive gives names in the thread's locale, which is set only around its calls.

typedef struct {
    struct archive *archive;
    locale_t locale;
} Reading;

static void free_reading(void *argument) {
    Reading *reading = argument;
    archive_read_free(reading->archive);
    if (reading->locale)
        freelocale(reading->locale);
}

static _Noreturn void raise_damage(const Reading *reading) {
    const char *reason = archive_error_string(reading->archive);
    error_raise("archive:error", "the archive cannot be read: %s",
                reason ? reason : "it is damaged");
}

// NULL after the last.
static struct archive_entry *next_entry(const Reading *reading, const char **name) {
    struct archive_entry *entry;
    locale_t earlier = uselocale(reading->locale);
    int result = archive_read_next_header(reading->archive, &entry);
    *name = result == ARCHIVE_OK || result == ARCHIVE_WARN ? archive_entry_pathname(entry) : NULL;
    uselocale(earlier);
    if (!*name && result != ARCHIVE_EOF)
        raise_damage(reading);
    return *name ? entry : NULL;
}

static Text read_bytes(Run *run, const Reading *reading) {
    Writer out = writer_in_arena(run->arena);
    char piece[PIECE_SIZE];
    for (ssize_t size; (size = archive_read_data(reading->archive, piece, sizeof piece));
         run_check(run)) {
        if (size < 0)
            raise_damage(reading);
        writer_put(&out, (Text){piece, (size_t)size});
    }
    return writer_text(&out);
}

static Members read_gzip(Run *run, Text bytes) {
    Members members = {.format = "gzip"};
    Writer out = writer_in_arena(run->arena);
    pump(run, bytes, &out, -1, GZIP_WINDOW);
    LIST_PUSH(run->arena, &members.list,
              (Member){.bytes = writer_text(&out), .size = -1, .level = USUAL_LEVEL});
    return members;
}

Members members_read(Run *run, Text bytes, const Map *wanted, bool needs_bytes) {
    if (text_starts_with(bytes, TEXT("\x1F\x8B")))
        return read_gzip(run, bytes);
    Members members = {.format = text_starts_with(bytes, TEXT("PK")) ? "zip" : "tar"};
    Reading *reading = ARENA_NEW(run->arena, Reading);
    arena_defer(run->arena, free_reading, reading);
    *reading = (Reading){.archive = archive_read_new(),
                         .locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL)};
    if (!reading->archive)
        error_raise_no_memory();
    // No filter is enabled, since some would start a program.
    archive_read_support_format_zip(reading->archive);
    archive_read_support_format_tar(reading->archive);
    if (archive_read_open_memory(reading->archive, bytes.bytes, bytes.size) != ARCHIVE_OK)
        raise_damage(reading);
    const char *name;
    for (struct archive_entry *entry; (entry = next_entry(reading, &name)); run_check(run)) {
        const char *method = archive_format_name(reading->archive);
        Item key = item_string(text_decode(run->arena, arena_text(run->arena, text_of(name)),
                                           (Decoding){.encoding = TEXT("UTF-8")}));
        if (wanted && !map_find(wanted, &key))
            continue;
        Member member = {.name = key.text,
                         .size = archive_entry_size_is_set(entry) ? archive_entry_size(entry) : -1,
                         .seconds = MIN(MAX(archive_entry_mtime(entry), 0), UINT32_MAX),
                         .level = method && strstr(method, "deflat") ? USUAL_LEVEL : 0};
        member.bytes = needs_bytes ? read_bytes(run, reading) : TEXT("");
        LIST_PUSH(run->arena, &members.list, member);
    }
    return members;
}

// Writing. libarchive would put each member's size after its bytes, which Java refuses for one that
// is stored, as the first of an EPUB must be.

enum {
    ZIP_MEMBER = 0x04034B50,
    ZIP_LISTED = 0x02014B50,
    ZIP_END = 0x06054B50,
    ZIP_VERSION = 20,
    ZIP_UTF8_NAMES = 1 << 11,
};

static void put_number(Writer *out, uint64_t number, unsigned size) {
    if (size < sizeof number && number >> 8 * size)
        error_raise("archive:error",
                    "a ZIP archive is written with at most 65,535 entries and 4 GB");
    for (; size--; number >>= 8)
        writer_put_byte(out, (char)number);
}

static uint32_t dos_time(int64_t seconds) {
    enum { FIRST_YEAR = 80, YEARS = 128 };
    struct tm at;
    if (!localtime_r(&(time_t){seconds}, &at) || at.tm_year < FIRST_YEAR ||
        at.tm_year >= FIRST_YEAR + YEARS)
        at = (struct tm){.tm_year = FIRST_YEAR, .tm_mday = 1};
    return (uint32_t)(at.tm_year - FIRST_YEAR) << 25 |
           (uint32_t)((at.tm_mon + 1) << 21 | at.tm_mday << 16 | at.tm_hour << 11 | at.tm_min << 5 |
                      at.tm_sec / 2);
}

// What stands both before its bytes and in the list at the end.
static Text description_of(Arena *arena, const Member *member, Text packed) {
    Writer out = writer_in_arena(arena);
    put_number(&out, ZIP_VERSION, 2);
    put_number(&out, ZIP_UTF8_NAMES, 2);
    put_number(&out, member->level ? Z_DEFLATED : 0, 2);
    put_number(&out, dos_time(member->seconds), 4);
    put_number(&out, crc32_z(0, (const Bytef *)member->bytes.bytes, member->bytes.size), 4);
    put_number(&out, packed.size, 4);
    put_number(&out, member->bytes.size, 4);
    put_number(&out, member->name.size, 2);
    put_number(&out, 0, 2); // no extra field
    return writer_text(&out);
}

static void put_member(Run *run, const Member *member, Writer *out, Writer *list) {
    ArenaScope scope = arena_open(run->arena);
    Writer deflated = writer_in_arena(run->arena);
    if (member->level)
        pump(run, member->bytes, &deflated, member->level, -MAX_WBITS);
    Text packed = member->level ? writer_text(&deflated) : member->bytes;
    Text description = description_of(run->arena, member, packed);
    put_number(list, ZIP_LISTED, 4);
    put_number(list, ZIP_VERSION, 2);
    writer_put(list, description);
    put_number(list, 0, 6); // no comment, the first disk, and no inner attributes
    put_number(list, 0, 4); // no outer ones
    put_number(list, writer_text(out).size, 4);
    writer_put(list, member->name);
    put_number(out, ZIP_MEMBER, 4);
    writer_put(out, description);
    writer_put(out, member->name);
    writer_put(out, packed);
    arena_close(run->arena, &scope);
}

Text members_write(Run *run, const Members *members) {
    Writer out = writer_in_arena(run->arena), list = writer_in_arena(run->arena);
    if (strcmp(members->format, "gzip") == 0) {
        if (members->list.count != 1)
            error_raise("archive:single", "a gzip archive has exactly one entry");
        pump(run, members->list.items->bytes, &out, members->list.items->level, GZIP_WINDOW);
        return writer_text(&out);
    }
    for (size_t i = 0; i < members->list.count; i++)
        put_member(run, &members->list.items[i], &out, &list);
    size_t start = writer_text(&out).size;
    writer_put(&out, writer_text(&list));
    put_number(&out, ZIP_END, 4);
    put_number(&out, 0, 4); // one disk
    put_number(&out, members->list.count, 2);
    put_number(&out, members->list.count, 2);
    put_number(&out, writer_text(&list).size, 4);
    put_number(&out, start, 4);
    put_number(&out, 0, 2); // no comment
    return writer_text(&out);
}
