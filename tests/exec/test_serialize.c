#include "tests/support/exec_query.h"

static void assert_serialized(const char *parameters, const char *query, const char *expected) {
    fixture.request.serialization = text_of(parameters);
    assert_answer(query, expected);
}

START_TEST(keeps_the_defaults_that_are_not_set) {
    const char *query = "'<', <a b='1'/>/@b, map { 'k': [1, 'x'] }, true#0, <a><b/></a>";
    assert_serialized("", query, "<\nb=\"1\"\nmap{\"k\":[1,\"x\"]}\nfn:true#0\n<a><b/></a>");
    assert_serialized("indent=yes", query,
                      "<\nb=\"1\"\nmap{\"k\":[1,\"x\"]}\nfn:true#0\n<a>\n  <b/>\n</a>");
    assert_serialized("item-separator=,, ,indent=yes",
                      "declare option output:indent 'no'; 1, <a><b/></a>", "1, <a><b/></a>");
}
END_TEST

START_TEST(escapes_control_characters_wherever_they_lie) {
    put("a.xml",
        "<a>twenty plain letters &#x85;&#xA0;&#x2028;&#x2026; and twenty more of them&#x7F;</a>");
    assert_answer(
        "/a", "<a>twenty plain letters &#x85;\xC2\xA0&#x2028;… and twenty more of them&#x7F;</a>");
    // A character map makes the serializer walk the nodes itself.
    assert_answer(
        "every $size in 0 to 40, $c in (9, 13, 38, 127, 128, 159, 160, 8232, 8233) satisfies"
        " let $text := codepoints-to-string(((1 to $size) ! 97, $c, (1 to $size mod 5) ! 233))"
        " let $node := <a xmlns:p='u' p:b='{$text}'><p:c xmlns='v'>{$text}<d xmlns=''/></p:c></a>"
        " return serialize($node) eq serialize($node, map { 'use-character-maps': map { '#': '#' } "
        "})",
        "true");
}
END_TEST

START_TEST(indents_only_where_there_is_no_text) {
    put("a.xml", "<a> <b>x<c><d/></c></b><e xml:space='preserve'> <f/></e><g> </g><!--h--></a>");
    assert_serialized("indent=yes", "/",
                      "<a>\n  <b>x<c><d/></c></b>\n  <e xml:space=\"preserve\"> <f/></e>\n"
                      "  <g> </g>\n  <!--h-->\n</a>");
}
END_TEST

START_TEST(writes_each_method) {
    const char *page =
        "<html><head/><body><br/><p/><a href='é'>&lt;</a><script>1 &lt; 2</script></body></html>";
    assert_serialized(
        "method=html", page,
        "<!DOCTYPE html><html><head><meta http-equiv=\"Content-Type\" content=\"text/html; "
        "charset=UTF-8\">"
        "</head><body><br><p></p><a href=\"%C3%A9\">&lt;</a><script>1 < 2</script></body></html>");
    ck_assert_str_eq(fixture.report.media_type, "text/html; charset=UTF-8");
    assert_serialized("method=xhtml", "<p xmlns='http://www.w3.org/1999/xhtml'><br/><b/></p>",
                      "<p xmlns=\"http://www.w3.org/1999/xhtml\"><br /><b></b></p>");
    assert_serialized(
        "method=xml,standalone=yes,doctype-system=a.dtd,cdata-section-elements=a", "<a>]]&gt;</a>",
        "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?><!DOCTYPE a SYSTEM \"a.dtd\">"
        "<a><![CDATA[]]]]><![CDATA[>]]></a>");
    assert_serialized("method=text", "<a>&lt;<b>c</b></a>", "<c");
    assert_serialized("method=json,indent=yes", "map { 'a': [<b/>, ()] }",
                      "{\n  \"a\": [\n    \"<b\\/>\",\n    null\n  ]\n}");
    assert_serialized("method=adaptive", "'\"', 1e3, xs:date('2020-01-02')",
                      "\"\"\"\"\n1.0e3\nxs:date(\"2020-01-02\")");
    assert_serialized("", "serialize((1, [2], <a/>, 3))", "1 2<a/>3");
}
END_TEST

START_TEST(encodes) {
    assert_serialized("encoding=ISO-8859-1", "<a>é€</a>", "<a>\xE9&#x20AC;</a>");
    fixture.request.serialization = TEXT("encoding=ISO-8859-15");
    const char *euros = answer("string-join((1 to 5000) ! '€')");
    ck_assert_uint_eq(strlen(euros), 5000);
    ck_assert_uint_eq(strspn(euros, "\xA4"), 5000);
}
END_TEST

START_TEST(refuses_what_it_cannot_write) {
    static const char *const cases[][3] = {
        {"method=xml", "map {}", "SENR0001"},
        {"method=json", "1, 2", "SERE0023"},
        {"encoding=us-ascii", "<é/>", "SERE0008"},
        {"encoding=nonsense", "1", "SESU0007"},
        {"indent=maybe", "1", "SEPM0016"},
        {"media-type=a\r\nb", "1", "SEPM0016"},
        {"colour=red", "1", "SEPM0017"},
        {"standalone=yes,omit-xml-declaration=yes", "1", "SEPM0009"},
        {"method=xml,doctype-system=a", "<a/>, <b/>", "SEPM0004"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fixture.request.serialization = text_of(cases[i][0]);
        assert_mentions(cases[i][1], cases[i][2]);
    }
}
END_TEST

START_TEST(makes_tables) {
    const char *records =
        "<r id='1'><n>a</n><n>b, \"c\"</n></r>, map { 'x': 2.5, 'id': () }, [true()], 'z'";
    fixture.request.format = FORMAT_CSV;
    assert_answer(records, "id,n,x,1,value\n1,\"a; b, \"\"c\"\"\",,,\n,,2.5,,\n,,,true,\n,,,,z");
    assert_answer("('=1+1', -5, '-5e3', '-5+1', ' @a', '+', '') ! map { '=h': . }",
                  "'=h\n'=1+1\n-5\n-5e3\n'-5+1\n' @a\n'+\n\"\"");
    assert_answer("()", "");
    fixture.request.format = FORMAT_JSON;
    assert_answer(records,
                  "[\n{\"id\":\"1\",\"n\":[\"a\",\"b, \\\"c\\\"\"]},\n{\"x\":2.5,\"id\":null},\n"
                  "{\"1\":true},\n{\"value\":\"z\"}\n]");
    assert_answer("()", "[]");
    fixture.request.format = FORMAT_TEXT;
    assert_answer("declare option output:method 'json'; <a>&lt;<b>c</b></a>, xs:hexBinary('0A')",
                  "<c\n0A");
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, keeps_the_defaults_that_are_not_set);
    tcase_add_test(tests, escapes_control_characters_wherever_they_lie);
    tcase_add_test(tests, indents_only_where_there_is_no_text);
    tcase_add_test(tests, writes_each_method);
    tcase_add_test(tests, encodes);
    tcase_add_test(tests, refuses_what_it_cannot_write);
    tcase_add_test(tests, makes_tables);
}
