// JSON, CSV and HTML as events. The names and shapes are those that BaseX 9.7 gives.
#include "storage/converter.h"
#include "tests/support/storage_transcript.h"
#include "tests/support/suite.h"

#include <stdio.h>

static Buffer outcome, notes;

// The transcript or the error, for bytes that come in pieces of this size.
static const char *convert_in_pieces(ConvertOptions options, Text input, size_t piece) {
    char text[ERROR_TEXT_SIZE];
    Repairs repairs = {0};
    Transcript transcript;
    Error error;
    transcript_start(&transcript);
    options.repairs = &repairs;
    options.names_flags = true;
    Converter *converter = converter_new(&transcript.events, &options, &error);
    bool ok = converter && converter_start(converter, TEXT("t"), 0, false);
    for (; ok && input.size > piece; input = text_from(input, piece))
        ok = converter_feed(converter, text_slice(input, 0, piece), false);
    ok = ok && converter_feed(converter, input, true);
    memory_fail_after(-1);
    outcome.size = notes.size = 0;
    buffer_put_text(&outcome,
                    ok ? buffer_text(&transcript.log) : text_of(error_format(&error, text)));
    repairs_describe(&repairs, &notes);
    converter_free(converter);
    transcript_free(&transcript);
    return buffer_string(&outcome);
}

#define CONVERT(input, ...) convert_in_pieces((ConvertOptions){__VA_ARGS__}, TEXT(input), SIZE_MAX)
#define JSON(input, ...) CONVERT(input, .format = SOURCE_JSON, __VA_ARGS__)
#define CSV(input, ...) CONVERT(input, .format = SOURCE_CSV, __VA_ARGS__)
#define HTML(input) CONVERT(input, .format = SOURCE_HTML)
#define ASSERT_PART(whole, part) ck_assert_msg(strstr(whole, part), "%s", whole)

START_TEST(json_has_the_direct_format) {
    ck_assert_str_eq(
        JSON("{\"a b\":1.50,\"a_b\":[true,null,\"\",{}],\"\":\"x\",\"2\":1e999,\"2\":\"\"}"),
        "(json @type'object'(a_0020b @type'number' '1.50')(a__b @type'array'"
        "(_ @type'boolean' 'true')(_ @type'null')(_)(_ @type'object'))(_ 'x')"
        "(_0032 @type'number' '1e999')(_0032))");
    ck_assert_str_eq(JSON("\xEF\xBB\xBF\"x\"\r\n"), "(json 'x')");
    ck_assert_str_eq(JSON("\xFF\xFE"
                          "1\0"),
                     "(json @type'number' '1')");
    ck_assert_str_eq(JSON("{\"\\udb80\\udc00\":\"\"}"), "(json @type'object'(_db80_dc00))");
    ck_assert_str_eq(JSON("{\"a b\":[\"x\"]}", .naming = NAMING_ATTRIBUTES),
                     "(json @type'object'(pair @name'a b' @type'array'(item 'x')))");
    ck_assert_str_eq(JSON("{\"1 b\":\"x\"}", .naming = NAMING_LAX, .json.types_strings = true),
                     "(json @type'object'(_1_b @type'string' 'x'))");
}
END_TEST

START_TEST(json_loses_no_character_beside_a_forbidden_one) {
    ck_assert_str_eq(JSON("\n\"\\ud800x\\u0000\\b\\\\b\\ud83d\\ude00\\ud800\\u0041\""),
                     "(json '\uFFFDx\uFFFD\uFFFD\\b😀\uFFFDA')");
    ASSERT_PART(buffer_string(&notes), "4 characters that XML forbids; the first: t, line 2");
}
END_TEST

START_TEST(bad_json_is_refused_with_its_place) {
    ASSERT_PART(JSON("[1,\n 2,]"), "t, line 2, column 4: this is not valid JSON: expected a value");
    ASSERT_PART(JSON("{\"a\": [1,\n2"), "cut short");
    ASSERT_PART(JSON("{}\n{}"), "--split");
    ASSERT_PART(JSON(" "), "empty");
    ASSERT_PART(JSON("[NaN]"), "no value starts with NaN]");
    ASSERT_PART(JSON("[\n\"\xE9\"]"), "line 2, column 2: these bytes are not valid");
    ASSERT_PART(JSON("[[[1]]]", .depth = 3), "document_depth");
}
END_TEST

START_TEST(csv_follows_basex) {
    ck_assert_str_eq(CSV("a,\"b\"c,d\"e\n\n\"x\r\n\"\"\",\r,\n\"\""),
                     "(csv(record(entry 'a')(entry 'bc')(entry 'd\"e'))"
                     "(record(entry 'x\n\"')(entry))(record(entry)(entry)))");
    ASSERT_PART(buffer_string(&notes), "2 rows with more or fewer cells");
    ck_assert_str_eq(CSV(""), "(csv)");
    ck_assert_str_eq(CSV("a b,1x,\n1,2,3,4", .csv.has_header = true),
                     "(csv(record(a_b '1')(_1x '2')(_ '3')(entry '4')))");
    ck_assert_str_eq(CSV("a b\n1", .csv.has_header = true, .naming = NAMING_ATTRIBUTES),
                     "(csv(record(entry @name'a b' '1')))");
    ck_assert_str_eq(
        CSV("\"a§¨\\§\\t",
            .csv = {.separator = 0xA7, .ignores_quotes = true, .has_backslashes = true}),
        "(csv(record(entry '\"a')(entry '¨§\t')))");
    ASSERT_PART(CSV("a\n\"b\nc", .csv.needs_closed_quotes = true), "line 2, column 1: a quote");
}
END_TEST

