// Loads archives and compressed files with the real command.
#include "tests/support/client_archives.h"
#include "tests/support/client_script.h"

#define CONTENTS "xylem query d 'sort(/n ! (db:path(.) || \"=\" || .))' | xargs"

static const Packed three[] = {
    {"1.xml", "<n>1000</n>"}, {"2.xml", "<n>2</n>"}, {"3.xml", "<n>3</n>"}, {0}};

static Text replaced(Text bytes, const char *old, const char *new) {
    char *copy = (char *)kept(bytes);
    ck_assert(strlen(old) == strlen(new) && text_find(bytes, text_of(old)) != TEXT_NOT_FOUND);
    for (size_t at; (at = text_find((Text){copy, bytes.size}, text_of(old))) != TEXT_NOT_FOUND;)
        for (size_t i = 0; new[i]; i++)
            copy[at + i] = new[i];
    return (Text){copy, bytes.size};
}

static Text with_wrong_checksum(Text gzip) {
    char *copy = (char *)kept(gzip);
    copy[gzip.size - 8] ^= 1;
    return (Text){copy, gzip.size};
}

START_TEST(a_damaged_file_is_named_and_nothing_is_loaded) {
    Text tar = archived("gnutar", three), document = compressed("gzip", TEXT("<n>1</n>"));
    const struct {
        const char *name, *reason;
        Text bytes;
    } cases[] = {
        {"sum.xml.gz", "its gzip data is damaged", with_wrong_checksum(document)},
        {"second.xml.gz", "its gzip data is damaged",
         joined(document, with_wrong_checksum(compressed("gzip", TEXT("<!--x-->"))))},
        {"more.xml.gz", "something else follows it", joined(document, TEXT("garbage"))},
        {"cut.tar", "lacks its end mark", text_slice(tar, 0, 2048)},
        {"sum.tgz", "its gzip data is damaged", with_wrong_checksum(compressed("gzip", tar))},
        {"two.tar", "something follows its end", joined(tar, tar)},
        {"sum.zip", "CRC", replaced(archived("zip compression=store", three), "1000", "9000")},
        {"other.zip", "CRC",
         replaced(archived("zip compression=store", (Packed[]){three[1], {"a.txt", "1000"}, {0}}),
                  "1000", "9000")},
    };
    scratch_write("good.xml", TEXT("<n>7</n>"));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write(cases[i].name, cases[i].bytes);
        const char *outcome = run(formatted("xylem load d good.xml %s", cases[i].name));
        ASSERT_HAS(outcome, formatted("1:|xylem: cannot read %s", cases[i].name));
        ASSERT_HAS(outcome, cases[i].reason);
        ASSERT_FAILS(formatted("cat %s | xylem load d -", cases[i].name), 1, cases[i].reason);
    }
    ASSERT_RUN("xylem list", "0:|");
}
END_TEST

START_TEST(skipping_leaves_out_a_damaged_archive_whole) {
    const Packed large[] = {
        three[0], {"bad.xml", "<n>"}, three[1], {"last.txt", repeated("x", 300000)}, {0}};
    scratch_write("bad.tgz", with_wrong_checksum(compressed("gzip", archived("pax", large))));
    scratch_write("2.xml", TEXT("<n>old</n>"));
    scratch_write("a.xml", TEXT("<n>a</n>"));
    scratch_write("b.xml", TEXT("<n>b</n>"));
    ASSERT_FAILS("xylem load d bad.tgz --skip-bad", 1, "no file could be loaded");
    ASSERT_FAILS("xylem load -q d 2.xml; xylem load d a.xml bad.tgz b.xml --skip-bad", 0,
                 "Loaded 2 documents");
    ASSERT_RUN(CONTENTS "; xylem check",
               "0:2.xml=old a.xml=a b.xml=b\nok: 1 database, 3 documents, 9 nodes\n|");
    // A zip has a checksum for each member, so the others are sound.
    scratch_write("one.zip", replaced(archived("zip compression=store", three), "1000", "9000"));
    ASSERT_FAILS("xylem drop d; xylem load d one.zip --skip-bad", 0, "Skipped 1 bad file");
    ASSERT_RUN(CONTENTS, "0:2.xml=2 3.xml=3\n|");
}
END_TEST

static void assert_loads(Text file, const char *contents) {
    scratch_write("file", file);
    ASSERT_RUN("xylem load -q d file && " CONTENTS " && xylem drop d",
               formatted("0:%s\n|", contents));
    ASSERT_RUN("cat file | xylem load -q d - && " CONTENTS " && xylem drop d",
               formatted("0:%s\n|", contents));
}

