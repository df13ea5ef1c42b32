// DOCTYPEs and binary resources come back, whatever has happened to their database.
#include "tests/support/client_script.h"

#define DOCTYPE "<!DOCTYPE t PUBLIC '-//T' 't.dtd' [\n<!ENTITY e 'x'>]>\n"
#define COMMAND(text) "printf '%s\\n' '\\command " text "' | xylem shell d"

static void set_up(void) {
    static char bytes[3 * 65536 + 1];
    uint64_t seed = 1;
    served_set_up();
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] =
            (char)(random_below(&seed, 4) ? random_below(&seed, 256) : -random_below(&seed, 2));
    scratch_write("bin/large.gz", (Text){bytes, sizeof bytes});
    scratch_write("bin/f/exact", (Text){bytes, 65536});
    scratch_write("bin/f/empty", TEXT(""));
    scratch_write("xml/a.xml", TEXT(DOCTYPE "<t>1</t>"));
    scratch_write("xml/b.xml", TEXT("<t>2</t>"));
    scratch_write("xml/c.xml", TEXT("<?p?><!--1-->" DOCTYPE "<!--2--><t>3</t>"));
    scratch_write("xml/d.xml", TEXT("<?xml version=\"1.1\"?>\n<t a=\"&#x1;\">&#x1B;</t>"));
}

static void assert_exports(const char *where) {
    ASSERT_RUN(
        formatted(
            "rm -rf o e; mkdir e; cp -r xml/* bin/* e; xylem export %s o 2>/dev/null; diff -r e o",
            where),
        "0:|");
}

START_TEST(they_survive_merges_renames_copies_and_backups) {
    ASSERT_RUN("for f in xml/*; do xylem load -q d $f; xylem load -q d bin --as binary; done; "
               "printf '%s\\n' '\\command DUMP a.xml' | xylem shell d | tr '\\0' ' '",
               "0:a.xml <t>1</t> \n|");
    assert_exports("d");
    ASSERT_RUN("xylem query d 'count(/), db:list(\"d\", \"f\"), db:exists(\"d\", \"f/exact\"), "
               "db:get-binary(\"d\", \"f/empty\")'; "
               "xylem query d 'db:retrieve(\"d\", \"large.gz\")' | cmp -n 196609 - bin/large.gz",
               "0:4\nf/empty\nf/exact\ntrue\n\n|");
    run("xylem query d 'replace value of node /t[. = \"1\"] with 5'; sed -i s/1/5/ xml/a.xml; "
        "xylem delete d f/empty; rm bin/f/empty");
    run(COMMAND("RENAME c.xml z.xml") "; mv xml/c.xml xml/z.xml;" COMMAND(
        "RENAME f g") "; mv bin/f bin/g");
    assert_exports("d");
    ASSERT_FAILS("xylem backup b && xylem restore b --data r && xylem check --data r", 0,
                 "6 documents");
    assert_exports("--data r d");
    run(COMMAND("OPTIMIZE ALL") "; xylem query d 'db:alter(\"d\", \"moved\")'");
    assert_exports("moved");
    ASSERT_FAILS("xylem check", 0, "");
}
END_TEST

START_TEST(a_doctype_survives_a_rewrite) {
    run("(echo '<!DOCTYPE r SYSTEM \"r.dtd\"><r>'; seq 5000 | sed 's/.*/<n>&<\\/n>/'; echo '</r>') "
        ">xml/r.xml; xylem load d xml");
    ASSERT_RUN("xylem query d 'delete node //n, delete node //r/text()'; xylem export d o r.xml "
               "2>/dev/null; cat o/r.xml",
               "0:<!DOCTYPE r SYSTEM \"r.dtd\">\n<r/>|");
    ASSERT_RUN("xylem query xml/a.xml --in-place 'delete node //text()' && cat xml/a.xml",
               "0:" DOCTYPE "<t/>\n|");
}
END_TEST

START_TEST(a_path_holds_one_thing) {
    ASSERT_RUN("xylem load -q d xml/b.xml; xylem load -q d xml/b.xml --as binary; xylem query d "
               "'count(/)'; xylem list d --format json",
               "0:0\n{\"documents\": [\n  {\"path\": \"b.xml\", \"nodes\": 0, \"binary\": true, "
               "\"bytes\": 8}\n]}\n|");
    ASSERT_FAILS(COMMAND("ADD TO b.xml <a/>"), 1, "already");
    ASSERT_RUN("xylem load -q d xml/b.xml; xylem query d /; xylem list d", "0:<t>2</t>\nb.xml\n|");
    ASSERT_FAILS(COMMAND("BINARY GET b.xml"), 1, "no binary resource");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, they_survive_merges_renames_copies_and_backups);
    tcase_add_test(tests, a_doctype_survives_a_rewrite);
    tcase_add_test(tests, a_path_holds_one_thing);
}
