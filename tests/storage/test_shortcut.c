// The shortcut must give what expat alone gives: the same events, and the same error at one place.
#include "storage/xml_reader.h"
#include "tests/support/storage_transcript.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static const char *const prologs[] = {
    "",
    "<?xml version='1.0'?>\n<!-- > -->\r\n",
    "<?xml version='1.1'?>",
    "<!DOCTYPE r SYSTEM 'missing.dtd'>",
    "<!DOCTYPE r SYSTEM 'shared.dtd' [<!ATTLIST a x CDATA #IMPLIED z NMTOKENS ' m  n '>]>",
    ("<!DOCTYPE r [<!ATTLIST a x ID #IMPLIED y CDATA 'v\tw' xmlns:p NMTOKEN ' u '>"
     "<!ATTLIST a x CDATA 'late'><!ATTLIST b y (c|d) 'c'>]>\n"),
    "<!DOCTYPE r [<!ENTITY e 'a<b/>c'>]>",
};
static const char shared_dtd[] = "<!ATTLIST a x CDATA 'one' y IDREFS ' t  wo'><!ENTITY e 'f'>";

static const char *const names[] = {"a",
                                    "b",
                                    "p:a",
                                    "_.-9",
                                    "sixteen-bytes-16",
                                    "sixteen-bytes-16-and-more",
                                    "sixteen-bytes-16-and-less"};
static const char *const attributes[] = {"x", "y", "z", "p:x", "q:x", "xml:id", "xmlns", "xmlns:q"};
static const char *const characters[] = {"t",
                                         " ",
                                         "  ",
                                         "\n",
                                         "\r\n",
                                         "\r",
                                         "\t",
                                         "]",
                                         "]]",
                                         ">",
                                         "=",
                                         "é",
                                         "日本語",
                                         "𝄞",
                                         "\x7F",
                                         "\xEF\xBF\xBD",
                                         "&amp;",
                                         "&lt;",
                                         "&gt;",
                                         "&quot;",
                                         "&apos;",
                                         "&#32;",
                                         "&#xD;",
                                         "&#x10FFFF;",
                                         "a text that is longer than a vector"};
static const char *const sections[] = {
    "<!---->", "<!-- <a> & - ]]> é\r\n\r-->", "<![CDATA[]]>",    "<![CDATA[<&]]]\r\n>\r]]>",
    "<?p?>",   "<?p \r\n d? >\r ?>",          "<?xml-style a?>", "<?p:q ?>"};
// Most of these are faults, and the rest is left to expat.
static const char *const oddities[] = {"<",
                                       "&",
                                       "'",
                                       "\"",
                                       "/",
                                       "=",
                                       ":",
                                       "-",
                                       "--",
                                       "?",
                                       "!",
                                       "1",
                                       " ",
                                       "]]>",
                                       "\1",
                                       "\x80",
                                       "\xC0\x80",
                                       "\xC3",
                                       "\xE0\x80\x80",
                                       "\xED\xA0\x80",
                                       "\xEF\xBF\xBE",
                                       "\xF0\x80\x80\x80",
                                       "\xF4\x90\x80\x80",
                                       "\xF8\x90\x80\x80",
                                       "&e;",
                                       "&;",
                                       "&#;",
                                       "&#x;",
                                       "&#X41;",
                                       "&#0;",
                                       "&#1;",
                                       "&#xD800;",
                                       "&#xFFFF;",
                                       "&#4294967361;",
                                       "&#0000000000065;",
                                       "&#1a;",
                                       "<é/>",
                                       "<aé/>",
                                       "<?xml a?>",
                                       "<?XmL?>",
                                       "<?p?q?>",
                                       "<!-- --->",
                                       "<!DOCTYPE a>",
                                       "</a>",
                                       "</r>",
                                       "<a>",
                                       "<u:a/>",
                                       "<a:b:c/>",
                                       "<a x='' x=''/>",
                                       "<a x=''y=''/>",
                                       "<a/ >"};

#define PICK(list) (list)[random_below(seed, COUNT_OF(list))]

static void put(Buffer *xml, const char *text) {
    buffer_put_text(xml, text_of(text));
}

static void put_characters(Buffer *xml, uint64_t *seed) {
    for (uint32_t count = random_below(seed, 4); count; count--)
        put(xml, PICK(characters));
}

static void put_content(Buffer *xml, uint64_t *seed, unsigned depth) {
    static const char *const spaces[] = {"", "", "", " ", "\r\n\t"};
    for (uint32_t count = random_below(seed, 7 - depth); count; count--) {
        put_characters(xml, seed);
        if (!random_below(seed, 4))
            put(xml, PICK(sections));
        const char *name = PICK(names);
        buffer_printf(xml, "<%s", name);
        for (size_t i = 0; i < COUNT_OF(attributes); i++) {
            if (random_below(seed, 8))
                continue;
            const char *quote = random_below(seed, 2) ? "'" : "\"";
            buffer_printf(xml, " %s%s=", attributes[i], PICK(spaces));
            buffer_printf(xml, "%s%s%s", PICK(spaces), quote,
                          strchr(attributes[i], 'q') ? "k" : "");
            put_characters(xml, seed);
            put(xml, quote);
        }
        put(xml, PICK(spaces));
        bool is_empty = !random_below(seed, 3);
        put(xml, is_empty ? "/>" : ">");
        if (!is_empty) {
            put_content(xml, seed, depth + 1);
            buffer_printf(xml, "</%s%s>", name, PICK(spaces));
        }
    }
    put_characters(xml, seed);
}