START_TEST(a_link_is_loaded_as_its_target) {
    const Packed hard[] = {{"./a.xml", "<n>1</n>"},
                           {"data.bin", "<n>2</n>"},
                           {"b.xml", .hard_link = "./a.xml"},
                           {"a.xml", .hard_link = "a.xml"},
                           {"x/c.xml", .hard_link = "./a.xml"},
                           {"d.xml", .hard_link = "data.bin"},
                           {"e.txt", .hard_link = "data.bin"},
                           {0}};
    const Packed symbolic[] = {{"x/b.xml", .symbolic_link = "../now/a.xml"},
                               {"now", .symbolic_link = "v2"},
                               {"v2/a.xml", "<n>1</n>"},
                               {"c.xml", .symbolic_link = "x/b.xml"},
                               {0}};
    const Packed data_last[] = {{"a.xml", .hard_link = "c.xml"},
                                {"b.xml", .hard_link = "c.xml"},
                                {"c.xml", "<n>1</n>"},
                                {0}};
    assert_loads(archived("gnutar", hard), "a.xml=1 b.xml=1 d.xml=2 x/c.xml=1");
    assert_loads(compressed("xz", archived("pax", hard)), "a.xml=1 b.xml=1 d.xml=2 x/c.xml=1");
    assert_loads(archived("crc", data_last), "a.xml=1 b.xml=1 c.xml=1");
    static const char *const formats[] = {"pax", "zip", "7zip", "newc"};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        assert_loads(archived(formats[i], symbolic), "c.xml=1 v2/a.xml=1 x/b.xml=1");
}
END_TEST

START_TEST(a_link_never_leaves_its_archive) {
    scratch_write("own.xml", TEXT("<n>private</n>"));
    scratch_write("in/out.tar",
                  archived("pax", (Packed[]){three[1],
                                             {"a.xml", .symbolic_link = scratch_path("own.xml")},
                                             {"b.xml", .symbolic_link = "../own.xml"},
                                             {0}}));
    ASSERT_FAILS("xylem load d in/out.tar", 0, "out.tar/b.xml is a link that leads out");
    ASSERT_RUN(CONTENTS, "0:2.xml=2\n|");
    const Packed lost[] = {{"a.xml", .hard_link = "own.xml"},
                           {"a.xml", .symbolic_link = "own.xml"},
                           {"a.xml", .symbolic_link = "a.xml"}};
    for (size_t i = 0; i < COUNT_OF(lost); i++) {
        scratch_write("lost.tar", archived("pax", (Packed[]){three[0], lost[i], {0}}));
        ASSERT_FAILS("xylem load e lost.tar", 1, "lost.tar/a.xml: it is a link to a file that");
    }
}
END_TEST

START_TEST(a_dtd_may_be_a_link) {
    scratch_write("t.tar",
                  archived("pax", (Packed[]){{"v1/n.dtd", "<!ENTITY e 'x'>"},
                                             {"n.dtd", .symbolic_link = "v1/n.dtd"},
                                             {"a.xml", "<!DOCTYPE n SYSTEM 'n.dtd'><n>&e;</n>"},
                                             {0}}));
    ASSERT_RUN("xylem load -q d t.tar && " CONTENTS, "0:a.xml=x\n|");
}
END_TEST

START_TEST(a_tar_may_start_with_any_name) {
    static const char *const names[] = {"（1）.xml", "<a>.xml", "BZh91AY.xml", "PK.xml",
                                        "0707.xml"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_loads(archived(i % 2 ? "gnutar" : "v7tar", (Packed[]){{names[i], "<n>1</n>"}, {0}}),
                     formatted("%s=1", names[i]));
    assert_loads(archived("gnutar", (Packed[]){{*names, "<n>1</n>"}, {0}}), "（1）.xml=1");
}
END_TEST

START_TEST(anything_may_come_before_a_zip) {
    scratch_write("file", joined(TEXT("a preface"), archived("zip", three)));
    ASSERT_RUN("xylem load -q d file && " CONTENTS " && xylem drop d",
               "0:1.xml=1000 2.xml=2 3.xml=3\n|");
    assert_loads(joined(TEXT("#!/bin/sh\n"), archived("zip", three)), "1.xml=1000 2.xml=2 3.xml=3");
}
END_TEST

START_TEST(a_zips_names_may_be_in_the_code_page_of_dos) {
    Text zip = archived("zip", (Packed[]){{"gr##e.xml", "<n>1</n>"},
                                          {"x~y.xml", "<n>2</n>"},
                                          {"%%.xml", "<n>3</n>"},
                                          {0}});
    zip = replaced(replaced(zip, "gr##e",
                            "gr\x94\xE1"
                            "e"),
                   "x~y", "\x84\\y");
    assert_loads(replaced(zip, "%%.xml", "é.xml"), "größe.xml=1 ä/y.xml=2 é.xml=3");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, a_damaged_file_is_named_and_nothing_is_loaded);
    tcase_add_test(tests, skipping_leaves_out_a_damaged_archive_whole);
    tcase_add_test(tests, a_link_is_loaded_as_its_target);
    tcase_add_test(tests, a_link_never_leaves_its_archive);
    tcase_add_test(tests, a_dtd_may_be_a_link);
    tcase_add_test(tests, a_tar_may_start_with_any_name);
    tcase_add_test(tests, anything_may_come_before_a_zip);
    tcase_add_test(tests, a_zips_names_may_be_in_the_code_page_of_dos);
}
