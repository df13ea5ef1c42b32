// The store and the backup of each storage format in tests/fixtures are read whole.
#include "storage/store/state.h"
#include "tests/support/client_process.h"
#include "tests/support/client_script.h"
#include "tests/support/storage_folder.h"

#include <signal.h>
#include <stdlib.h>

typedef enum Source { FROM_STORE, FROM_BACKUP, SOURCES } Source;

#define DATA "fixture"
#define IN_DATA "export XYLEM_DATA=" DATA "; "
#define ASSERT_QUERY(query, expected)                                                              \
    ASSERT_RUN(IN_DATA "xylem query db '" query "'", "0:" expected "\n|")

// A store is a folder that a server was killed in, so that opening it also replays its log.
static void make_data(unsigned format, Source source) {
    if (source == FROM_STORE) {
        ASSERT_RUN("mkdir -m 700 " DATA, "0:|");
        unpack_archive(formatted("tests/fixtures/format-%u.tar.gz", format), scratch_path(DATA));
    } else {
        char *backup = realpath(formatted("tests/fixtures/format-%u.backup", format), NULL);
        ck_assert_ptr_nonnull(backup);
        ck_assert_int_eq(RUN_XYLEM("restore", backup, "--data", DATA), 0);
        free(backup);
    }
}

static void assert_stored_as(unsigned format, uint32_t revisions) {
    Store *store = test_store_open(scratch_path(DATA));
    Snapshot *snapshot = store_snapshot(store);
    ck_assert_uint_eq(store->format, format);
    ck_assert_uint_eq(
        snapshot_database(snapshot, TEXT("db"))->slices[0]->segment->version.revisions, revisions);
    snapshot_release(snapshot);
    store_close(store);
}

static void assert_library_module_and_user(void) {
    ASSERT_QUERY("db:list(), count(db:get(\"library\")//book)", "db\nlibrary\n5");
    ASSERT_QUERY("import module namespace m = \"urn:m\"; m:f()", "42");
    ASSERT_FAILS(IN_DATA "xylem user list | tr -s ' '", 0, "\nann none read on library\n");
}

static void assert_user_logs_in(void) {
    Process server = process_new(DATA);
    Buffer answer = {0};
    Xylem *xylem = xylem_new();
    process_start(&server);
    ASSERT_SOON(strstr(scratch_read(DATA ".log"), "ready"));
    ck_assert_msg(xylem_connect(xylem, &(XylemLogin){server.listen, "ann", "fixture"}), "%s",
                  xylem_error(xylem));
    ck_assert_str_eq(ask_query(xylem, "db:list()", &answer), "library");
    xylem_free(xylem);
    buffer_free(&answer);
    process_stop(&server, SIGTERM);
}

static void assert_takes_an_update(void) {
    ASSERT_RUN(IN_DATA "xylem query db 'insert node <new/> into /big' && "
                       "xylem query db 'name(/big/*[last()])' && xylem check >/dev/null",
               "0:new\n|");
}

static void assert_is_searched_and_backed_up(void) {
    ASSERT_RUN(IN_DATA "xylem index db 2>/dev/null && "
                       "xylem query db 'replace value of node /big/e[@n = 8] with \"v9\"' && "
                       "xylem backup b 2>/dev/null && xylem restore b --data again 2>/dev/null && "
                       "for d in " DATA " again; do xylem check --data $d >/dev/null && "
                       "xylem query --data $d db '//e[. contains text \"v9\"]/string(@n)'; done",
               "0:8\n9\n8\n9\n|");
}

// The backup is of the store, after ann got a known password and db got a view.
START_TEST(format_1_is_read_whole) {
    make_data(FIRST_FORMAT, _i);
    ASSERT_RUN(IN_DATA "xylem check", "0:ok: 2 databases, 4 documents, 60099 nodes\n|");
    ASSERT_QUERY("db:list(\"db\"), /late", "big.xml\nnames.xml\nlate.xml\n<late/>");
    ASSERT_QUERY("doc(\"db/names.xml\"), name(id(\"k\", doc(\"db/names.xml\")))",
                 "<?go x?><r xmlns:a=\"u\" xmlns:b=\"u\"><a:e id=\"k\"/><!--c--><b:e>ü "
                 "&amp;</b:e></r>\na:e");
    ASSERT_QUERY("deep-equal(/big, <big>{(0 to 19999) ! <e n=\"{.}\">v{.}</e>}</big>)", "true");
    ASSERT_QUERY("sum(/big/e/@n), /big/e[@n = 19999]/string()", "1.9999E8\nv19999");
    assert_library_module_and_user();
    if (_i == FROM_BACKUP) {
        ASSERT_FAILS(IN_DATA "xylem explain db '/big/e[. = \"v7\"]'", 0, "ViewScan sevens");
        ASSERT_QUERY("/big/e[. = \"v7\"]", "<e n=\"7\">v7</e>");
        assert_user_logs_in();
    }
    assert_stored_as(FIRST_FORMAT, 0);
    assert_takes_an_update();
    assert_is_searched_and_backed_up();
}
END_TEST

// Not those of words, since another version of ICU leaves them out.
static void assert_indexes_are_stored(void) {
    ASSERT_FAILS(IN_DATA "xylem explain db '/big/e[@n < 4], /big/e[. = \"word8\"]'", 0,
                 "Indexes:\n  numbers of /big/e/@n\n  values of /big/e/text()\n");
}

// scripts/make-fixture wrote these.
START_TEST(format_2_is_read_whole) {
    make_data(SECOND_FORMAT, _i);
    assert_stored_as(SECOND_FORMAT, 3);
    ASSERT_RUN(IN_DATA "xylem check", "0:ok: 2 databases, 6 documents, 30101 nodes\n|");
    if (_i == FROM_STORE)
        assert_indexes_are_stored();
    ASSERT_QUERY("db:list(\"db\"), /late",
                 "big.xml\nnames.xml\nmoved.xml\nlate.xml\nbytes.bin\n<late/>");
    ASSERT_QUERY("doc(\"db/names.xml\"), name(id(\"k\", doc(\"db/names.xml\")))",
                 "<?go x?><r xmlns:a=\"u\" xmlns:b=\"u\"><a:e xml:id=\"k\"/><!--c-->"
                 "<b:e>ü &amp;</b:e></r>\na:e");
    ASSERT_QUERY("deep-equal(/big, <big><e n=\"0\">word0</e><e n=\"1\">word7</e>"
                 "<e n=\"3\">word3</e><added n=\"10000\">fresh</added><renamed n=\"4\">word4"
                 "</renamed>{(5 to 9999) ! <e n=\"{.}\">word{. mod 100}</e>}</big>)",
                 "true");
    ASSERT_QUERY("count(/big/e[@n < 5]), count(/big/e[. = \"word2\"]), "
                 "count(/big/e[. contains text \"word1\"]), count(/big/e[. = \"word7\"])",
                 "3\n99\n99\n101");
    ASSERT_FAILS(IN_DATA "xylem explain db '/big/e[. = \"word7\"]'", 0, "ViewScan sevens");
    ASSERT_RUN(IN_DATA "xylem export db files 2>/dev/null; cat files/moved.xml; "
                       "od -An -tx1 files/bytes.bin",
               "0:<!DOCTYPE typed SYSTEM \"typed.dtd\">\n<typed/> 00 01 fe ff\n|");
    assert_library_module_and_user();
    assert_user_logs_in();
    assert_takes_an_update();
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_loop_test(tests, format_1_is_read_whole, 0, SOURCES);
    tcase_add_loop_test(tests, format_2_is_read_whole, 0, SOURCES);
}
