// xylem tables, read back with SQLite's own shell.
#include "server/tables/facts.h"
#include "tests/support/client_script.h"

#define SQL(query) "sqlite3 -nullvalue - o.db \"" query "\""

START_TEST(what_repeats_is_a_table) {
    scratch_write("in/1.xml", TEXT("<s n='1'><os><o id='a' _id='x'><id>7</id><c "
                                   "v='y'><N>p</N><n/></c><l>1.5</l><l>2.0</l></o>"
                                   "<o id='b'><l>0.25</l></o></os></s>"));
    scratch_write("in/2.xml", TEXT("<s n='2'><os><o id='=c'/></os></s>"));
    scratch_write("gone.xml", TEXT("<s><l/><l/></s>"));
    ASSERT_RUN("xylem load -q d in/1.xml gone.xml; xylem load -q d in/2.xml; xylem delete d "
               "gone.xml 2>/dev/null; xylem tables -q d o.db;" SQL(
                   "select * from _tables; select * from s; select *, typeof(value) from l"),
               "0:s|/s|-\no|/s/os/o|s\nl|/s/os/o/"
               "l|o\n1|-|1.xml|1\n2|-|2.xml|2\n1|1|1.5|real\n2|1|2.0|real\n3|2|0.25|real\n|");
    ASSERT_RUN("xylem tables -q d csv/ /s/os/o; ls csv | xargs; cat csv/o.csv",
               "0:_tables.csv l.csv o.csv\n_id,_parent,_document,'@id,_id_2,id,c/@v,c/N,c/n_2\n"
               "1,,1.xml,a,x,7,y,p,\"\"\n2,,1.xml,b,,,,,\n3,,2.xml,'=c,,,,,\n|");
}
END_TEST

START_TEST(mixed_content_is_one_cell) {
    scratch_write(
        "t.xml",
        text_of(formatted(
            "<r><p n='1'>H<b>2</b>O<b>!</b></p><p><b>a</b><b>b</b></p>%s<e>x<v>2</v></e></r>",
            repeated("<e><v>1</v></e>", 20))));
    ASSERT_RUN(
        "xylem tables -q t.xml o.db;" SQL("select count(*) from _tables; select n, value from p; "
                                          "select sum(v), max(value), count(value) from e"),
        "0:3\n1|H2O!\n-|a b\n22|x2|1\n|Mixed content is one cell, and its inner markup is left "
        "out: /r/p, /r/e.\n");
}
END_TEST

START_TEST(names_are_made_to_fit) {
    scratch_write("t.xml",
                  TEXT("<_tables><a/><a/><A/><A/><a_2/><a_2/><sqlite_x/><sqlite_x/></_tables>"));
    ASSERT_RUN("xylem tables -q t.xml o.db;" SQL("select name from _tables") "| xargs",
               "0:_tables_2 a A_3 a_2 _sqlite_x\n|");
}
END_TEST

START_TEST(a_failure_leaves_nothing) {
    run("(echo '<r>'; seq 2100 | sed 's/.*/<k&\\/>/'; echo '</r>') >wide.xml; (echo '<r>'; seq "
        "90000 | sed 's/.*/<n>&<\\/n>/'; echo '</r>') | xylem load d -; mkdir to");
    ASSERT_FAILS("xylem tables wide.xml to/o.db", 1, "2103 columns");
    ASSERT_FAILS("xylem tables d to/o /r/x", 1, "there is no x");
    ASSERT_FAILS("xylem tables d to/o '/r/n/text()'", 1, "start at an element");
    ASSERT_FAILS("xylem tables d to", 1, "exists already");
    ASSERT_FAILS("xylem tables d to/missing/o.db", 1, "cannot write");
    START_SERVER(NULL);
    const char *server =
        formatted("export XYLEM_SERVER=127.0.0.1:%u XYLEM_PASSWORD='" TEST_PASSWORD "';",
                  server_tcp_port(served.server));
    run(formatted(
        "%s (echo '<r>'; seq 90000 | sed 's/.*/<n>&<\\/n>/'; echo '</r>') | xylem load d -",
        server));
    ASSERT_FAILS(formatted("%s ulimit -f 100; xylem tables d to/o.db", server), 1,
                 "cannot write to/o.db");
    ASSERT_FAILS(formatted("%s ulimit -f 100; xylem tables d to/o", server), 1, "File too large");
    ASSERT_RUN("ls -A to", "0:|");
}
END_TEST

START_TEST(a_number_prints_as_it_was_written) {
    static const char *const values[][16] = {
        [COLUMN_TEXT] = {"", "007", "1.50", "+1", "-0", "-0.0", "1.", ".5", " 1", "1e5", "0.00001",
                         "9223372036854775808", "0.1234567890123456", "1.0e+20", "1.5e+05"},
        [COLUMN_INTEGER] = {"0", "-12", "9223372036854775807", "-9223372036854775808"},
        [COLUMN_REAL] = {"0.0", "-2.0", "4.25", "0.0001", "123456789.012345", "1.5e+20",
                         "2.25e-07"}};
    for (ColumnType type = COLUMN_TEXT; type <= COLUMN_REAL; type++)
        for (const char *const *value = values[type]; *value; value++)
            ck_assert_msg(value_type(text_of(*value)) == type, "%s", *value);
    Buffer xml = {0}, expected = {0};
    uint64_t seed = 1;
    for (int i = 0; i < 2000; i++) {
        const char *value = formatted("%u.%0*u", random_below(&seed, 1U << random_below(&seed, 31)),
                                      (int)random_below(&seed, 10), random_below(&seed, 100000));
        if (value_type(text_of(value)) == COLUMN_REAL) {
            buffer_printf(&xml, "<n>%s</n>", value);
            buffer_printf(&expected, "%s\n", value);
        }
    }
    scratch_write("t.xml", text_of(formatted("<r>%s</r>", buffer_string(&xml))));
    ASSERT_RUN(
        "xylem tables -q t.xml o.db;" SQL("select value from n where typeof(value) = 'real'"),
        formatted("0:%s|", buffer_string(&expected)));
    buffer_free(&xml);
    buffer_free(&expected);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, what_repeats_is_a_table);
    tcase_add_test(tests, mixed_content_is_one_cell);
    tcase_add_test(tests, names_are_made_to_fit);
    tcase_add_test(tests, a_failure_leaves_nothing);
    tcase_add_test(tests, a_number_prints_as_it_was_written);
}
