// The subcommands search and index.
#include "tests/support/client_script.h"

START_TEST(the_best_hits_come_first) {
    scratch_write("a.xml", TEXT("<r>\n <p>The <i>old</i> king is dead, and so on and so forth</p>\n"
                                " <p k='King'>none</p>\n <p>Old\n kings&#x9b;</p>\n</r>"));
    scratch_write("b.xml", TEXT("<r><p>king old king</p></r>"));
    ASSERT_RUN("$XYLEM load -q d a.xml; $XYLEM load -q d b.xml; $XYLEM search d king old",
               "0:b.xml  /r/p\n  [king] [old] [king]\n\n"
               "a.xml  /r/p[1]\n  The [old] [king] is dead, and so on and so forth\n\n"
               "2 hits:\n         2  /r/p\n|");
    ASSERT_RUN("$XYLEM search a.xml '\"old king*\"' --hits 1",
               "0:a.xml  /r/p[3]\n  [Old] [kings]\n\n2 hits:\n         2  /r/p\n|");
    ASSERT_RUN(
        "$XYLEM delete d b.xml 2>/dev/null; $XYLEM search d king --hits 0 --format json",
        "0:{\"count\": 2, \"hits\": [], \"paths\": [\n  {\"path\": \"/r/p\", \"count\": 1},\n"
        "  {\"path\": \"/r/p/@k\", \"count\": 1}]}\n|");
    ASSERT_RUN("$XYLEM search d queen", "0:0 hits\n|");
    ASSERT_FAILS("$XYLEM search d '?!'", 1, "there is no word to search for");
    ASSERT_FAILS("$XYLEM search d king --hits many", 2, "--hits takes a number");
}
END_TEST

START_TEST(indexes_are_built_ahead_and_counted) {
    ASSERT_RUN("(echo '<r>'; seq 2000 | sed 's|.*|<a>x&</a><b>&</b>|'; echo '</r>') > a.xml; "
               "$XYLEM load -q d a.xml; $XYLEM index d /r/b 2>&1 | cut -d' ' -f1-2",
               "0:3 indexes\n|");
    ASSERT_RUN("$XYLEM explain d '//b[. < 3], //a[. = \"x1\"]' | grep -A2 Indexes",
               "0:Indexes:\n  numbers of /r/b/text()\n  values of /r/a/text() (not stored yet)\n|");
    ASSERT_RUN("$XYLEM index d 2>/dev/null; $XYLEM stats | grep -o '\"indexes\": [0-9]*'; $XYLEM "
               "check | cut -c1-2",
               "0:\"indexes\": 7\nok\n|");
    ASSERT_FAILS("$XYLEM index d /r/c", 1, "there is no c under /r");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, the_best_hits_come_first);
    tcase_add_test(tests, indexes_are_built_ahead_and_counted);
}
