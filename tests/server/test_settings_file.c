#include "tests/support/server_fixture.h"

static bool read_as(Text bytes, Settings *settings, Error *error) {
    scratch_write("xylem.conf", bytes);
    settings_init(settings);
    return settings_read(settings, scratch_path("xylem.conf"), error);
}

START_TEST(ordinary_spellings_mean_the_same) {
    static const Text spellings[] = {
        TEXT_INIT("\xEF\xBB\xBF# note\r\nquery_time = 5 s\r\n"),
        TEXT_INIT("# note\rquery_time = 5 s\r"),
        TEXT_INIT("# Gr\xF6\xDF\nquery_time = \"5 s\" # quoted"),
        TEXT_INIT("query_time\xC2\xA0=\xC2\xA0'5\xC2\xA0s'"),
        TEXT_INIT("\xFF\xFEq\0u\0e\0r\0y\0_\0t\0i\0m\0e\0=\0\x35\0\r\0\n\0"),
    };
    Settings settings;
    Error error;
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        ck_assert_msg(read_as(spellings[i], &settings, &error), "%zu: %s", i, error.message);
        ck_assert_uint_eq(settings.query_time, 5000);
    }
    ck_assert(read_as(TEXT(""), &settings, &error));
    ck_assert(!read_as(TEXT("#\r\n#\rquery_tim = 1"), &settings, &error));
    ASSERT_HAS(error.message, "line 3");
    ck_assert(!read_as(TEXT("#\0 \0\n\0q\0"), &settings, &error));
    ASSERT_HAS(error.message, "not UTF-8");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, served_set_up, served_tear_down);
    tcase_add_test(tests, ordinary_spellings_mean_the_same);
}
