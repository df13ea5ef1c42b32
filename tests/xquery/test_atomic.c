#include "tests/support/values.h"
#include "xquery/calendar.h"

#include <stdio.h>
#include <time.h>

static Text cast(Arena *arena, const char *const *arguments) {
    Item item = typed_value(arena, arguments[0]), tried;
    ItemType target = type_named(text_of(arguments[1]));
    bool is_castable = atomic_try_cast(arena, &item, target, NULL, &tried);
    Item result = atomic_cast(arena, &item, target, NULL);
    ck_assert(is_castable && atomic_same_key(&result, &tried));
    return atomic_string(arena, &result);
}

START_TEST(casts_follow_the_table) {
    static const ValueCase cases[] = {
        {"7", {"string  +007 ", "byte"}},
        {"FORG0001", {"integer 128", "byte"}},
        {"FORG0001", {"string 1.0", "integer"}},
        {"18446744073709551615", {"string 18446744073709551615", "unsignedLong"}},
        {"FORG0001", {"string 18446744073709551616", "unsignedLong"}},
        {"-9223372036854775808", {"string -9223372036854775808", "long"}},
        {"FORG0001", {"string -9223372036854775809", "long"}},
        {"-0.05", {"string -.0500", "decimal"}},
        {"-2", {"double -2.9", "integer"}},
        {"0.100000001490116119384765625", {"float 0.1", "decimal"}},
        {"FOCA0002", {"double INF", "integer"}},
        {"INF", {"double 1e39", "float"}},
        {"1.0E6", {"integer 1000000", "double"}},
        {"-0", {"string -0.0", "numeric"}},
        {"FORG0001", {"string -.", "double"}},
        {"FORG0001", {"string +NaN", "double"}},
        {"false", {"double NaN", "boolean"}},
        {"a b", {"string  a \n b ", "token"}},
        {" a ", {"string \ta\n", "normalizedString"}},
        {"FORG0001", {"string a:b", "NCName"}},
        {"a:b", {"string a:b", "Name"}},
        {"FORG0001", {"string en-", "language"}},
        {"XPTY0004", {"anyURI 1", "integer"}},
        {"FONS0004", {"string p:a", "QName"}},
        {"/wA=", {"hexBinary ff00", "base64Binary"}},
        {"FF00", {"base64Binary /w A =", "hexBinary"}},
        {"FORG0001", {"string /wB=", "base64Binary"}},
        {"2000-01-01T00:00:00Z", {"string 1999-12-31T24:00:00-00:00", "dateTime"}},
        {"FORG0001", {"string 1900-02-29", "date"}},
        {"-0012-02+14:00", {"date -0012-02-29+14:00", "gYearMonth"}},
        {"---29", {"dateTime 2000-02-29T01:02:03", "gDay"}},
        {"01:02:03.5", {"dateTime 2000-02-29T01:02:03.500", "time"}},
        {"XPTY0004", {"date 2000-02-29", "time"}},
        {"FORG0001", {"date 2000-02-29", "dateTimeStamp"}},
        {"FODT0001", {"string 12345678901", "gYear"}},
        {"-P1Y2M1DT1H0.5S", {"string -P14MT25H0.50S", "duration"}},
        {"P0M", {"duration P3D", "yearMonthDuration"}},
        {"FORG0001", {"string P1DT", "duration"}},
        {"FODT0002", {"string P999999999999999999Y", "duration"}},
        {"FORG0001", {"integer 1", "error"}},
    };
    CHECK_CASES(cast, cases);
}
END_TEST

static Text calculate(Arena *arena, const char *const *arguments) {
    static const char operators[] = "+-*/i%";
    Item a = typed_value(arena, arguments[0]), b = typed_value(arena, arguments[2]);
    Arithmetic operation = (Arithmetic)strcspn(operators, arguments[1]);
    return typed_text(arena, atomic_arithmetic(arena, 60, &a, operation, &b));
}

