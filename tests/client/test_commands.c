#include "tests/support/client_archives.h"
#include "tests/support/client_script.h"

static void set_up(void) {
    served_set_up();
    scratch_write("in/b.xml", TEXT("<n>2</n>"));
    scratch_write("in/a/Größe.XML", TEXT("<n>1</n>"));
    scratch_write("in/track.gpx", TEXT("<n>4</n>"));
}

START_TEST(a_folder_loads_and_comes_out_again) {
    ASSERT_HAS(run("xylem load d in"), "Skipped 1 other file;");
    ASSERT_RUN("xylem list; xylem list d; xylem query d /n; stat -c %a .local/share/xylem",
               "0:d\na/Größe.XML\nb.xml\n<n>1</n>\n<n>2</n>\n700\n|");
    ASSERT_RUN("xylem export d to/here 2>/dev/null; rm in/*.gpx; diff -r in to/here", "0:|");
    ASSERT_RUN("xylem delete d a && xylem list d && xylem drop d && xylem list",
               "0:b.xml\n|Deleted 1 document.\n");
    ASSERT_FAILS("xylem drop d", 1, "no database \"d\"");
}
END_TEST

START_TEST(patterns_choose_files) {
    ASSERT_RUN("xylem load -q d in --include '*.gpx' --include '*.xml' --exclude a; xylem list d",
               "0:b.xml\ntrack.gpx\n|");
    ASSERT_FAILS("xylem load e in --include '*.svg'", 1, "found no XML file");
}
END_TEST

START_TEST(a_bad_file_stops_the_load_or_is_skipped) {
    scratch_write("in/c.xml", TEXT("<n>\n<"));
    ASSERT_FAILS("xylem load d in", 1, "in/c.xml, line 2");
    ASSERT_FAILS("xylem load d in/b.xml missing.xml", 1, "cannot read missing.xml");
    ASSERT_FAILS("seq 99999 | sed 's/.*/<e>&/' | gzip | head -c 90000 >cut.xml.gz; xylem load d "
                 "cut.xml.gz --set document_depth=60000",
                 1, "cut.xml.gz");
    ASSERT_RUN("xylem list", "0:|");
    ASSERT_FAILS("xylem load d in cut.xml.gz missing.xml --skip-bad", 0, "Skipped 3 bad files");
    ASSERT_RUN("xylem query d 'sum(/n)'", "0:3\n|");
}
END_TEST

START_TEST(archives_and_pipes_stream) {
    static const char *const names[] = {"a.zip", "a.tar.gz", "a.7z"};
    const Packed members[] = {{"./x/1.xml", "<!DOCTYPE n SYSTEM '../n.dtd'><n>&e;</n>"},
                              {"n.dtd", "<?xml encoding='ISO-8859-1'?><!ENTITY e '\xF6'>"},
                              {"x/._1.xml", "junk"},
                              {0}};
    const Text files[] = {archived("zip", members), compressed("gzip", archived("pax", members)),
                          archived("7zip", members)};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        scratch_write(names[i], files[i]);
        ASSERT_RUN(formatted("xylem load -q d%zu %s; xylem list d%zu; xylem query d%zu /n", i,
                             names[i], i, i),
                   "0:x/1.xml\n<n>ö</n>\n|");
    }
    ASSERT_RUN("gzip in/b.xml; xylem load -q e in; cat in/b.xml.gz | xylem load -q e - --name "
               "piped; xylem list e",
               "0:a/Größe.XML\nb.xml\npiped\n|");
    ASSERT_RUN("tar -c in | xylem query - 'sum(/n)'", "0:3\n|");
}
END_TEST

START_TEST(a_file_can_stand_for_a_database) {
    scratch_write("q.xq", TEXT("\xEF\xBB\xBF"
                               "declare variable $x external;\r\n/n || $x, ''"));
    ASSERT_RUN("xylem query in/b.xml -f q.xq --var 'x=a=\"b'", "0:2a=\"b\n\n|");
    ASSERT_HAS(run("xylem summary in/track.gpx"), "n  1 1  \"4\"");
    ASSERT_HAS(run("xylem explain in/b.xml /n --format json"), "\"plan\"");
    ASSERT_HAS(run("xylem query in/b.xml /m"), "0:|");
    ASSERT_RUN("xylem query in/b.xml '1 to 100000000' | head -1; ls -A",
               "0:1\nerr\nin\nlog\nout\nq.xq\n|");
    ASSERT_FAILS("xylem query in/b.xml 1 >/dev/full", 1, "No space left");
}
END_TEST

