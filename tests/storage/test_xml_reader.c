#include "storage/xml_reader.h"
#include "tests/support/storage_transcript.h"
#include "tests/support/suite.h"

#include <iconv.h>
#include <stdio.h>

// The files that stand beside the document "in/t.xml": a name, its contents, and so on.
static const char *const *files;

static bool read_file(DtdSource *source, const char *location, Buffer *bytes) {
    (void)source;
    for (const char *const *file = files; file && *file; file += 2) {
        if (strcmp(*file, location) == 0) {
            buffer_put_text(bytes, text_of(file[1]));
            return true;
        }
    }
    return false;
}

static bool feed(XmlReader *reader, Text xml, size_t piece) {
    bool ok = xml_reader_start(reader, TEXT("in/t.xml"), false);
    for (; ok && xml.size > piece; xml = text_from(xml, piece))
        ok = xml_reader_feed(reader, text_slice(xml, 0, piece), false);
    return ok && xml_reader_feed(reader, xml, true);
}

// The transcript or the error, which must be the same whole, in pieces, and for a second document.
static const char *read_bytes(Text xml) {
    static char first[ERROR_TEXT_SIZE];
    Transcript transcript;
    DtdLibrary library = DICTIONARY_OF(DtdPart), collected = DICTIONARY_OF(DtdPart);
    Error error;
    transcript_start(&transcript);
    dtd_collect(&collected, &(DtdSource){read_file}, TEXT("in/t.xml"), xml);
    for (size_t i = 0; i < collected.count; i++) {
        const DtdPart *part = dictionary_at(&collected, i);
        ck_assert(
            dtd_library_add(&library, dictionary_key(part), buffer_text(&part->text), &error));
    }
    XmlReader *reader = xml_reader_new(&transcript.events, (XmlLimits){8, 100}, &library, &error);
    for (size_t turn = 0; turn < 3; turn++) {
        char text[ERROR_TEXT_SIZE];
        transcript.log.size = 0;
        const char *outcome = feed(reader, xml, turn == 1 ? 3 : SIZE_MAX)
                                  ? buffer_string(&transcript.log)
                                  : error_format(&error, text);
        if (turn == 0)
            snprintf(first, sizeof first, "%s", outcome);
        ck_assert(strncmp(outcome, first, sizeof first - 1) == 0);
    }
    xml_reader_free(reader);
    dtd_library_free(&library);
    dtd_library_free(&collected);
    transcript_free(&transcript);
    return first;
}

#define ASSERT_READS(xml, expected) ck_assert_str_eq(read_bytes(TEXT(xml)), expected)
#define ASSERT_REFUSES(xml, part)                                                                  \
    ck_assert_msg(strstr(read_bytes(TEXT(xml)), part), "%s", read_bytes(TEXT(xml)))

START_TEST(keeps_every_node) {
    ASSERT_READS("<?p x?><a b='1'> t<![CDATA[<]]>&amp;<!--c--><e/>\r\n</a><!--d-->",
                 " ?p'x'(a @b'1' ' t<&' !'c'(e) '\n') !'d'");
    ASSERT_READS("<!DOCTYPE a [<!--not a node--><?nor this?>]><a/>", "(a)");
}
END_TEST

START_TEST(resolves_namespaces) {
    ASSERT_READS(
        "<a p:b='1' c='2' xmlns='u' xmlns:p='v'><p:d xmlns:p='w'/><p:d/><e xmlns=''/></a>",
        "(a{u} xmlns:'u' xmlns:p'v' @p:b{v}'1' @c'2'(p:d{w} xmlns:p'w')(p:d{v})(e xmlns:''))");
    ASSERT_READS("<a xml:lang='en'/>", "(a @xml:lang{" NAMESPACE_XML "}'en')");
    ASSERT_REFUSES("<a><b xmlns:p='u'/>\n<p:c/></a>", "line 2, column 1: the prefix of p:c");
    ASSERT_REFUSES("<a xmlns:p='u' xmlns:q='u' p:x='1' q:x='2'/>", "q:x is given twice");
    ASSERT_REFUSES("<a xmlns:p=''/>", "needs a URI");
    ASSERT_REFUSES("<a xmlns:xml='u'/>", "reserved");
    ASSERT_REFUSES("<a:b:c xmlns:a='u'/>", "not a valid name");
}
END_TEST

