// The JSON reader on bare text, against jansson.
#include "exec/functions/json_reader.h"
#include "tests/support/suite.h"

#include <jansson.h>

typedef struct {
    Arena arena;
    Text text;
} Reading;

static void read_all(void *argument) {
    Reading *reading = argument;
    JsonReader reader = json_reader(&reading->arena, reading->text);
    json_skip_value(&reader);
    json_finish(&reader);
}

static bool is_json(Text text) {
    Reading reading = {0};
    Error error;
    reading.text = arena_text(&reading.arena, text);
    bool ok = error_guard(read_all, &reading, &error);
    arena_free(&reading.arena);
    ck_assert(ok || error_is(&error, "FOJS0001"));
    return ok;
}

START_TEST(accepts_what_jansson_does) {
    static const char *const pieces[] = {
        "[", "]",  "[",     "]",    "{",    "}",       "{\"k\":", ",",   ":",
        " ", "\"", "\"é\"", "\\",   "\\n",  "\\u00e9", "\\u0",    "0",   "1",
        "-", ".",  "e+1 ",  "true", "null", "nul",     "\t",      "\xC3"};
    uint64_t seed = 1;
    size_t accepted = 0;
    for (int round = 0; round < 50000; round++) {
        char text[128];
        size_t size = 0;
        for (uint32_t count = 1 + random_below(&seed, 6); count; count--)
            size =
                (size_t)(stpcpy(text + size, pieces[random_below(&seed, COUNT_OF(pieces))]) - text);
        json_t *theirs = json_loadb(text, size, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
        ck_assert_msg(is_json((Text){text, size}) == (theirs != NULL), "they differ on %.*s",
                      (int)size, text);
        accepted += theirs != NULL;
        json_decref(theirs);
    }
    ck_assert_uint_gt(accepted, 1000);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, accepts_what_jansson_does);
}