START_TEST(wrong_usage_has_its_own_status) {
    ASSERT_FAILS("xylem", 2, "Usage");
    ASSERT_FAILS("xylem qeury", 2, "did you mean query?");
    ASSERT_FAILS("xylem query d", 2, "either a query or -f FILE");
    ASSERT_FAILS("xylem query d 1 --formt csv", 2, "did you mean --format?");
    ASSERT_FAILS("xylem query d 1 --format pdf", 2, "xml|text|json|csv");
    ASSERT_FAILS("xylem list --password x", 2, "XYLEM_PASSWORD");
    ASSERT_FAILS("xylem query '' '1 +'", 1, "[XPST0003] line 1, column 4");
    ASSERT_RUN("xylem query '' -1", "0:-1\n|");
    ASSERT_RUN("for c in $(xylem --help | sed -n '/^Usage/,/^To/s/^  \\([a-z]*\\) .*/\\1/p'); do "
               "xylem $c --help | grep -q \"xylem $c\" || echo $c; done; echo $c",
               "0:member\n|");
}
END_TEST

START_TEST(export_stays_inside_its_folder) {
    scratch_write("elsewhere/b.xml", TEXT("mine"));
    ASSERT_FAILS("xylem load -q d in; mkdir to; ln -s ../elsewhere to/a; xylem export d to", 1,
                 "cannot write to/a/");
    ASSERT_RUN("rm to/a; ln -s ../elsewhere/b.xml to; xylem export d to 2>/dev/null; ls elsewhere; "
               "cat elsewhere/b.xml to/b.xml",
               "0:b.xml\nmine<n>2</n>|");
}
END_TEST

START_TEST(commands_share_a_folder) {
    const char *data = formatted("export XYLEM_DATA=%s; ", repeated("long-name/", 15));
    ASSERT_HAS(run(formatted("%sfor n in 1 2 3 4 5 6; do echo \"<n>$n</n>\" | xylem load -q d - "
                             "--name $n & done; wait; xylem query d 'sum(/n)'",
                             data)),
               "0:21\n|");
    ASSERT_HAS(run(formatted("%sxylem query d '<all>{(1 to 50000) ! <e/>}</all>' | xylem load -q e "
                             "-; xylem query e 'count(//e)'",
                             data)),
               "0:50000\n|");
    // The writer owns the folder for certain, and a shell keeps its end of the pipe open.
    ASSERT_HAS(
        run("xylem query '' '<all>{(1 to 50000) ! <e/>}</all>' | (dd bs=1 count=5 >/dev/null; "
            "(printf '<all>'; cat) | xylem load -q e -); xylem query e 'count(//e)'"),
        "0:50000\n|");
    ASSERT_FAILS("chmod 755 in; xylem list --data in", 1, "holds other files");
}
END_TEST

START_TEST(a_server_takes_users_and_stops_cleanly) {
    ASSERT_RUN("xylem load -q d in\n"
               "\"$XYLEM\" serve --listen 127.0.0.1:0 --http off 2>served & server=$!; trap 'kill "
               "$server' EXIT\n"
               "until grep -qs ready served; do kill -0 $server || exit; sleep 0.02; done\n"
               "stat -c %a .local/share/xylem/admin-password\n"
               "echo secret | xylem user add ada; xylem user grant ada read d\n"
               "xylem serve --listen off --http off 2>&1 | grep -c 'another server'\n"
               "export XYLEM_SERVER=$(sed -n 's/.*tcp address=\\([^ ]*\\).*/\\1/p' served)\n"
               "XYLEM_PASSWORD=secret xylem query d 'sum(/n)' --user ada\n"
               "XYLEM_PASSWORD=secret xylem load d in --user ada 2>&1 | grep -c 'needs the right'\n"
               "XYLEM_PASSWORD=$(cat .local/share/xylem/admin-password) xylem user list | grep -c "
               "'read on d'\n"
               "trap - EXIT; kill $server; wait $server; echo $?; grep -c stopped served",
               "0:600\n1\n3\n1\n1\n0\n1\n|");
    ASSERT_FAILS(
        "printf '\\nconections = 5' >c.conf; xylem serve --config c.conf --listen off --http off",
        1, "c.conf, line 2");
}
END_TEST

START_TEST(modules_come_from_files) {
    scratch_write("m.xqm", TEXT("module namespace m = 'urn:m'; declare function m:f() {'?'};"));
    ASSERT_RUN("xylem module add m.xqm; xylem module list; xylem query '' 'import module namespace "
               "m = \"urn:m\"; m:f()'; xylem module drop urn:m; xylem module list",
               "0:urn:m\n?\n|Stored the module urn:m.\n");
}
END_TEST