START_TEST(operators_choose_by_type) {
    static const ValueCase cases[] = {
        {"integer 9223372036854775808", {"long 9223372036854775807", "+", "byte 1"}},
        {"integer 9223372036854775808", {"long -9223372036854775808", "i", "byte -1"}},
        {"decimal 0.666666666666666667", {"integer 2", "/", "integer 3"}},
        {"decimal 2", {"integer 6", "/", "integer 3"}},
        {"decimal -0.5", {"decimal -3.5", "%", "integer 3"}},
        {"float 0.3", {"float 0.1", "+", "decimal 0.2"}},
        {"double 0.30000000000000004", {"untypedAtomic 0.1", "+", "decimal 0.2"}},
        {"double -INF", {"integer -1", "/", "double 0"}},
        {"FOAR0001", {"integer 1", "%", "integer 0"}},
        {"FOAR0002", {"double INF", "i", "integer 2"}},
        {"XPTY0004", {"string 1", "+", "integer 2"}},
        {"date 2000-02-29", {"date 2000-03-31", "-", "yearMonthDuration P1M"}},
        {"date 1999-12-31Z", {"date 2000-01-01Z", "-", "dayTimeDuration PT0.1S"}},
        {"time 01:00:00", {"dayTimeDuration P9DT2H", "+", "time 23:00:00"}},
        {"dayTimeDuration -PT1H", {"date 2000-01-01", "-", "date 2000-01-01Z"}},
        {"FODT0001", {"date 999999999-12-31", "+", "dayTimeDuration P1D"}},
        {"dayTimeDuration PT4H33M", {"double 2.1", "*", "dayTimeDuration PT2H10M"}},
        {"yearMonthDuration -P3M", {"yearMonthDuration P7M", "/", "integer -2"}},
        {"decimal 1.5", {"yearMonthDuration P18M", "/", "yearMonthDuration P1Y"}},
        {"FODT0002", {"dayTimeDuration P1D", "*", "double 1e300"}},
        {"XPTY0004", {"duration P1D", "+", "duration P1D"}},
    };
    CHECK_CASES(calculate, cases);
}
END_TEST

// Lists the general comparisons that hold.
static Text comparisons(Arena *arena, const char *const *arguments) {
    static const char *const names[] = {"eq", "ne", "lt", "le", "gt", "ge"};
    Item a = typed_value(arena, arguments[0]), b = typed_value(arena, arguments[1]);
    Writer writer = writer_in_arena(arena);
    for (Comparison comparison = COMPARE_EQ; comparison <= COMPARE_GE; comparison++)
        if (atomic_compare_generally(arena, &(Comparer){.timezone = 60}, &a, comparison, &b, NULL))
            writer_printf(&writer, "%s.", names[comparison]);
    return writer_text(&writer);
}

START_TEST(comparisons_promote_and_cast) {
    static const ValueCase cases[] = {
        {"ne.gt.ge.", {"untypedAtomic 10", "integer 9"}},
        {"ne.lt.le.", {"untypedAtomic 10", "untypedAtomic 9"}},
        {"eq.le.ge.", {"float 1.1", "decimal 1.1"}},
        {"ne.gt.ge.", {"float 1.1", "double 1.1"}},
        {"ne.", {"double NaN", "double NaN"}},
        {"ne.lt.le.", {"integer 99999999999999999998", "decimal 99999999999999999998.5"}},
        {"eq.le.ge.", {"time 13:00:00Z", "untypedAtomic 14:00:00"}},
        {"ne.lt.le.", {"hexBinary 00", "hexBinary 0000"}},
        {"XPTY0004", {"gYear 2000", "gYear 2001"}},
        {"XPTY0004", {"string 1", "integer 1"}},
        {"FORG0001", {"untypedAtomic x", "boolean true"}},
    };
    CHECK_CASES(comparisons, cases);
}
END_TEST

START_TEST(equal_values_share_a_hash) {
    static const char *const values[] = {"integer 0",
                                         "double -0",
                                         "decimal 1.1",
                                         "float 1.1",
                                         "double 1.1",
                                         "decimal 0.5",
                                         "float 0.5",
                                         "double NaN",
                                         "float NaN",
                                         "integer 16777217",
                                         "float 16777216",
                                         "decimal 16777215.9",
                                         "integer 100000000000000000000",
                                         "double 1e20",
                                         "string a",
                                         "anyURI a",
                                         "untypedAtomic a",
                                         "date 2000-01-01",
                                         "date 2000-01-01+01:00",
                                         "time 12:00:00Z",
                                         "time 13:00:00+01:00",
                                         "duration P0D",
                                         "yearMonthDuration P0M",
                                         "hexBinary 61",
                                         "base64Binary YQ==",
                                         "QName xs:a",
                                         "QName a",
                                         "boolean 0"};
    Arena arena = {0};
    Comparer comparer = {.timezone = 60};
    int equivalent = 0, same_keys = 0;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        for (size_t j = 0; j < i; j++) {
            Item a = typed_value(&arena, values[i]), b = typed_value(&arena, values[j]);
            equivalent += atomic_equivalent(&comparer, &a, &b);
            same_keys += atomic_same_key(&a, &b);
            ck_assert(!atomic_equivalent(&comparer, &a, &b) ||
                      atomic_hash(&comparer, &a) == atomic_hash(&comparer, &b));
            ck_assert(!atomic_same_key(&a, &b) || atomic_key_hash(&a) == atomic_key_hash(&b));
        }
    }
    ck_assert_int_eq(equivalent, 12);
    ck_assert_int_eq(same_keys, 9);
    Item nan = typed_value(&arena, "float NaN"), least = typed_value(&arena, "double -INF");
    ck_assert_int_lt(atomic_order(&comparer, &nan, &least), 0);
    ck_assert_int_eq(atomic_order(&comparer, &nan, &nan), 0);
    arena_free(&arena);
}
END_TEST

