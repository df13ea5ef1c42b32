#include "server/summary/completion.h"
#include "tests/support/server_driver.h"

static int admin;

static void set_up(void) {
    served_set_up();
    START_SERVER(NULL);
    admin = driver_admin();
    ASSERT_ANSWER(admin,
                  "CREATE DB d <a><b id='1' xml:lang='de'><c>x</c></b><b><c/><d><c><e/></c></d></b>"
                  "<n xmlns='urn:n'><m/></n></a>",
                  "");
}

// The suggestions, with spaces between them.
static const char *complete(const char *text) {
    Buffer command = {0};
    buffer_put_text(&command, TEXT("COMPLETE \""));
    for (; *text; text++)
        buffer_put(&command, (char[]){*text, '"'}, *text == '"' ? 2 : 1);
    buffer_put_byte(&command, '"');
    const char *answer = driver_command(admin, buffer_string(&command)), *words = "";
    buffer_free(&command);
    ck_assert_msg(*answer != '!', "%s", answer);
    for (const char *at = strchr(answer, '\n') + 1; *at; at = strchr(at, '\n') + 1)
        words = formatted("%s%s%.*s", words, *words ? " " : "", (int)strcspn(at, "\t"), at);
    return words;
}

START_TEST(completion_follows_the_path_before_it) {
    static const char *const cases[][2] = {
        {"", "a"},
        {"/a/", "*:n b"},
        {"/a/b/", "@id @xml:lang c d"},
        {"/a/b/@", "@id @xml:lang"},
        {"//@x", "@xml:lang"},
        {"//c/", "e"},
        {"/a/b/c/", ""},
        {"/a/*/d//", "c e"},
        {"/a/n", "*:n"},
        {"/a/p:n/p:", "p:m"},
        {"/a/Q{urn:n}n/", "*:m"},
        {"//e/../../", "c"},
        {"//b[@id = '/]' and d/", "c"},
        {"//b[d[c]][1]/d/", "c"},
        {"(//d)[1] ! ", "c"},
        {"//d (: /a :) /", "c"},
        {"/descendant::d/child::", "c"},
        {"for $x in //b, $y in $x/d let $z := $y/c where $x/c return $z/", "e"},
        {"for $x in //d order by $x/c return <r a=\"{$x}\">{$x}</r>, $x/", "c"},
        {"doc('d/d.xml')/a/b/d/", "c"},
        {"1 + string-le", "string-length("},
        {"map:si", "map:size("},
        {"'//", ""},
        {"//b ", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_str_eq(formatted("%s -> %s", cases[i][0], complete(cases[i][0])),
                         formatted("%s -> %s", cases[i][0], cases[i][1]));
    ASSERT_ANSWER(admin, "COMPLETE //b//c", "c\nc\t3\n");
}
END_TEST

START_TEST(completion_takes_any_text) {
    static const char *const pieces[] = {"/", "//", "a", "b",  "@",  "*",    ":",  "::", "[",  "]",
                                         "(", ")",  "{", "}",  "$x", " in ", ":=", "Q{", "\"", "'",
                                         "!", "..", "é", "(:", ":)", "=\"{", " ",  "\n", "."};
    uint64_t seed = 6;
    for (int round = 0; round < 1500; round++) {
        const char *text = "";
        for (uint32_t count = random_below(&seed, 12); count; count--)
            text = formatted("%s%s", text, pieces[random_below(&seed, COUNT_OF(pieces))]);
        Arena arena = {0};
        ck_assert(text_ends_with(text_of(text), tip_of_query(&arena, text_of(text)).word));
        arena_free(&arena);
        complete(text);
    }
    ck_assert_str_eq(complete(formatted("%s//d/", repeated("(", 100000))), "c");
    ck_assert_str_eq(complete(formatted("/a%s/b/d/", repeated("/b/..", 100000))), "c");
}
END_TEST

START_TEST(children_come_a_level_at_a_time) {
    const char *answer = driver_command(admin, "CHILDREN /a/b 2");
    ASSERT_HAS(answer, "\"count\": 2, \"edge\": \"1\", \"below\": 0, \"samples\": [\"x\"]");
    ASSERT_HAS(answer, "\"count\": 1, \"edge\": \"?\", \"below\": 2");
    ASSERT_LACKS(answer, "@id");
    ASSERT_HAS(driver_command(admin, "CHILDREN /a/Q{urn:n}n"), "\"step\": \"Q{urn:n}m\"");
    ASSERT_HAS(driver_command(admin, "CHILDREN /a/z"), "![XYLM0007]");
}
END_TEST

START_TEST(a_page_stops_its_query) {
    const char *answer = driver_command(admin, "PAGE items 2 1 (1 to 1000000000000) ! <i>{.}</i>");
    ck_assert_str_eq(answer, "{\"more\": true, \"notes\": \"\", \"items\": [\n"
                             "  {\"node\": true, \"cut\": false, \"text\": \"<i>3</i>\"}\n]}\n");
    ASSERT_HAS(driver_command(admin, "PAGE rows 5000 1 1 to 1000000000000"),
               "\"text\": \"{\\\"value\\\":5001}\"}\n]");
    ASSERT_HAS(driver_command(admin, "PAGE rows 0 2 //b"), "\"more\": false");
    ASSERT_HAS(driver_command(admin, "PAGE items 0 9 xs:hexBinary('FF00')"), "\"FF00\"");
    ASSERT_HAS(driver_command(admin, "PAGE items 0 9 1, error()"), "![FOER0000]");
    ASSERT_HAS(driver_command(admin, "PAGE items 0 501 1"), "at most 500");
}
END_TEST

static const char *fetch(const char *line) {
    int socket = driver_connect(server_http_port(served.server));
    driver_send(socket, text_of(formatted("%s HTTP/1.1\r\nHost: here\r\n\r\n", line)));
    return driver_rest(socket);
}

START_TEST(only_the_consoles_files_need_no_login) {
    ASSERT_HAS(fetch("GET /"), "script-src 'self'");
    ASSERT_HAS(fetch("GET /console/main.js"), "Content-Type: text/javascript");
    ASSERT_LACKS(fetch("HEAD /"), "<html");
    ASSERT_HAS(fetch("POST /"), "401 ");
    ASSERT_HAS(fetch("GET /console/files.h"), "401 ");
    ASSERT_HAS(fetch("GET /db/d/children"), "401 ");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, served_tear_down);
    tcase_add_test(tests, completion_follows_the_path_before_it);
    tcase_add_test(tests, completion_takes_any_text);
    tcase_add_test(tests, children_come_a_level_at_a_time);
    tcase_add_test(tests, a_page_stops_its_query);
    tcase_add_test(tests, only_the_consoles_files_need_no_login);
}