START_TEST(names_the_place_of_a_fault) {
    ASSERT_REFUSES("<a>\n <b></a>", "[XYLM0010] in/t.xml, line 2, column 7");
    ASSERT_REFUSES("\n\n<?xml version='1.0'?>\n<a>R & D</a>", "line 4");
    ASSERT_REFUSES("<a><b>", "ends before");
    ASSERT_REFUSES("", "empty");
    ASSERT_REFUSES("<a/><b/>", "only one");
    ASSERT_REFUSES("<a>gr\xF6\xDF</a>", "column 6: these bytes are not UTF-8");
    ASSERT_REFUSES("<a>\1</a>", "U+0001");
    ASSERT_REFUSES("<a><a><a><a><a><a><a><a><a>", "document_depth");
}
END_TEST

START_TEST(reads_other_encodings) {
    static const char *const cases[][2] = {{"UTF-16LE", "UTF-16"},     {"UTF-16BE", "utf-8"},
                                           {"UTF-16", "ISO-8859-1"},   {"UTF-32", "UTF-32"},
                                           {"UTF-8", "utf-16"},        {"UTF-8", "us-ascii"},
                                           {"CP1252", "Windows-1252"}, {"IBM500", "IBM500"},
                                           {"GB18030", "gb2312"},      {"ISO-8859-1", "latin-1"}};
    char source[128], bytes[512], *from = source, *to = bytes;
    size_t size = (size_t)snprintf(source, sizeof source,
                                   "<?xml version='1.0' encoding='%s'?><a>größe</a>", cases[_i][1]);
    iconv_t converter = iconv_open(cases[_i][0], "UTF-8");
    ck_assert_uint_eq(iconv(converter, &from, &size, &to, &(size_t){sizeof bytes}), 0);
    iconv_close(converter);
    ck_assert_str_eq(read_bytes((Text){bytes, (size_t)(to - bytes)}), "(a 'größe')");
}
END_TEST

START_TEST(refuses_bad_encodings) {
    ASSERT_REFUSES("<?xml version='1.0' encoding='klingon'?><a/>", "unknown encoding \"klingon\"");
    ASSERT_REFUSES("<?xml version='1.0' encoding='ASCII//IGNORE'?><a/>", "unknown encoding");
    ASSERT_REFUSES("<?xml version='1.0' encoding='EUC-JP'?>\n<a>\xFF\xFF</a>",
                   "line 2, column 4: these bytes are not valid in");
}
END_TEST

START_TEST(applies_a_dtd) {
    // NOLINTBEGIN(bugprone-suspicious-missing-comma): a long file
    files = (const char *[]){
        "dtd/plain.dtd",
        "<!ENTITY u '&#252;'><!ENTITY w '&u;'><!ATTLIST a id ID #IMPLIED b CDATA '1'>",
        "dtd/m.dtd",
        "<!ENTITY % v 'en'><!ENTITY % part SYSTEM 'parts/p.ent'>%part;"
        "<!ATTLIST a lang CDATA '&u;n' id ID #IMPLIED xmlns:p CDATA #FIXED 'u'>",
        "dtd/parts/p.ent",
        "<!ENTITY u '&#252;'><!ENTITY w 'M&u;n &#38;#38; \"%v;\"'>",
        NULL};
    // NOLINTEND(bugprone-suspicious-missing-comma)
    ASSERT_READS("<!DOCTYPE a SYSTEM '../dtd/m.dtd'><a id=' x  y '>&w;</a>",
                 "(a xmlns:p'u' @id#'x y' @lang'ün' 'Mün & \"en\"')");
    ASSERT_READS("<!DOCTYPE a SYSTEM '../dtd/m.dtd' [<!ENTITY % v 'de'>]><a lang='&w;'/>",
                 "(a xmlns:p'u' @lang'Mün & \"de\"')");
    ASSERT_READS("<!DOCTYPE a SYSTEM '../dtd/m.dtd' [<!ENTITY u 'ue'><!ATTLIST a lang CDATA "
                 "'own'>]><a>&w;</a>",
                 "(a xmlns:p'u' @lang'own' 'Muen & \"en\"')");
    ASSERT_READS("<!DOCTYPE a SYSTEM '../dtd/m.dtd' [<!ENTITY u 'ue'>]><a/>",
                 "(a xmlns:p'u' @lang'uen')");
    ASSERT_READS("<!DOCTYPE a SYSTEM '../dtd/plain.dtd'><a id=' x  y ' c='&w;'><a b='2'/></a>",
                 "(a @id#'x y' @c'ü' @b'1'(a @b'2'))");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM '../dtd/m.dtd'><a lang='&nope;'/>",
                   "&nope; is not declared");
    files = NULL;
}
END_TEST

