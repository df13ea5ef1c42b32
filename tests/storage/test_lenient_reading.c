// What the XML reader takes beyond expat: new names, XML 1.1, repairs, and broken DOCTYPEs.
#include "storage/xml_reader.h"
#include "tests/support/storage_transcript.h"
#include "tests/support/suite.h"

static Buffer outcome, notes, doctype;

static void read_in_pieces(XmlOptions options, Text xml, size_t piece) {
    char text[ERROR_TEXT_SIZE];
    Repairs repairs = {0};
    Transcript transcript;
    Error error;
    transcript_start(&transcript);
    options.report = &repairs;
    options.names_flags = true;
    options.first_piece = 1;
    XmlReader *reader = xml_reader_new(&transcript.events, DEFAULT_XML_LIMITS, NULL, &error);
    xml_reader_set_options(reader, &options);
    bool ok = xml_reader_start(reader, TEXT("t"), true);
    for (; ok && xml.size > piece; xml = text_from(xml, piece))
        ok = xml_reader_feed(reader, text_slice(xml, 0, piece), false);
    ok = ok && xml_reader_feed(reader, xml, true);
    outcome.size = notes.size = doctype.size = 0;
    buffer_put_text(&outcome,
                    ok ? buffer_text(&transcript.log) : text_of(error_format(&error, text)));
    buffer_put_text(&doctype, xml_reader_doctype(reader));
    repairs_describe(&repairs, &notes);
    xml_reader_free(reader);
    transcript_free(&transcript);
}

// The transcript or the error. A document that is taken must be so however it is cut.
static const char *read_xml(XmlOptions options, Text xml) {
    read_in_pieces(options, xml, SIZE_MAX);
    char *whole = memory_copy_string(buffer_string(&outcome)),
         *said = memory_copy_string(buffer_string(&notes));
    for (size_t piece = 1; *whole != '[' && piece < 40; piece++) {
        read_in_pieces(options, xml, piece);
        ck_assert_str_eq(buffer_string(&outcome), whole);
        ck_assert_str_eq(buffer_string(&notes), said);
    }
    memory_free(whole);
    memory_free(said);
    return outcome.bytes;
}

#define READ(xml) read_xml((XmlOptions){0}, TEXT(xml))
#define REPAIR(xml) read_xml((XmlOptions){.repairs = true}, TEXT(xml))
#define IGNORE_DTD(xml) read_xml((XmlOptions){.ignores_dtd = true}, TEXT(xml))

static void assert_part(const char *whole, const char *part) {
    ck_assert_msg(strstr(whole, part), "no '%s' in '%s'", part, whole);
}

static void assert_same(const char *got, const char *expected) {
    ck_assert_str_eq(got, expected);
}

START_TEST(names_of_the_fifth_edition_are_read) {
    assert_same(
        READ("<?ț ț?><ț:ș xmlns:ț='ț' a=\">ț\" ț１ = 'ț'>ț=<![CDATA[<ț>]]><!--<ț--><😀/></ț:ș>"),
        " ?ț'ț'(ț:ș{ț} xmlns:ț'ț' @a'>ț' @ț１'ț' 'ț=<ț>' !'<ț'(😀))");
    assert_same(READ("<!DOCTYPE ț [<!ATTLIST ț ș CDATA '€'><!ENTITY ș '<ș>€</ș>'>]><ț>&ș;</ț>"),
                "(ț @ș'€'(ș '€'))");
    assert_same(buffer_string(&doctype),
                "<!DOCTYPE ț [<!ATTLIST ț ș CDATA '€'><!ENTITY ș '<ș>€</ș>'>]>");
    assert_same(READ("<ẚẙ00021B>ẚẙ00021B</ẚẙ00021B>"), "(ẚẙ00021B 'ẚẙ00021B')");
    assert_part(READ("<\u203Fa/>"), "not a valid name");
    assert_part(READ("<ț></ș>"), "</ș> does not match the open element <ț>");
}
END_TEST

START_TEST(every_name_character_is_read) {
    for (uint32_t c = 0x80; c < 0x10100; c += 200) {
        Buffer xml = {0};
        buffer_put_text(&xml, TEXT("<r>"));
        for (uint32_t each = c; each < c + 200; each++) {
            char bytes[4];
            if (xml_is_name_char(each))
                buffer_printf(&xml, "<%s%.*s/>", xml_is_name_start(each) ? "" : "a",
                              (int)utf8_encode(each, bytes), bytes);
        }
        buffer_put_text(&xml, TEXT("</r>"));
        read_in_pieces((XmlOptions){0}, buffer_text(&xml), SIZE_MAX);
        ck_assert_msg(*buffer_string(&outcome) == '(', "%s", outcome.bytes);
        buffer_free(&xml);
    }
}
END_TEST

START_TEST(only_version_1_1_has_control_characters) {
    assert_same(READ("<?xml version='1.1'?><!DOCTYPE t [<!ENTITY e '&#2;'>]><t "
                     "a='&#1;'>&#x1b;&e;<![CDATA[&#1;]]></t>"),
                "(t @a'\x01' '\x1B\x02&#1;')");
    assert_part(READ("<?xml version='1.1'?><t>&#0;</t>"), "&#0; refers to a character");
    assert_part(READ("<t a='&#9;&#1;'/>"), "&#1; refers to a character");
}
END_TEST

