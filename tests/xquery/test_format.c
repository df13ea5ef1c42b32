#include "tests/support/values.h"
#include "xquery/format.h"
#include "xquery/syntax.h"

static Text integer(Arena *arena, const char *const *arguments) {
    Item value = typed_value(arena, arguments[0]);
    return format_integer(arena, &value, text_of(arguments[1]));
}

START_TEST(integers_take_many_forms) {
    static const ValueCase cases[] = {
        {"-007", {"int -7", "001"}},
        {"12,345,678,901,234,567,890", {"integer 12345678901234567890", "#,##0"}},
        {"123-45.6", {"int 123456", "0-00.0"}},
        {"٤٢", {"int 42", "١"}},
        {"112th", {"int 112", "1;o"}},
        {"AB", {"int 28", "A"}},
        {"σ", {"int 18", "α"}},
        {"mcmxciv", {"int 1994", "i"}},
        {"0", {"int 0", "I"}},
        {"two million forty", {"int 2000040", "w"}},
        {"One Hundred Twenty-Fifth", {"int 125", "Ww;o"}},
        {"NINETIETH", {"int 90", "W;o(-e)t"}},
        {"一万二百十", {"int 10210", "一"}},
        {"FODF1310", {"int 1", "0,"}},
        {"FODF1310", {"int 1", "1;x"}},
    };
    CHECK_CASES(integer, cases);
}
END_TEST

static Text number(Arena *arena, const char *const *arguments) {
    DecimalFormat format = {.decimal_separator = '.',
                            .grouping_separator = ',',
                            .exponent_separator = 'e',
                            .minus_sign = '-',
                            .percent = '%',
                            .per_mille = U'‰',
                            .zero_digit = '0',
                            .digit = '#',
                            .pattern_separator = ';',
                            .infinity = TEXT("oo"),
                            .not_a_number = TEXT("?")};
    if (arguments[2]) {
        format.zero_digit = U'٠';
        format.minus_sign = U'−';
    }
    Item value = typed_value(arena, arguments[0]);
    return format_number(arena, &value, text_of(arguments[1]), &format);
}

START_TEST(numbers_follow_their_picture) {
    static const ValueCase cases[] = {
        {"1,234,567.90", {"decimal 1234567.895", "#,##0.00"}},
        {"0.12", {"double 0.125", "0.##"}},
        {"1000", {"decimal 999.96", "0.#"}},
        {"0.00", {"double 0.0004", "0.00"}},
        {"0.01", {"double 0.0051", "0.00"}},
        {".5", {"float 0.5", "#.#"}},
        {"(25%)", {"decimal -0.25", "0%;(0%)"}},
        {"0.123,4", {"decimal 0.1234", "0.000,###"}},
        {"12.3e-05 m", {"double 0.000123", "00.0e00 m"}},
        {"−١.٥e−١", {"double -0.15", "٠.٠e٠", "Arabic"}},
        {"-<oo>", {"double -INF", "<0>"}},
        {"?", {"double NaN", "<0>"}},
        {"FODF1310", {"int 1", "0#"}},
        {"FODF1310", {"int 1", "0 0"}},
        {"FODF1310", {"int 1", "0;0;0"}},
        {"FODF1310", {"int 1", ""}},
    };
    CHECK_CASES(number, cases);
}
END_TEST

static Text optional(const char *string) {
    return text_of(string ? string : "");
}

static Text moment(Arena *arena, const char *const *arguments) {
    Item value = typed_value(arena, arguments[0]);
    MomentStyle style = {optional(arguments[2]), optional(arguments[3]), optional(arguments[4])};
    return format_moment(arena, &value, text_of(arguments[1]), &style);
}

