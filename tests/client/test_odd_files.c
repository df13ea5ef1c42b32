// The flags of load, with the real command.
#include "tests/support/client_archives.h"
#include "tests/support/client_script.h"

#define XI " xmlns:xi='http://www.w3.org/2001/XInclude'"
#define CATALOG(entries)                                                                           \
    TEXT("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>" entries "</catalog>")
#define CONTENTS "xylem query d '/* ! (db:path(.) || \"=\" || .)' | xargs"

START_TEST(each_root_becomes_a_document) {
    scratch_write("t.log",
                  TEXT("<?xml version='1.0' encoding='latin1'?><!DOCTYPE a [<!ENTITY e "
                       "'</a>'><!ENTITY f 'F'>]>\n"
                       "<a x='/>'><a/><![CDATA[</a>]]></a><!--2--><a>\xE9&f;</a><!--end-->\n"
                       "\xEF\xBB\xBF<?xml version='1.0'?><b>é</b><b/>\n"));
    ASSERT_RUN(
        "gzip t.log; xylem load -q d t.log.gz --split; xylem query d /; xylem list d | xargs",
        "0:<a x=\"/&gt;\"><a/>&lt;/a&gt;</a>\n<!--2--><a>éF</a><!--end-->\n<b>é</b>\n<b/>\n"
        "t/1.xml t/2.xml t/3.xml t/4.xml\n|");
    ASSERT_RUN(
        "seq 30000 | sed 's/.*/<n><!--é-->&<\\/n>/' | iconv -f utf-8 -t utf-16 | xylem load -q e - "
        "--split; xylem query e 'sum(/n ! xs:integer(.))'",
        "0:450015000\n|");
    scratch_write("bad.xml", TEXT("<a>1</a>\n<a><b></a>\n<a>\n<?xml version='1.0'?><a>4</a>"));
    ASSERT_FAILS("xylem drop d; xylem load d bad.xml --split", 1, "bad.xml, line 2");
    ASSERT_RUN("xylem load d bad.xml --split --skip-bad 2>/dev/null;" CONTENTS,
               "0:bad/1.xml=1 bad/4.xml=4\n|");
    scratch_write("l.jsonl", TEXT("{\"a\":\"}\\\"\"}\r\n\r\n[2] 3\n\"x\""));
    ASSERT_RUN("xylem load -q j l.jsonl --as json --split; xylem query j '/* ! string()'",
               "0:}\"\n2\n3\nx\n|");
}
END_TEST

START_TEST(follow_reads_entities_and_includes) {
    scratch_write("in/t.xml",
                  TEXT("<!DOCTYPE b [<!ENTITY e SYSTEM 'p/e.ent'>]><b xmlns='u'" XI ">&e;"
                       "<xi:include href='p/1.xml'/><xi:include href='p/2.txt' parse='text'/>"
                       "<xi:include href='none.xml'><xi:fallback>f</xi:fallback></xi:include>"
                       "<xi:include href='p/3.xml' xpointer='element(x/2)'/></b>"));
    scratch_write("in/p/e.ent", TEXT("<?xml encoding='latin1'?>\xE9 & <e/>"));
    scratch_write("in/p/1.xml",
                  TEXT("<c" XI "><xi:include href='3.xml' "
                       "xpointer='x'><xi:fallback>no</xi:fallback></xi:include></c>"));
    scratch_write("in/p/2.txt", TEXT("<&>"));
    scratch_write("in/p/3.xml", TEXT("<r xmlns:n='v'><s/><s xml:id='x'><i/><n:j/></s></r>"));
    ASSERT_FAILS("xylem load d in/t.xml --follow", 1, "in/p/e.ent, line 1");
    ASSERT_RUN("xylem load -q d in/t.xml --follow --repair; xylem query d / | sed 's/ "
               "xmlns:xi=\"[^\"]*\"//g'",
               "0:<b xmlns=\"u\">é &amp; <e/><c xmlns=\"\" xml:base=\"p/1.xml\"><s xmlns:n=\"v\" "
               "xml:id=\"x\"><i/><n:j/></s></c>"
               "&lt;&amp;&gt;f<n:j xmlns:n=\"v\" xmlns=\"\" xml:base=\"p/3.xml\"/></b>\n"
               "|Took 1 bare ampersand as text: in/p/e.ent, line 1.\n");
    ASSERT_FAILS("xylem export d o; cat o/t.xml", 0,
                 "<!DOCTYPE b [<!ENTITY e SYSTEM 'p/e.ent'>]>\n<b");
    ASSERT_FAILS("xylem load e in/p/1.xml", 0, "Kept 1 XInclude as an element");
    // An entity may be far larger than its document.
    ASSERT_RUN("echo \"<!DOCTYPE l [<!ENTITY e SYSTEM 'log'>]><l>&e;</l>\" >l.xml; yes \"<n>$(seq "
               "-s. 400)</n>\" | head -7000 >log;"
               "xylem load -q l l.xml --follow; xylem query l 'count(//n)'",
               "0:7000\n|");
}
END_TEST