START_TEST(repairs_are_counted_with_their_first_lines) {
    assert_same(
        REPAIR("<!DOCTYPE t [\n<!ENTITY nbsp 'own'>]>\n<t "
               "a='&b=&#55357;&#xDE00;'>\n\x01\xFF\xEF\xBF\xBF&#xD800;x\n"
               "&nbsp;&euro;&LT;&fjlig;\n&notit;&;&#;& <!--&\x02--><![CDATA[&]]]></t>"),
        "(t @a'&b=😀' '\n\uFFFD\uFFFD\uFFFD\uFFFDx\nown€<fj\n&notit;&;&#;& ' !'&\uFFFD' '&]')");
    assert_same(buffer_string(&notes),
                "Joined 1 surrogate pair of references: t, line 3.\n"
                "Put U+FFFD for 4 characters that XML forbids; the first: t, line 4.\n"
                "Put U+FFFD for 1 undecodable byte: t, line 4.\n"
                "Took 4 bare ampersands as text; the first: t, line 3.\n"
                "Resolved 3 references to HTML's entities; the first: t, line 5.\n"
                "Left 1 reference to unknown entities as text: t, line 6.\n");
    assert_same(REPAIR("<t a='&lt;'>é&#x1F600;<?p &?></t>"), "(t @a'<' 'é😀' ?p'&')");
    ck_assert(!notes.size);
    assert_same(REPAIR("<!DOCTYPE t [<!--it's &-->\n<!ENTITY e 'AT&T&f;&euro;'><!ENTITY f "
                       "'!'>]>\n<t>&e;&x;</t>"),
                "(t 'AT&T!€&x;')");
    assert_part(buffer_string(&notes), "1 bare ampersand as text: t, line 2");
    assert_part(buffer_string(&notes), "as text: t, line 3");
    assert_same(REPAIR("<!DOCTYPE t SYSTEM 'x?a&b'><t/>"), "(t)");
    ck_assert(!notes.size);
    assert_part(REPAIR("<r>&\n<e></r>"), "line 2");
    assert_same(REPAIR("<t>\n&#0;\n\x01</t>"), "(t '\n\uFFFD\n\uFFFD')");
    assert_part(buffer_string(&notes), "line 2");
}
END_TEST

START_TEST(a_broken_doctype_is_skipped) {
    static const char *const doctypes[] = {"<!DOCTYPE t SYSTEM t.dtd>",
                                           "<!DOCTYPE t SYSTEM 't.dtd>\n",
                                           "<!doctype t [<!ENTITY e ']><x>'> <!-- ]><y> -->]>",
                                           "<!DOCTYPE t [<!ATTLIST t it's <!ELEMENT >\n>\n] >",
                                           "<!DOCTYPE other [<!ENTITY e \"open>]>",
                                           "<!DOCTYPE t [<!ELEMENT t ]> ANY> x ]>",
                                           "<!DOCTYPE t [<!ELEMENT t ANY>\n"};
    for (size_t i = 0; i < COUNT_OF(doctypes); i++) {
        Buffer xml = {0};
        buffer_printf(&xml, "<!--c-->%s<t a=\"1\">it's</t>", doctypes[i]);
        assert_same(read_xml((XmlOptions){.ignores_dtd = true}, buffer_text(&xml)),
                    " !'c'(t @a'1' 'it's')");
        ck_assert(!doctype.size);
        assert_part(read_xml((XmlOptions){0}, buffer_text(&xml)), "--ignore-dtd");
        buffer_free(&xml);
    }
    assert_part(IGNORE_DTD("<!DOCTYPE t [\n<!ENTITY e 'x'>\n]>\n<t>&e;</t>"), "line 4");
}
END_TEST

START_TEST(a_refusal_names_its_cause_and_the_flag) {
    static const char *const cases[][3] = {
        {"<t>&#55357;&#56832;</t>", "surrogate", "--repair"},
        {"<t a='\x0B'/>", "U+000B", "--repair"},
        {"<t>\xEF\xBF\xBE</t>", "U+FFFE", "--repair"},
        {"<t>\x92</t>", "not UTF-8", "--repair"},
        {"<t a='?x&y=1'/>", "ampersand", "--repair"},
        {"<t>&nbsp;</t>", "&nbsp;", "--repair"},
        {"<!DOCTYPE t SYSTEM 'x:y'><t a='&e;'/>", "x:y", "--catalog"},
        {"<!DOCTYPE t [<!ENTITY e SYSTEM 'f'>]><t>&e;</t>", "&e;", "--follow"},
        {"<t/><t/>", "root", "--split"},
        {"<t/>\n\xEF\xBB\xBF<?xml version='1.0'?><t/>", "root", "--split"},
        {"<t/><!DOCTYPE t><t/>", "root", "--split"},
        {" [1]", "looks like JSON", "--as json"},
        {"a;b\n1;2", "looks like CSV", "--as csv"},
        {"<p>a<br>b</p>", "looks like HTML", "--as html"},
        {"<!doctype html><p>", "looks like HTML", "--as html"},
        {"\x89PNG\r\n\x1A\n", "binary file", "--as binary"},
        {"<t a=1/>", "value", "quotes"},
        {"<t b='1' a='2' a='3'/>", "attribute a is", "twice"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_part(read_xml((XmlOptions){0}, text_of(cases[i][0])), cases[i][1]);
        assert_part(outcome.bytes, cases[i][2]);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, names_of_the_fifth_edition_are_read);
    tcase_add_test(tests, every_name_character_is_read);
    tcase_add_test(tests, only_version_1_1_has_control_characters);
    tcase_add_test(tests, repairs_are_counted_with_their_first_lines);
    tcase_add_test(tests, a_broken_doctype_is_skipped);
    tcase_add_test(tests, a_refusal_names_its_cause_and_the_flag);
}