START_TEST(dates_follow_their_picture) {
    static const ValueCase cases[] = {
        {"Sunday, 3rd JAN '21", {"date 2021-01-03", "[FNn], [D1o] [MN,*-3] '[Y01]"}},
        {"[53 5 003 7]", {"date 2021-01-03", "[[[W] [w] [d,3] [F1]]]"}},
        {"XLIV  BC", {"date -0044-03-15", "[YI,5] [EN]"}},
        {"12:05:09.12 am", {"time 00:05:09.129", "[h]:[m]:[s].[f01] [P]"}},
        {"5 500", {"time 00:00:00.5", "[f] [f,3]"}},
        {"-05:30 -5:30 -0530 GMT-05:30", {"time 00:00:00-05:30", "[Z] [Z0] [Z0000] [z]"}},
        {"+00 Z Z", {"time 00:00:00Z", "[Z00] [Z0t] [ZZ]"}},
        {"J", {"time 00:00:00", "[Z][ZZ]"}},
        {"14 CEST", {"dateTime 2020-07-01T12:00:00Z", "[H] [ZN]", "en-GB", "ISO", "Europe/Berlin"}},
        {"[Language: en][Calendar: AD]May", {"date 2020-05-01", "[MNn]", "de", "OS"}},
        {"FOFD1340", {"date 2020-05-01", "[D]", "", "Martian"}},
        {"FOFD1340", {"date 2020-05-01", "[D"}},
        {"FOFD1340", {"date 2020-05-01", "[D,3-2]"}},
        {"FOFD1350", {"date 2020-05-01", "[H]"}},
    };
    CHECK_CASES(moment, cases);
}
END_TEST

static Text ietf(Arena *arena, const char *const *arguments) {
    Item value = ietf_date_parse(text_of(arguments[0]));
    return atomic_string(arena, &value);
}

START_TEST(ietf_dates_are_read) {
    static const ValueCase cases[] = {
        {"2003-06-03T09:39:21Z", {"Tue, 03 Jun 2003 09:39:21 GMT"}},
        {"1998-11-01T07:05:00.5-07:00", {" sunday 1-NOV-98 7:05:00.5pdt "}},
        {"2011-03-01T00:00:00+05:30", {"Feb 28 24:00 +530 (UT) 2011"}},
        {"FORG0010", {"29 Feb 2011 10:00"}},
        {"FORG0010", {"1 Feb 2011"}},
        {"FORG0010", {""}},
    };
    CHECK_CASES(ietf, cases);
}
END_TEST

START_TEST(random_pictures_give_text_or_their_error) {
    static const char *const pieces[] = {"0", "#", "1", ",", ".", ";", "e", "%",
                                         "o", "w", "N", "*", "-", "٣", "I", " "};
    static const ValueFunction functions[] = {integer, number, moment};
    static const char *const values[] = {"int -1905", "double 9.95e-3",
                                         "dateTime 2000-01-02T03:04:05.06+07:00"};
    uint64_t seed = 7;
    for (int turn = 0; turn < 30000; turn++) {
        Arena arena = {0};
        Writer writer = writer_in_arena(&arena);
        for (uint32_t left = random_below(&seed, 6); left--;)
            writer_put_string(&writer, pieces[random_below(&seed, COUNT_OF(pieces))]);
        Text picture = writer_text(&writer);
        if (turn % 3 == 2)
            picture = arena_printf(&arena, "[%c%.*s]", "YMFfZ"[turn % 5], TEXT_ARG(picture));
        const char *arguments[5] = {values[turn % 3], arena_string(&arena, picture)};
        ValueCall call = {&arena, functions[turn % 3], arguments};
        Error error;
        if (error_guard(run_value_call, &call, &error)
                ? call.result.size == 0 || utf8_valid_prefix(call.result) < call.result.size
                : !error_is(&error, turn % 3 == 2 ? "FOFD1340" : "FODF1310"))
            ck_abort_msg("the picture %s", arguments[1]);
        arena_free(&arena);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, integers_take_many_forms);
    tcase_add_test(tests, numbers_follow_their_picture);
    tcase_add_test(tests, dates_follow_their_picture);
    tcase_add_test(tests, ietf_dates_are_read);
    tcase_add_test(tests, random_pictures_give_text_or_their_error);
}