START_TEST(follow_stays_in_the_folder_or_the_archive) {
    static const char *const cases[][2] = {
        {"../out.xml", "outside"},     {"link.xml", "outside"},     {"up/out.xml", "outside"},
        {"%2e%2e/out.xml", "outside"}, {"../in2/x.xml", "outside"}, {"urn:x", "is no file"},
        {"none.xml", "cannot read"},   {"t.xml", "circle"}};
    scratch_write("out.xml", TEXT("<secret/>"));
    scratch_write("in2/x.xml", TEXT("<secret/>"));
    run("mkdir in; ln -s ../out.xml in/link.xml; ln -s .. in/up");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write("in/t.xml",
                      text_of(formatted("<t" XI "><xi:include href='%s'/></t>", cases[i][0])));
        ASSERT_FAILS("xylem load d in/t.xml --follow", 1, cases[i][1]);
    }
    const char *including = "<t" XI "><xi:include href='out.xml'/></t>";
    scratch_write("t.xml", text_of(including));
    ASSERT_FAILS("xylem load d - --follow <t.xml", 1, "standard input");
    scratch_write("a.zip", archived("zip", (Packed[]){{"t.xml", including}, {0}}));
    ASSERT_FAILS("xylem load d a.zip --follow", 1, "the archive has no out.xml");
    scratch_write(
        "a.zip",
        archived("zip",
                 (Packed[]){{"t.xml", "<t" XI "><xi:include href='../out.xml'/></t>"}, {0}}));
    ASSERT_FAILS("xylem load d a.zip --follow", 1, "outside");
    scratch_write(
        "a.tar",
        archived("gnutar", (Packed[]){{"t.xml", including}, {"out.xml", "<m>1</m>"}, {0}}));
    ASSERT_RUN("xylem load -q d a.tar --follow;" CONTENTS, "0:t.xml=1 out.xml=1\n|");
}
END_TEST

START_TEST(catalogs_resolve_identifiers) {
    scratch_write("my dtds/c.xml", CATALOG("<nextCatalog catalog='d.xml'/><rewriteSystem "
                                           "systemIdStartString='urn:s/' rewritePrefix='v/'/>"));
    scratch_write("my dtds/d.xml", CATALOG("<public publicId='-//T' uri='v/t.dtd'/>"));
    scratch_write("my dtds/v/t.dtd",
                  TEXT("<!ENTITY % m SYSTEM 'm.ent'>%m;<!ATTLIST t a CDATA 'd'>"));
    scratch_write("my dtds/v/m.ent", TEXT("<!ENTITY e 'E'>"));
    scratch_write("in/1.xml", TEXT("<!DOCTYPE t PUBLIC '-//T' 'urn:x'><t>&e;</t>"));
    scratch_write("in/2.xml", TEXT("<!DOCTYPE t SYSTEM 'urn:s/t.dtd'><t><!--&e;--></t>"));
    ASSERT_FAILS("xylem load d in", 1, "--catalog");
    ASSERT_RUN(
        "tar cf in.tar in/*; xylem load -q d in.tar --catalog 'my dtds/c.xml'; xylem query d /",
        "0:<t a=\"d\">E</t>\n<t a=\"d\"><!--&e;--></t>\n|");
    // The system's changes no document that loads without it.
    ASSERT_RUN("XML_CATALOG_FILES=file://$HOME/my%20dtds/c.xml xylem load -q e in; xylem query e /",
               "0:<t a=\"d\">E</t>\n<t><!--&e;--></t>\n|");
    ASSERT_FAILS("xylem load d in --catalog in/2.xml", 1, "not an OASIS XML catalog");
    ASSERT_FAILS("xylem load d in --catalog none", 1, "cannot read the catalog");
}
END_TEST