static void make_document(Buffer *xml, uint64_t *seed) {
    Buffer sound = {0};
    put(&sound, "<r xmlns:p='u' xmlns:q='>'>");
    size_t root = sound.size;
    put_content(&sound, seed, 1);
    put(&sound, "</r>\n");
    size_t cut = root + random_below(seed, (uint32_t)(sound.size - root));
    uint32_t harm = random_below(seed, 8);
    xml->size = 0;
    put(xml, PICK(prologs));
    buffer_put(xml, sound.bytes, cut);
    if (harm < 4)
        put(xml, PICK(oddities));
    if (harm != 4)
        buffer_put_text(xml, text_from(buffer_text(&sound), cut + (harm == 5)));
    buffer_free(&sound);
}

typedef struct {
    Transcript transcript;
    DtdLibrary library;
    XmlReader *reader;
    Error error;
} Reading;

static void begin(Reading *reading, bool takes_no_shortcut) {
    transcript_start(&reading->transcript);
    reading->library = DICTIONARY_OF(DtdPart);
    ck_assert(dtd_library_add(&reading->library, TEXT("shared.dtd"), text_of(shared_dtd),
                              &reading->error));
    reading->reader = xml_reader_new(&reading->transcript.events, (XmlLimits){6, 100},
                                     &reading->library, &reading->error);
    xml_reader_set_options(reading->reader,
                           &(XmlOptions){.first_piece = 1, .takes_no_shortcut = takes_no_shortcut});
}

static void end(Reading *reading) {
    xml_reader_free(reading->reader);
    dtd_library_free(&reading->library);
    transcript_free(&reading->transcript);
}

// Each piece has an allocation of its own, so that a sanitizer sees a read past its end.
static bool read_in_pieces(Reading *reading, Text xml, size_t size) {
    char text[ERROR_TEXT_SIZE];
    reading->transcript.log.size = 0;
    bool ok = xml_reader_start(reading->reader, TEXT("t.xml"), false);
    while (ok && xml.size) {
        size_t count = MIN(size, xml.size);
        char *piece = memcpy(memory_allocate(count), xml.bytes, count);
        xml = text_from(xml, count);
        ok = xml_reader_feed(reading->reader, (Text){piece, count}, !xml.size);
        memory_free(piece);
    }
    if (!ok)
        put(&reading->transcript.log, error_format(&reading->error, text));
    return ok;
}

// A few of expat's own errors do.
static bool depends_on_pieces(Reading *expat, Text xml) {
    Buffer whole = expat->transcript.log;
    expat->transcript.log = (Buffer){0};
    bool differs = false;
    for (size_t size = 1; !differs && size < xml.size; size++) {
        read_in_pieces(expat, xml, size);
        differs = !text_equal(buffer_text(&whole), buffer_text(&expat->transcript.log));
    }
    buffer_free(&expat->transcript.log);
    expat->transcript.log = whole;
    return differs;
}

static bool assert_same(Reading readings[2], Text xml, size_t piece) {
    bool ok = read_in_pieces(&readings[0], xml, piece);
    read_in_pieces(&readings[1], xml, SIZE_MAX);
    const char *ours = buffer_string(&readings[0].transcript.log),
               *expats = buffer_string(&readings[1].transcript.log);
    size_t same = 0;
    while (ours[same] && ours[same] == expats[same])
        same++;
    same -= MIN(same, 60);
    if (strcmp(ours, expats) != 0 &&
        (piece == SIZE_MAX || xml.size > 1 << 16 || !depends_on_pieces(&readings[1], xml)))
        ck_abort_msg("in pieces of %zu: %.1000s\ngives %.300s\nnot   %.300s", piece, xml.bytes,
                     ours + same, expats + same);
    return ok;
}

START_TEST(random_documents_read_as_with_expat) {
    const char *wanted = getenv("DOCUMENTS");
    uint64_t seed = 1, documents = wanted ? strtoull(wanted, NULL, 10) : 10000, sound = 0;
    Reading readings[2];
    Buffer xml = {0};
    begin(&readings[0], false);
    begin(&readings[1], true);
    for (uint64_t i = 0; i < documents; i++) {
        make_document(&xml, &seed);
        buffer_string(&xml);
        sound += assert_same(readings, buffer_text(&xml), SIZE_MAX);
        assert_same(readings, buffer_text(&xml), 1 + random_below(&seed, i % 2 ? 8 : 400));
    }
    ck_assert(sound > documents / 5 && sound < documents * 4 / 5);
    end(&readings[0]);
    end(&readings[1]);
    buffer_free(&xml);
}
END_TEST

static const char *const long_tokens[][3] = {{"", "text\r\n", ""},   {"<a x='", "v&lt;", "'/>"},
                                             {"<!--", "c\n", "-->"}, {"<![CDATA[", "]é", "]]>"},
                                             {"<a", "a", "/>"},      {"", "<a>é</a>", ""}};

START_TEST(a_fault_after_a_long_token_has_its_place) {
    Reading readings[2];
    Buffer xml = {0};
    begin(&readings[0], false);
    begin(&readings[1], true);
    buffer_printf(&xml, "<r><b>%s", long_tokens[_i][0]);
    while (xml.size < 3 << 20)
        put(&xml, long_tokens[_i][1]);
    buffer_printf(&xml, "%s<a/></r>", long_tokens[_i][2]);
    ck_assert(!assert_same(readings, buffer_text(&xml), SIZE_MAX));
    ck_assert(!assert_same(readings, buffer_text(&xml), 1000));
    ck_assert(strstr(readings[0].error.message, "does not match the open element <b>"));
    end(&readings[0]);
    end(&readings[1]);
    buffer_free(&xml);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, random_documents_read_as_with_expat);
    tcase_add_loop_test(tests, a_fault_after_a_long_token_has_its_place, 0, COUNT_OF(long_tokens));
}
