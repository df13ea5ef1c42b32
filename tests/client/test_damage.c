// Damages, cuts and extends a file of each format. What is not refused must be read unchanged.
#include "client/load/archive_input.h"
#include "tests/support/client_archives.h"

#include <sys/mman.h>
#include <unistd.h>

typedef enum Guard {
    GUARDS_ALL,     // a checksum covers each name and each byte of content
    GUARDS_CONTENT, // but not the names
    GUARDS_LENGTH,  // only a cut shows, and a lost member
    GUARDS_NOTHING,
} Guard;

static const struct {
    const char *format, *filter; // either may be NULL
    Guard guard;
    bool has_two_streams;
} formats[] = {
    {NULL, "gzip"},
    {NULL, "bzip2"},
    {NULL, "xz"},
    {NULL, "lzip"},
    {NULL, "zstd"},
    {NULL, "lz4"},
    {NULL, "lzma", GUARDS_LENGTH},
    {NULL, "compress", GUARDS_NOTHING},
    {"pax", "gzip", .has_two_streams = true},
    {"gnutar", "bzip2", .has_two_streams = true},
    {"ustar", "xz", .has_two_streams = true},
    {"pax", "lzip", .has_two_streams = true},
    {"pax", "zstd", .has_two_streams = true},
    {"pax", "lz4", .has_two_streams = true},
    {"pax", "compress", GUARDS_LENGTH},
    {"pax", NULL, GUARDS_LENGTH},
    {"gnutar", NULL, GUARDS_LENGTH},
    {"v7tar", NULL, GUARDS_LENGTH},
    {"zip"},
    {"zip compression=store"},
    {"zip zip64"},
    {"zip", "gzip"},
    {"7zip"},
    {"7zip compression=store"},
    {"rar4"},
    {"rar5"},
    {"newc", "gzip"},
    {"newc", NULL, GUARDS_LENGTH},
    {"odc", NULL, GUARDS_LENGTH},
    {"bin", NULL, GUARDS_LENGTH},
    {"crc", NULL, GUARDS_CONTENT},
};

static bool has_end_mark(int number) {
    return !formats[number].filter || strcmp(formats[number].filter, "compress") != 0;
}

// Gives a text in pieces of random sizes, as a pipe does.
typedef struct Stream {
    Input input;
    Text rest;
    uint64_t *seed;
} Stream;

static bool read_stream(Input *input, Text *piece) {
    Stream *stream = (Stream *)input;
    size_t size = 1 + random_below(stream->seed, 900);
    *piece = text_slice(stream->rest, 0, MIN(size, stream->rest.size));
    stream->rest = text_from(stream->rest, piece->size);
    return true;
}

static bool append_all(Input *input, Buffer *seen) {
    for (Text piece; input_next(input, &piece);) {
        buffer_put_text(seen, piece);
        if (input->has_ended)
            return true;
    }
    ck_assert(*input->failure);
    return false;
}

// Appends what a load would send. A document that does not start as XML is refused by the parser.
static bool read_all(Input *input, bool with_names, Buffer *seen, size_t *members) {
    Unpacked unpacked;
    ArchiveInput archive = {0};
    bool ok = unpack(&unpacked, input);
    if (ok && unpacked.kind == FILE_DOCUMENT) {
        ok =
            text_starts_with(unpacked.input->unread, TEXT("<")) && append_all(unpacked.input, seen);
    } else if (ok) {
        ok = archive_input_open(&archive, &unpacked, false);
        while (ok && (ok = archive_input_advance(&archive)) && archive.member.path) {
            buffer_put_text(seen, text_of(with_names ? archive.member.path : ""));
            *members += archive.member.kind == MEMBER_FILE;
            // The loader refuses a link to nothing.
            ok = archive.member.kind != MEMBER_SYMBOLIC_LINK && append_all(&archive.input, seen);
        }
        ck_assert(ok || *archive.input.failure || archive.member.kind == MEMBER_SYMBOLIC_LINK);
    }
    archive_input_close(&archive);
    unpacked_close(&unpacked);
    buffer_free(&input->head);
    return ok;
}

typedef struct Trial {
    uint64_t seed;
    bool with_names;
    size_t members;
    Buffer expected;
} Trial;

typedef enum Outcome { REFUSED, UNCHANGED, CHANGED, INCOMPLETE } Outcome;

// From a file or from a pipe, as the seed says.
static Outcome outcome_of(Trial *trial, Text bytes) {
    static char room[INPUT_PIECE_SIZE];
    Buffer seen = {0};
    size_t members = 0;
    Stream stream = {{read_stream}, bytes, &trial->seed};
    FileInput file = file_input(memfd_create("test", MFD_CLOEXEC), room, NULL);
    ck_assert(pwrite(file.descriptor, bytes.bytes, bytes.size, 0) == (ssize_t)bytes.size);
    bool ok = read_all(random_below(&trial->seed, 2) ? &file.input : &stream.input,
                       trial->with_names, &seen, &members);
    ok = ok && text_find_byte(buffer_text(&seen), '\0') == TEXT_NOT_FOUND; // as the parser says
    bool is_same = text_equal(buffer_text(&seen), buffer_text(&trial->expected));
    close(file.descriptor);
    buffer_free(&seen);
    return !ok ? REFUSED : is_same ? UNCHANGED : members == trial->members ? CHANGED : INCOMPLETE;
}