START_TEST(drops_no_character_and_reads_no_other_file) {
    files = (const char *[]){"in/secret", "password", "in/t.dtd",
                             "<!ENTITY % s SYSTEM 'secret'><!ENTITY % e '<!ENTITY x \"%s;\">'>%e;",
                             NULL};
    ASSERT_READS("<!DOCTYPE a SYSTEM 'gone.dtd'><a b='&lt;'/>", "(a @b'<')");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'gone.dtd'><a>&uuml;</a>",
                   "&uuml; is not declared, and gone.dtd");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'gone.dtd'><a b='&uuml;'/>", "&uuml;");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'gone.dtd' [<!ENTITY e '&uuml;'>]><a b='&e;'/>", "&uuml;");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'gone.dtd' [<!ENTITY e '<b c=\"&uuml;\"/>'>]><a>&e;</a>",
                   "&uuml;");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'gone.dtd' [<!ATTLIST a b CDATA '&uuml;'>]><a/>", "&uuml;");
    ASSERT_REFUSES("<a>&nbsp;</a>", "&nbsp; is not declared");
    ASSERT_REFUSES("<!DOCTYPE a [<!ENTITY e \"b&'c\">]><a/>", "line 1, column 28");
    ASSERT_REFUSES("<!DOCTYPE a [<!ENTITY s SYSTEM 'secret'>]><a>&s;</a>",
                   "&s; names the file secret");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 't.dtd'><a>&x;</a>", "secret");
    files = NULL;
}
END_TEST

START_TEST(a_parameter_entity_hides_no_gap) {
    files = (const char *[]){"in/unknown.dtd",
                             "<!ENTITY e 'a%nope;b'>",
                             "in/unread.dtd",
                             "<!ENTITY % p SYSTEM 'gone'><!ENTITY e 'a%p;b'>",
                             "in/default.dtd",
                             "<!ENTITY % p \"b CDATA 'M&uuml;n'\"><!ATTLIST a %p;>",
                             NULL};
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'unknown.dtd'><a>&e;</a>", "&e; uses %nope;");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'unread.dtd'><a>&e;</a>", "&e; uses %p;");
    ASSERT_REFUSES("<!DOCTYPE a SYSTEM 'default.dtd'><a/>", "&uuml; is not declared");
    ASSERT_READS("<!DOCTYPE a SYSTEM 'default.dtd' [<!ENTITY uuml 'ue'>]><a/>", "(a @b'Muen')");
    files = NULL;
}
END_TEST

// The first is a chain of general entities, the second one of parameter entities.
START_TEST(entities_nest_only_so_deep) {
    static const char *const links[] = {"<!ENTITY e%d '&e%d;'>", "<!ENTITY %% e%d '&#37;e%d;'>"};
    static const char *const ends[] = {"<!ENTITY e0 'x'>]><a b='&e%d;'/>",
                                       "<!ENTITY %% e0 '<!ATTLIST a b CDATA \"x\">'>%%e%d;]><a/>"};
    static const int lengths[] = {250, 50000};
    for (size_t i = 0; i < 2 * COUNT_OF(lengths); i++) {
        int length = lengths[i / 2];
        Buffer xml = {0};
        buffer_put_text(&xml, TEXT("<!DOCTYPE a ["));
        for (int step = 1; step <= length; step++) {
            int number = i % 2 ? step : length + 1 - step;
            buffer_printf(&xml, links[_i], number, number - 1);
        }
        buffer_printf(&xml, ends[_i], length);
        const char *outcome = read_bytes(buffer_text(&xml));
        ck_assert_msg(strstr(outcome, i < 2 ? "(a @b'x')" : "nest more than 256"), "%s", outcome);
        buffer_free(&xml);
    }
    ASSERT_REFUSES("<!DOCTYPE a [<!ENTITY e '&f;'><!ENTITY f '&e;'>]><a>&e;</a>", "recursive");
}
END_TEST