START_TEST(csv_is_alike_however_it_was_saved) {
    static const char *const files[] = {"n,p\nx,\"1,5\"\n", "n;p\r\nx;1,5\r\n;\r\n",
                                        "\xEF\xBB\xBFn\tp\rx\t1,5", "sep=:\nn:p\n  \nx:1,5\n",
                                        "\n\"n\"|\"p\"\n\nx|1,5\n\n"};
    ConvertOptions options = {.format = SOURCE_CSV,
                              .csv = {.detects_separator = true, .skips_empty_rows = true}};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        ck_assert_str_eq(convert_in_pieces(options, text_of(files[i]), SIZE_MAX),
                         "(csv(record(entry 'n')(entry 'p'))(record(entry 'x')(entry '1,5')))");
    ck_assert_str_eq(convert_in_pieces(options, TEXT("tags\na;b\nc;d"), SIZE_MAX),
                     "(csv(record(entry 'tags'))(record(entry 'a;b'))(record(entry 'c;d')))");
}
END_TEST

START_TEST(html_becomes_well_formed) {
    ck_assert_str_eq(HTML("<P CLASS=x @a=1 :a=2 hidden>caf&eacute;<br><O:P>b</O:P><!--a--b-->"
                          "<table> <tr><td>1</table>"),
                     "(html(body(p @class'x' @_a'1' @_a_2'2' @hidden'hidden' 'café'(br)(o_p 'b') "
                     "!'a- -b'(table(tr(td '1'))))))");
    ck_assert_str_eq(HTML("<html xmlns=u xml:lang=en><meta charset=koi8-r>\xC1"),
                     "(html @xml:lang{" NAMESPACE_XML
                     "}'en'(head(meta @charset'koi8-r'))(body 'а'))");
    ck_assert_str_eq(HTML("\x93"), "(html(body '“'))");
    ASSERT_PART(buffer_string(&notes), "windows-1252");
    ASSERT_PART(HTML("<table><svg><select><title><select><td>"), "how this page's tags nest");
}
END_TEST

START_TEST(pieces_may_end_anywhere) {
    static const struct {
        SourceFormat format;
        const char *start, *unit, *end;
    } samples[] = {{SOURCE_JSON, "[", "{\"é\":\"\\ud83d\\ude00\\\\\\ud800水\"},12.5,", "0]"},
                   {SOURCE_CSV, "", "\"a\"\"\r\n水\",é\r\n", "x"}};
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        ConvertOptions options = {.format = samples[i].format};
        Buffer input = {0};
        buffer_put_text(&input, text_of(samples[i].start));
        while (input.size < 70000)
            buffer_put_text(&input, text_of(samples[i].unit));
        buffer_put_text(&input, text_of(samples[i].end));
        uint64_t whole =
            text_hash(text_of(convert_in_pieces(options, buffer_text(&input), SIZE_MAX)));
        ck_assert(*outcome.bytes == '(');
        for (size_t piece = 1; piece < 14; piece++)
            ck_assert(text_hash(text_of(convert_in_pieces(options, buffer_text(&input), piece))) ==
                      whole);
        buffer_free(&input);
    }
}
END_TEST

START_TEST(a_failed_allocation_is_an_error) {
    for (SourceFormat format = SOURCE_JSON; format <= SOURCE_HTML; format++) {
        for (long allocations = 0; allocations < 60; allocations++) {
            Transcript transcript;
            Error error;
            transcript_start(&transcript);
            memory_fail_after(allocations);
            Converter *converter =
                converter_new(&transcript.events, &(ConvertOptions){.format = format}, &error);
            bool ok = converter && converter_start(converter, TEXT("t"), 0, false) &&
                      converter_feed(converter, TEXT("{\"a\":\"\\u0001<b>\"}"), true);
            memory_fail_after(-1);
            ck_assert(ok || error_is(&error, ERROR_MEMORY));
            converter_free(converter);
            transcript_free(&transcript);
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, json_has_the_direct_format);
    tcase_add_test(tests, json_loses_no_character_beside_a_forbidden_one);
    tcase_add_test(tests, bad_json_is_refused_with_its_place);
    tcase_add_test(tests, csv_follows_basex);
    tcase_add_test(tests, csv_is_alike_however_it_was_saved);
    tcase_add_test(tests, html_becomes_well_formed);
    tcase_add_test(tests, pieces_may_end_anywhere);
    tcase_add_test(tests, a_failed_allocation_is_an_error);
}