static void write_module(const char *own, const char *other, const char *function) {
    scratch_write(formatted("%s.xq", own),
                  text_of(formatted("\xEF\xBB\xBFmodule namespace m = 'urn:%s'; import module "
                                    "namespace o = 'urn:%s' at 'o.xq'; declare function m:%s($n) "
                                    "{ if ($n) then o:%s($n - 1) else '%s' };",
                                    own, other, function, function, own)));
}

START_TEST(modules_that_import_each_other_are_added_together) {
    const char *query = "xylem query '' 'import module namespace a = \"urn:a\"; a:%s(4)'";
    write_module("a", "b", "f");
    write_module("b", "c", "f");
    write_module("c", "a", "f");
    ASSERT_FAILS("xylem module add a.xq b.xq", 1, "urn:c; add it first, or in the same command");
    ASSERT_FAILS("xylem module add a.xq b.xq c.xq a.xq", 1, "module 4 of 4");
    ASSERT_RUN("xylem module list", "0:|");
    ASSERT_FAILS("xylem module add a.xq b.xq c.xq", 0, "urn:b.\nStored the module urn:c.");
    ASSERT_RUN(formatted(query, "f"), "0:b\n|");
    write_module("a", "b", "g");
    write_module("b", "a", "h");
    ASSERT_FAILS("xylem module add a.xq b.xq", 1, "[XPST0017] urn:a, line 1");
    ASSERT_RUN(formatted(query, "f"), "0:b\n|");
    write_module("b", "a", "g");
    ASSERT_FAILS("xylem module add b.xq a.xq", 0, "urn:a.");
    ASSERT_RUN(formatted(query, "g"), "0:a\n|");
}
END_TEST

START_TEST(patterns_and_summary_files) {
    scratch_write("s.xml", TEXT("<s><i n='1'><p>5</p></i><i><p>50</p></i></s>"));
    ASSERT_RUN("xylem load -q d s.xml && xylem unfold d '//p[. > 9]' | xylem query d -f -",
               "0:<s><i><p>50</p></i></s>\n|");
    ASSERT_RUN("xylem compare s.xml '//i[p = \"5\"]' '/s/i' --format json",
               "0:{\"relation\": \"contained\"}\n|");
    ASSERT_FAILS("xylem unfold d '//i[2]'", 1, "outside the pattern language");
    ASSERT_RUN(
        "xylem view create d big '//i[p > 9]' && xylem load -q d - <s.xml && xylem view list d "
        "--format json",
        "0:{\"views\": [{\"name\": \"big\", \"matches\": 2, \"pattern\": \"//i[p > 9]\"}]}\n|");
    ASSERT_RUN("xylem explain d '//i[p > 20]/p' | grep Views; xylem check",
               "0:Views: big\nok: 1 database, 2 documents, 18 nodes\n|");
    ASSERT_FAILS("xylem view create d big //p", 1, "already a view");
    ASSERT_FAILS("xylem view create d 'a b' //p", 1, "a view's name");
    ASSERT_RUN("xylem backup b >/dev/null 2>&1; xylem restore b --data r >/dev/null 2>&1; xylem "
               "query --data r d 'count(//i[p > 9])';"
               "xylem view list --data r d | grep -c big",
               "0:2\n1\n|");
    ASSERT_FAILS("xylem view drop d big && xylem view drop d big", 1, "no view");
    ASSERT_RUN("for f in xml binary; do for e in direct precomputed; do xylem summary d --format "
               "$f --encoding $e >f; "
               "xylem explain --summary f '//i[p]/@n' | tail -n 1; done; done | uniq -c",
               "0:      4   /s/i/@n\n|");
    ASSERT_FAILS("xylem explain --summary s.xml //i", 1, "the summary file is damaged");
    ASSERT_FAILS("xylem summary d --encoding direct", 2, "--format xml or binary");
    ASSERT_FAILS("xylem summary d --stats --format json", 0, "\"depth\": 3, \"largest_fan_in\": 1");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, a_folder_loads_and_comes_out_again);
    tcase_add_test(tests, patterns_choose_files);
    tcase_add_test(tests, a_bad_file_stops_the_load_or_is_skipped);
    tcase_add_test(tests, archives_and_pipes_stream);
    tcase_add_test(tests, a_file_can_stand_for_a_database);
    tcase_add_test(tests, wrong_usage_has_its_own_status);
    tcase_add_test(tests, export_stays_inside_its_folder);
    tcase_add_test(tests, commands_share_a_folder);
    tcase_add_test(tests, a_server_takes_users_and_stops_cleanly);
    tcase_add_test(tests, modules_come_from_files);
    tcase_add_test(tests, modules_that_import_each_other_are_added_together);
    tcase_add_test(tests, patterns_and_summary_files);
}