static const struct {
    const char *before, *repeated, *after, *start;
} huge_cases[] = {
    {"<a b='", "xxxxxxxx", "'/>", "(a @b'xxx"},
    {"<a><!--", "xxxxxxxx", "--></a>", "(a !'xxx"},
    {"<!--", "xxxxxxxx", "--><!DOCTYPE a><a/>", " !'xxx"},
    {"<a/><?p ", "xxxxxxxx", "?>", "(a) ?p'xxx"},
    {"<", "xxxxxxxx", "/>", "(xxx"},
    {"<a", "        ", "/>", "(a)"},
    {"<a><![CDATA[", "xxxxxxxx", "]]></a>", "(a 'xxx"},
    {"<!DOCTYPE a [<!ENTITY e '", "xxxxxxxx", "'>]><a>&e;</a>", "(a 'xxx"},
    {"<a xmlns:p='u' xmlns:q='v'", " p:b%d=''", "/>", "(a xmlns:p'u' xmlns:q'v' @p:b0{u}''"},
    {"<!DOCTYPE a [<!ATTLIST a", " b%d IDREF #IMPLIED", ">]><a b7='x'/>", "(a @b7#'x')"},
};

// read_bytes also sends three bytes at a time, so a reader that goes back over what it has read
// would need many minutes.
START_TEST(huge_tokens_are_read_in_linear_time) {
    Buffer xml = {0};
    buffer_put_text(&xml, text_of(huge_cases[_i].before));
    for (int i = 0; xml.size < 1 << 20; i++)
        buffer_printf(&xml, huge_cases[_i].repeated, i);
    buffer_put_text(&xml, text_of(huge_cases[_i].after));
    const char *outcome = read_bytes(buffer_text(&xml));
    ck_assert_msg(text_starts_with(text_of(outcome), text_of(huge_cases[_i].start)), "%.200s",
                  outcome);
    buffer_free(&xml);
}
END_TEST

START_TEST(locates_only_relative_paths) {
    Buffer location = {0};
    ck_assert(dtd_locate(TEXT("/a/b/t.xml"), TEXT("../c%20d/./x.dtd"), &location));
    ASSERT_TEXT(buffer_text(&location), "/a/c d/x.dtd");
    ck_assert(dtd_locate(TEXT("t.xml"), TEXT("..\\..\\x.dtd"), &location));
    ASSERT_TEXT(buffer_text(&location), "../../x.dtd");
    ck_assert(!dtd_locate(TEXT("t.xml"), TEXT("/etc/x.dtd"), &location));
    ck_assert(!dtd_locate(TEXT("t.xml"), TEXT("%2Fetc/x.dtd"), &location));
    ck_assert(!dtd_locate(TEXT("t.xml"), TEXT("http://example.org/x.dtd"), &location));
    buffer_free(&location);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, keeps_every_node);
    tcase_add_test(tests, resolves_namespaces);
    tcase_add_test(tests, names_the_place_of_a_fault);
    tcase_add_loop_test(tests, reads_other_encodings, 0, 10);
    tcase_add_test(tests, refuses_bad_encodings);
    tcase_add_test(tests, applies_a_dtd);
    tcase_add_test(tests, drops_no_character_and_reads_no_other_file);
    tcase_add_test(tests, a_parameter_entity_hides_no_gap);
    tcase_add_loop_test(tests, entities_nest_only_so_deep, 0, 2);
    tcase_add_loop_test(tests, huge_tokens_are_read_in_linear_time, 0, COUNT_OF(huge_cases));
    tcase_add_test(tests, locates_only_relative_paths);
}