START_TEST(types_derive_from_their_bases) {
    for (ItemType type = TYPE_QNAME; type <= TYPE_G_MONTH; type++) {
        ck_assert_int_eq(type_named(text_of(type_name(type) + strlen("xs:"))), type);
        ck_assert(type_derives(type, type_primitive(type)) && type_derives(type, TYPE_ANY_ATOMIC));
        ck_assert(type_derives(type, TYPE_INTEGER) == type_is_integer(type));
        ck_assert(type_derives(type, TYPE_STRING) == type_is_string(type));
    }
}
END_TEST

START_TEST(the_calendar_agrees_with_the_c_library) {
    Arena arena = {0};
    uint64_t seed = 1;
    for (int turn = 0; turn < 20000; turn++) {
        time_t seconds = (int64_t)random_bits(&seed) >> (24 + turn % 8);
        int timezone = (int)random_below(&seed, 2 * TIMEZONE_LIMIT) - TIMEZONE_LIMIT;
        Item local = moment_from_unix(seconds, 0, timezone), item = moment_adjust(&local, 0);
        const Moment *moment = &item.moment;
        struct tm expected;
        char week[8], ours[8];
        ck_assert(gmtime_r(&seconds, &expected) && strftime(week, sizeof week, "%V", &expected));
        snprintf(ours, sizeof ours, "%02d", moment_week_of_year(moment));
        Item text = item_string(atomic_string(&arena, &local));
        Item again = atomic_cast(&arena, &text, TYPE_DATE_TIME, NULL);
        ck_assert(moment->year == expected.tm_year + 1900 && moment->month == expected.tm_mon + 1 &&
                  moment->day == expected.tm_mday && moment->hour == expected.tm_hour &&
                  moment_day_of_week(moment) % 7 == expected.tm_wday && strcmp(week, ours) == 0 &&
                  moment_to_unix(&again.moment, 0) == seconds);
    }
    arena_free(&arena);
}
END_TEST

static Text combine(Arena *arena, const char *const *arguments) {
    Item date = typed_value(arena, arguments[0]), time = typed_value(arena, arguments[1]);
    Item zone = typed_value(arena, arguments[2]), both = moment_combine(&date, &time);
    return typed_text(arena, moment_adjust(&both, timezone_from_duration(&zone.duration)));
}

START_TEST(components_come_apart_and_together) {
    static const ValueCase cases[] = {
        {"dateTime 1999-12-31T23:00:00-02:00",
         {"date 2000-01-01Z", "time 01:00:00", "duration -PT2H"}},
        {"dateTime 2000-01-01T01:00:00-02:00",
         {"date 2000-01-01", "time 01:00:00", "duration -PT2H"}},
        {"FORG0008", {"date 2000-01-01Z", "time 01:00:00+01:00", "duration PT0S"}},
        {"FODT0003", {"date 2000-01-01", "time 01:00:00", "duration PT15H"}},
    };
    CHECK_CASES(combine, cases);
    static const char *const parts[] = {"integer -1", "integer -2", "integer -3",
                                        "integer -4", "integer -5", "decimal -6.5"};
    Arena arena = {0};
    Item duration = typed_value(&arena, "duration -P14MT76H306.5S");
    for (DurationPart part = DURATION_YEARS; part <= DURATION_SECONDS; part++)
        ASSERT_TEXT(typed_text(&arena, duration_part(&duration.duration, part)), parts[part]);
    Item time = typed_value(&arena, "time 01:02:03.25-05:30");
    ASSERT_TEXT(typed_text(&arena, moment_seconds(&time.moment)), "decimal 3.25");
    ASSERT_TEXT(typed_text(&arena, timezone_to_duration(time.moment.timezone)),
                "dayTimeDuration -PT5H30M");
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, casts_follow_the_table);
    tcase_add_test(tests, operators_choose_by_type);
    tcase_add_test(tests, comparisons_promote_and_cast);
    tcase_add_test(tests, equal_values_share_a_hash);
    tcase_add_test(tests, types_derive_from_their_bases);
    tcase_add_test(tests, the_calendar_agrees_with_the_c_library);
    tcase_add_test(tests, components_come_apart_and_together);
}
