#include "protocol/wire.h"
#include "tests/support/server_driver.h"

static int client;

static void set_up(void) {
    served_set_up();
    START_SERVER(NULL);
    client = driver_admin();
    ASSERT_ANSWER(client,
                  "CREATE DB d <r xmlns:p='u/&amp;'> <e id='1'><n>one\n two</n><p:x/></e> <e "
                  "id='2'><n>three</n><!--c--></e></r>",
                  "");
}

START_TEST(the_tree_has_counts_and_samples) {
    ASSERT_HAS(driver_command(client, "SUMMARY"), "r              1 1\n"
                                                  "└ e            + 2\n"
                                                  "  ├ @id        1 2  \"1\", \"2\"\n"
                                                  "  ├ n          1 2  \"one two\", \"three\"\n"
                                                  "  ├ p:x        ? 1  {u/&}\n"
                                                  "  └ comment()  ? 1  \"c\"\n");
}
END_TEST

START_TEST(json_lists_every_path_but_declarations) {
    const char *json = driver_command(client, "SUMMARY json");
    ASSERT_HAS(json,
               "{\"path\": \"/r/e/@id\", \"kind\": \"attribute\", \"count\": 2, \"edge\": \"1\"}");
    ASSERT_HAS(json,
               "{\"path\": \"/r/text()\", \"kind\": \"text\", \"count\": 2, \"edge\": \"+\"}");
    ASSERT_LACKS(json, "namespace");
}
END_TEST

START_TEST(a_depth_or_a_path_cuts_it) {
    ASSERT_HAS(driver_command(client, "SUMMARY text DEPTH 1"), "r  1 1  (5 more below)\n");
    ASSERT_HAS(driver_command(client, "SUMMARY text /r/e/n"), "\nn  1 2  \"one two\"");
    ASSERT_HAS(driver_command(client, "SUMMARY text r/e/Q{u/&}x"), "\np:x  ? 1");
    ASSERT_HAS(driver_command(client, "SUMMARY text r/e/x"), "\np:x  ? 1");
    ASSERT_HAS(driver_command(client, "SUMMARY text /r/e/@idd"), "did you mean @id?");
    ASSERT_HAS(driver_command(client, "SUMMARY text DEPTH 0"), "a depth is");
}
END_TEST

START_TEST(samples_come_from_live_documents) {
    ASSERT_ANSWER(client, "PUT other.xml <z><n>last</n></z>", "");
    ASSERT_ANSWER(client, "PUT more.xml <r><e><n>four</n></e></r>", "");
    ASSERT_ANSWER(client, "OPTIMIZE", "");
    ASSERT_ANSWER(client, "DELETE d.xml", "");
    const char *tree = driver_command(client, "SUMMARY");
    ASSERT_HAS(tree, "1 1  \"four\"\n");
    ASSERT_HAS(tree, "1 1  \"last\"\n");
    ASSERT_LACKS(tree, "@id");
    ASSERT_ANSWER(client, "DELETE /", "");
    ASSERT_ANSWER(client, "SUMMARY", "d: 0 documents, 0 nodes, 0 paths\n");
}
END_TEST

START_TEST(the_drawing_is_well_formed) {
    ck_assert_str_eq(
        driver_upload(client, REQUEST_CREATE, "drawing", driver_command(client, "SUMMARY svg")),
        "");
    ASSERT_ANSWER(client, "XQUERY count(//*:rect[@class = 'bar'])", "6");
}
END_TEST

START_TEST(a_huge_summary_fits_a_page) {
    Buffer document = {0};
    for (int i = 0; i < 5000; i++)
        buffer_printf(&document, "<k%d><a><b><c><d><e><f><g><h/></g></f></e></d></c></b></a></k%d>",
                      i, i);
    ASSERT_ANSWER(client, formatted("CREATE DB wide <r>%s</r>", buffer_string(&document)), "");
    buffer_free(&document);
    const char *tree = driver_command(client, "SUMMARY");
    ASSERT_HAS(tree, "45,001 paths");
    ASSERT_HAS(tree, "Not shown: 44,500 of the paths");
    ASSERT_HAS(driver_command(client, "SUMMARY text DEPTH all"), "└ k4999");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, the_tree_has_counts_and_samples);
    tcase_add_test(tests, json_lists_every_path_but_declarations);
    tcase_add_test(tests, a_depth_or_a_path_cuts_it);
    tcase_add_test(tests, samples_come_from_live_documents);
    tcase_add_test(tests, the_drawing_is_well_formed);
    tcase_add_test(tests, a_huge_summary_fits_a_page);
}