static const char *random_document(uint64_t *seed) {
    const char *xml = "<r>";
    for (uint32_t left = 20 + random_below(seed, 40); left--;)
        xml = formatted("%s<n>%u</n>", xml, random_below(seed, 100000));
    return formatted("%s</r>", xml);
}

static Text make_file(size_t number, Trial *trial) {
    const char *format = formats[number].format, *filter = formats[number].filter;
    Packed members[] = {{"a.xml"}, {"notes.txt"}, {"folder/b.xml"}, {0}};
    *trial =
        (Trial){.seed = number, .with_names = format && formats[number].guard != GUARDS_CONTENT};
    for (Packed *member = members; format ? member->path != NULL : member == members; member++) {
        trial->members += format != NULL;
        member->content = random_document(&trial->seed);
        buffer_printf(&trial->expected, "%s%s", trial->with_names ? member->path : "",
                      member->content);
    }
    Text plain = format ? archived(format, members) : text_of(members->content);
    if (!formats[number].has_two_streams)
        return filter ? compressed(filter, plain) : plain;
    size_t half = 2 * TAR_BLOCK_SIZE + 100;
    return joined(compressed(filter, text_slice(plain, 0, half)),
                  compressed(filter, text_from(plain, half)));
}

#define ASSERT_CASE(condition, at)                                                                 \
    ck_assert_msg(condition, "%s %s, at byte %zu of %zu",                                          \
                  formats[_i].format ? formats[_i].format : "",                                    \
                  formats[_i].filter ? formats[_i].filter : "", (size_t)(at), file.size)

// Every byte near the two ends, where the formats keep their records, and some between.
static size_t next_place(Trial *trial, size_t at, size_t size) {
    enum { EDGE = 130 };
    return at + 1 + (at < EDGE || at + EDGE > size ? 0 : random_below(&trial->seed, 12));
}

START_TEST(a_whole_file_is_read) {
    Trial trial;
    Text file = make_file((size_t)_i, &trial);
    for (int turn = 0; turn < 8; turn++)
        ASSERT_CASE(outcome_of(&trial, file) == UNCHANGED, 0);
    if (has_end_mark(_i))
        ASSERT_CASE(outcome_of(&trial, joined(file, TEXT("\0\0\0\0\0"))) == UNCHANGED, file.size);
    buffer_free(&trial.expected);
}
END_TEST

START_TEST(damage_is_refused_or_harmless) {
    Trial trial;
    Text file = make_file((size_t)_i, &trial);
    char *bytes = (char *)file.bytes;
    size_t refused = 0;
    for (size_t at = 0; at < file.size; at = next_place(&trial, at, file.size)) {
        uint32_t bits = random_below(&trial.seed, 2) ? 1U << random_below(&trial.seed, 8) : 0xFF;
        bytes[at] = (char)(bytes[at] ^ bits);
        Outcome outcome = outcome_of(&trial, file);
        ASSERT_CASE(outcome <= UNCHANGED ||
                        (outcome == CHANGED && formats[_i].guard >= GUARDS_LENGTH) ||
                        !has_end_mark(_i),
                    at);
        refused += outcome == REFUSED;
        bytes[at] = (char)(bytes[at] ^ bits);
    }
    ASSERT_CASE(refused > 0, 0);
    buffer_free(&trial.expected);
}
END_TEST

START_TEST(a_cut_is_refused) {
    Trial trial;
    Text file = make_file((size_t)_i, &trial);
    bool may_be_padding = formats[_i].format && (!formats[_i].filter || !has_end_mark(_i));
    for (size_t at = 0; formats[_i].guard != GUARDS_NOTHING && at < file.size; at++) {
        Outcome outcome =
            at % TAR_BLOCK_SIZE == 0 || at + 130 > file.size || !random_below(&trial.seed, 8)
                ? outcome_of(&trial, text_slice(file, 0, at))
                : REFUSED;
        ASSERT_CASE(outcome == REFUSED || (outcome == UNCHANGED && may_be_padding), at);
    }
    buffer_free(&trial.expected);
}
END_TEST

START_TEST(what_follows_the_end_is_never_dropped) {
    Trial trial;
    Text file = make_file((size_t)_i, &trial);
    const Text extras[] = {TEXT("\n"), TEXT("more"), TEXT("\0\0<more/>"), text_slice(file, 0, 3),
                           file};
    for (size_t i = 0; has_end_mark(_i) && i < COUNT_OF(extras); i++) {
        bool is_second_stream = !formats[_i].format && extras[i].size == file.size;
        if (is_second_stream)
            buffer_put_text(&trial.expected, text_of(kept(buffer_text(&trial.expected))));
        ASSERT_CASE(outcome_of(&trial, joined(file, extras[i])) ==
                        (is_second_stream ? UNCHANGED : REFUSED),
                    i);
    }
    buffer_free(&trial.expected);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_loop_test(tests, a_whole_file_is_read, 0, COUNT_OF(formats));
    tcase_add_loop_test(tests, damage_is_refused_or_harmless, 0, COUNT_OF(formats));
    tcase_add_loop_test(tests, a_cut_is_refused, 0, COUNT_OF(formats));
    tcase_add_loop_test(tests, what_follows_the_end_is_never_dropped, 0, COUNT_OF(formats));
}
