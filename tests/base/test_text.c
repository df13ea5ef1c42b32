#include "base/varint.h"
#include "tests/support/suite.h"

START_TEST(find_agrees_with_memmem) {
    uint64_t seed = 1;
    for (int turn = 0; turn < 5000; turn++) {
        char text[100], part[8];
        size_t size = random_below(&seed, sizeof text), part_size = random_below(&seed, 8);
        for (size_t i = 0; i < size; i++)
            text[i] = (char)('a' + random_below(&seed, 2));
        for (size_t i = 0; i < part_size; i++)
            part[i] = (char)('a' + random_below(&seed, 2));
        const char *expected = memmem(text, size, part, part_size);
        ck_assert_uint_eq(text_find((Text){text, size}, (Text){part, part_size}),
                          expected ? (size_t)(expected - text) : TEXT_NOT_FOUND);
    }
}
END_TEST

START_TEST(utf8_refuses_overlong_forms_and_surrogates) {
    ck_assert_uint_eq(utf8_valid_prefix(TEXT("aß水😀")), 10);
    ck_assert_uint_eq(utf8_valid_prefix(TEXT("a\xC0\x80")), 1);
    ck_assert_uint_eq(utf8_valid_prefix(TEXT("a\xE0\x80\x80")), 1);
    ck_assert_uint_eq(utf8_valid_prefix(TEXT("ab\xED\xA0\x80")), 2);
    ck_assert_uint_eq(utf8_valid_prefix(TEXT("\xF0\x9F\x98")), 0);
    ck_assert_uint_eq(utf8_length(TEXT("aß水😀")), 4);
    ck_assert_uint_eq(utf8_offset(TEXT("aß水😀"), 3), 6);
}
END_TEST

START_TEST(an_error_is_valid_utf8_with_its_place) {
    Error error;
    char text[ERROR_TEXT_SIZE];
    error_set(&error, "XPST0003", "found %s", "\xFFß");
    error.place = (Place){1, 9};
    ck_assert_str_eq(error_format(&error, text), "[XPST0003] line 1, column 9: found ?ß");
    ck_assert(error_is_catchable(&error));
    error_no_memory(&error);
    ck_assert(!error_is_catchable(&error));
}
END_TEST

START_TEST(a_swap_is_one_edit) {
    ck_assert_uint_eq(text_distance(TEXT("lenght"), TEXT("length")), 1);
    ck_assert_uint_eq(text_distance(TEXT("persn"), TEXT("person")), 1);
    ck_assert_uint_eq(text_distance(TEXT(""), TEXT("abc")), 3);
}
END_TEST

START_TEST(a_decoder_stops_at_its_end) {
    Buffer buffer = {0};
    varint_put(&buffer, UINT64_MAX);
    varint_put_text(&buffer, TEXT("abc"));
    Decoder decoder = decoder_of(buffer_text(&buffer));
    ck_assert_uint_eq(decoder_number(&decoder), UINT64_MAX);
    Decoder cut = {decoder.at, decoder.end - 1, false};
    ASSERT_TEXT(decoder_text(&decoder), "abc");
    ASSERT_TEXT(decoder_text(&cut), "");
    ck_assert(!decoder.failed && cut.failed);
    buffer_free(&buffer);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, find_agrees_with_memmem);
    tcase_add_test(tests, utf8_refuses_overlong_forms_and_surrogates);
    tcase_add_test(tests, an_error_is_valid_utf8_with_its_place);
    tcase_add_test(tests, a_swap_is_one_edit);
    tcase_add_test(tests, a_decoder_stops_at_its_end);
}
