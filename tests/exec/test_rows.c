// Nested records as rows of CSV and JSON.
#include "tests/support/exec_query.h"
#include "tests/support/suite.h"

#include <stdlib.h>

// Stored nodes and constructed ones take different ways, so each record is tried as both.
static void assert_rows(ResultFormat format, bool is_deep, const char *records,
                        const char *expected) {
    Buffer xml = {0};
    buffer_printf(&xml, "<all>%s</all>", records);
    put("t.xml", buffer_string(&xml));
    buffer_put_text(&xml, TEXT("/*"));
    fixture.request.format = format;
    fixture.request.is_deep = is_deep;
    assert_answer(buffer_string(&xml), expected);
    assert_answer("/all/*", expected);
    buffer_free(&xml);
}

static bool has_note(const char *part) {
    return strstr(buffer_string(&fixture.report.notes), part);
}

START_TEST(nested_texts_stay_apart) {
    const char *record = "<r><d><y>2020</y> <m>1</m><e/><x><d>12</d></x></d><p c='EUR'>9</p></r>";
    assert_rows(FORMAT_CSV, false, record, "d,p\n2020 1 12,9");
    ck_assert(has_note("`d` has nested elements") && has_note("`p` has attributes") &&
              has_note("--deep"));
    assert_rows(FORMAT_CSV, true, record, "d/y,d/m,d/e,d/x/d,p,p/@c\n2020,1,,12,9,EUR");
    ck_assert(!has_note("--deep"));
    assert_rows(FORMAT_JSONL, true, record,
                "{\"d\":{\"y\":\"2020\",\"m\":\"1\",\"e\":\"\",\"x\":{\"d\":\"12\"}},"
                "\"p\":{\"c\":\"EUR\",\"value\":\"9\"}}\n");
    assert_answer("map { 'k': //p, 'n': 1 }", "{\"k\":{\"c\":\"EUR\",\"value\":\"9\"},\"n\":1}\n");
}
END_TEST

START_TEST(mixed_content_is_one_cell) {
    for (int is_deep = 0; is_deep < 2; is_deep++) {
        assert_rows(FORMAT_CSV, is_deep, "<p n='1'>H<s>2</s>O<!--c-->!</p><p><t>a<i>b</i></t></p>",
                    "n,value,t\n1,H2O!,\n,,ab");
        ck_assert(has_note("`t` has mixed content"));
    }
    assert_rows(FORMAT_CSV, false, "<p>a<!--c-->b</p>", "value\nab");
    ck_assert(!fixture.report.notes.size);
}
END_TEST

START_TEST(an_attribute_gives_way_to_a_child_or_the_text) {
    const char *records = "<r id='1' value='2'/><r><id k='3'/></r><r value='4'>5</r>";
    assert_rows(FORMAT_CSV, true, records, "'@id,'@value,id/@k,value\n1,2,,\n,,3,\n,4,,5");
    assert_rows(
        FORMAT_JSONL, false, records,
        "{\"id\":\"1\",\"value\":\"2\"}\n{\"id\":\"\"}\n{\"@value\":\"4\",\"value\":\"5\"}\n");
}
END_TEST

START_TEST(repeats_keep_their_places) {
    assert_rows(FORMAT_CSV, true,
                "<r><t k='a'/><t/><t v='1'><n>x</n><n/><n>z</n></t><t><n>w</n></t></r>",
                "t/@k,t/@v,t/n\na; ; ; ,; ; 1; ,\"; ; x, , z; w\"");
}
END_TEST

START_TEST(a_wide_row_finds_its_repeats) {
    assert_rows(
        FORMAT_CSV, false,
        "<r "
        "n=''><a>1</a><b/><c/><d/><e/><f/><g/><h/><i/><j/><k/><l/><m/><n>1</n><a>2</a><n>2</n></r>",
        "'@n,a,b,c,d,e,f,g,h,i,j,k,l,m,n\n,1; 2,,,,,,,,,,,,,1; 2");
}
END_TEST

START_TEST(a_csv_may_be_larger_than_memory) {
    const char *query = "(1 to 60000) ! <r n='{.}'><t>{string-join((1 to 20) ! 'calm ')}</t>"
                        "{<late>yes</late>[$last]}</r>";
    Buffer text = {0};
    buffer_printf(&text, "for $last in (false(), true()) return %s", query);
    fixture.request.format = FORMAT_CSV;
    fixture.request.limits.memory = 6 << 20;
    Text csv = text_of(answer(buffer_string(&text)));
    ck_assert(csv.size > 12 << 20 && text_starts_with(csv, TEXT("n,t,late\n1,calm ")));
    ck_assert(text_ends_with(csv, TEXT("calm ,yes")) && strstr(csv.bytes, "calm ,\n1,calm"));
    setenv("TMPDIR", "/no/such/folder", true);
    assert_mentions(buffer_string(&text), "cannot be kept in /no/such/folder");
    unsetenv("TMPDIR");
    buffer_free(&text);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_test(tests, nested_texts_stay_apart);
    tcase_add_test(tests, mixed_content_is_one_cell);
    tcase_add_test(tests, an_attribute_gives_way_to_a_child_or_the_text);
    tcase_add_test(tests, repeats_keep_their_places);
    tcase_add_test(tests, a_wide_row_finds_its_repeats);
    tcase_add_test(tests, a_csv_may_be_larger_than_memory);
}