START_TEST(files_of_one_name_keep_their_paths) {
    scratch_write("a/p.xml", TEXT("<n>1</n>"));
    scratch_write("b/p.xml.gz", compressed("gzip", TEXT("<n>2</n>")));
    scratch_write("b/q.xml", TEXT("<n>3</n>"));
    ASSERT_RUN("cd a; xylem load -q d ./p.xml ../a/../b/*;" CONTENTS,
               "0:p.xml=1 b/p.xml=2 q.xml=3\n|");
    ASSERT_RUN("xylem drop d; xylem load -q d a b;" CONTENTS, "0:a/p.xml=1 b/p.xml=2 q.xml=3\n|");
    scratch_write("z/1.zip",
                  archived("zip", (Packed[]){{"x.xml", "<n>1</n>"}, {"y.xml", "<n>2</n>"}, {0}}));
    scratch_write(
        "z/2.tar.gz",
        compressed("gzip",
                   archived("gnutar", (Packed[]){{"x.xml", "<n>3</n>"}, {"r.txt", "-"}, {0}})));
    ASSERT_RUN("xylem drop d; xylem load -q d z/*;" CONTENTS,
               "0:z/1.zip/x.xml=1 y.xml=2 z/2.tar.gz/x.xml=3\n|");
    ASSERT_RUN("xylem drop d; xylem load -q d z --include '*.zip' --include '*.tar.gz';" CONTENTS,
               "0:1.zip/x.xml=1 1.zip/y.xml=2 2.tar.gz/x.xml=3\n|");
}
END_TEST

START_TEST(other_formats_are_converted) {
    scratch_write("in/t.csv", TEXT("PK;a b\r\n1;\xE9\r\n;\r\n"));
    scratch_write("in/t.json", TEXT("[1]"));
    ASSERT_FAILS("xylem load d in --as csv", 1, "--encoding");
    ASSERT_RUN("xylem load -q d in --as csv --header --encoding latin1; xylem query d //record",
               "0:<record><PK>1</PK><a_b>é</a_b></record>\n|Left out 1 row of empty cells: "
               "in/t.csv, line 3.\n"
               "Split 1 file at semicolons (--separator names another sign): in/t.csv.\n");
    ASSERT_RUN("xylem load -q d in --as json; xylem list d", "0:t.csv\nt.json\n|");
    ASSERT_FAILS("xylem load d in --header", 2, "--as csv");
    ASSERT_FAILS("xylem load d in --as csv --separator ab", 2, "one character");
}
END_TEST

START_TEST(a_prefix_of_the_documents_gets_a_hint) {
    scratch_write("t.xml", TEXT("<r xmlns:dc='u?a&amp;b'><dc:t/></r>"));
    ASSERT_FAILS("xylem query t.xml //dc:t", 1, "declare namespace dc = \"u?a&amp;b\";");
    ASSERT_LACKS(run("xylem query t.xml //other:t"), "declare");
}
END_TEST

// Part 20000 is too large for the queue in which the others wait.
START_TEST(many_documents_keep_their_order_and_their_errors) {
    ASSERT_RUN("{ seq 19999 | sed 's/.*/<n>&<\\/n>/; /<n>19998</s/<n>/<n>\\&/';"
               "  printf '<n>20000%3000000s</n>\\n';"
               "  seq 20001 40000 | sed 's/.*/<n>&<\\/n>/; /<n>3000[01]</s/<n>/<n>\\&/'; } >n.xml",
               "0:|");
    ASSERT_FAILS("xylem load d n.xml --split", 1, "n.xml, line 19998,");
    ASSERT_RUN("xylem load d n.xml --split --skip-bad 2>&1 | grep -o 'line [0-9]*' | xargs;"
               "xylem query d 'deep-equal(/n ! xs:integer(.),"
               "                          (1 to 40000)[not(. = (19998, 30000, 30001))])'",
               "0:line 19998 line 30000 line 30001\ntrue\n|");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, each_root_becomes_a_document);
    tcase_add_test(tests, many_documents_keep_their_order_and_their_errors);
    tcase_add_test(tests, follow_reads_entities_and_includes);
    tcase_add_test(tests, follow_stays_in_the_folder_or_the_archive);
    tcase_add_test(tests, catalogs_resolve_identifiers);
    tcase_add_test(tests, files_of_one_name_keep_their_paths);
    tcase_add_test(tests, other_formats_are_converted);
    tcase_add_test(tests, a_prefix_of_the_documents_gets_a_hint);
}
