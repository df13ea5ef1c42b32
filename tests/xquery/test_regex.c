#include "tests/support/values.h"
#include "xquery/regex.h"

// The arguments are the pattern, the flags, the text and the replacement.
static Text replace(Arena *arena, const char *const *arguments) {
    const Regex *regex = regex_compile(arena, text_of(arguments[0]), text_of(arguments[1]));
    return matcher_replace(arena, matcher_new(arena, regex), text_of(arguments[2]),
                           text_of(arguments[3]));
}

START_TEST(patterns_mean_what_xpath_says) {
    static const ValueCase cases[] = {
        {"_\r\n_", {".", "", "a\r\né", "_"}},
        {"___", {".", "s", "a\r\n", "_"}},
        {"a\na\n", {"a$", "", "a\na\n", "_"}},
        {"_\n_\n", {"^a$", "m", "a\na\n", "_"}},
        {"a__e_", {"[a-z-[aeiou-[i]]]", "", "abiez", "_"}},
        {"__I", {"[A-Z-[I]]", "i", "a\u212AI", "_"}},
        {"a_", {"\\p{Lu}", "i", "aA", "_"}},
        {"_", {"(a)\\1", "i", "aA", "_"}},
        {"_", {"(a)?b\\1", "", "b", "_"}},
        {"_", {"(a)\\11", "", "aa1", "_"}},
        {"1_ _", {"\\i\\c*", "", "1a:b-1 é", "_"}},
        {"a_", {"\\p{IsGreek}", "", "aα", "_"}},
        {"_α", {"[^\\P{IsBasicLatin}]", "", "aα", "_"}},
        {"xx_xx", {"\\w", "", "a+_é1", "x"}},
        {"_", {" a {1, 2} [ ] b", "x", "aa b", "_"}},
        {"a$1b", {" .", "qx", "a .b", "$1"}},
        {"b$a\\a0", {"(a)(b)(c)?", "", "ab", "$2\\$$1\\\\$3$9$10"}},
        {"aaa", {"a{2147483647}", "", "aaa", "_"}},
        {"FORX0001", {"a", "g", "", ""}},
        {"FORX0003", {"a|", "", "", ""}},
        {"FORX0004", {"a", "", "", "$x"}},
        {"FORX0004", {"a", "", "", "\\"}},
        {ERROR_LIMIT, {"^(a|a)+$", "", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaab", ""}},
    };
    CHECK_CASES(replace, cases);
}
END_TEST

START_TEST(bad_patterns_are_refused) {
    static const char *const patterns[] = {
        "(",     ")",        "[]",      "[^]",   "[a",         "[b-a]",         "[a-\\d]",
        "[a[]",  "[a-[b]c]", "a**",     "a++",   "a{,1}",      "a{2,1}",        "{",
        "}",     "\\",       "\\b",     "\\0",   "(a\\1)",     "(a)[\\1]",      "(?=a)",
        "(?i)a", "(*ANY)",   "\\p{Lx}", "\\p{}", "\\p{Greek}", "\\p{IsNowhere}"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        check_cases(replace, &(ValueCase){"FORX0002", {patterns[i], "", "", ""}}, 1);
}
END_TEST

START_TEST(groups_know_their_place) {
    Arena arena = {0};
    const Regex *regex = regex_compile(&arena, TEXT("(é(?:(b)|(c)))(d)"), TEXT(""));
    Matcher *matcher = matcher_new(&arena, regex);
    size_t start, end;
    ck_assert(regex_group_count(regex) == 4 && regex_group_parent(regex, 3) == 1 &&
              regex_group_parent(regex, 4) == 0);
    ck_assert(matcher_find(matcher, TEXT("ébdécd"), 0) && matcher_find(matcher, TEXT("ébdécd"), 2));
    ck_assert(!matcher_group(matcher, 2, &start, &end));
    ck_assert(matcher_group(matcher, 3, &start, &end) && start == 6 && end == 7);
    // A group past the last one that took part must not keep an earlier match.
    matcher = matcher_new(&arena, regex_compile(&arena, TEXT("(a)(b)?"), TEXT("")));
    ASSERT_TEXT(matcher_replace(&arena, matcher, TEXT("aba"), TEXT("<$2>")), "<b><>");
    arena_free(&arena);
}
END_TEST

START_TEST(long_input_works_or_meets_a_limit) {
    enum { SIZE = 1 << 20 };
    Arena arena = {0};
    char *text = memset(arena_zeroed(&arena, SIZE + 1, 1), 'a', SIZE);
    char *brackets = memset(arena_zeroed(&arena, SIZE + 1, 1), '(', SIZE);
    const ValueCase cases[] = {{"_", {"^(a|b)+$", "", text, "_"}},
                               {ERROR_LIMIT, {"a{70000}", "", text, "_"}},
                               {ERROR_LIMIT, {brackets, "", "", ""}}};
    CHECK_CASES(replace, cases);
    arena_free(&arena);
}
END_TEST

START_TEST(random_patterns_are_never_refused_by_pcre2) {
    static const char *const pieces[] = {"a",      "é",   "(",   ")",   "(?:",
                                         "[",      "]",   "[^",  "-",   "-[",
                                         "|",      "*",   "?",   "{2}", "^",
                                         "$",      ".",   "\\1", "\\S", "\\C",
                                         "\\p{L}", "\\-", ":",   " ",   "\\p{IsLowSurrogates}"};
    uint64_t seed = 6;
    int compiled = 0;
    for (int turn = 0; turn < 20000; turn++) {
        Arena arena = {0};
        Writer writer = writer_in_arena(&arena);
        for (uint32_t left = 1 + random_below(&seed, 7); left--;)
            writer_put_string(&writer, pieces[random_below(&seed, COUNT_OF(pieces))]);
        const char *arguments[] = {arena_string(&arena, writer_text(&writer)),
                                   turn % 2 ? "imx" : "", "aé\n-a\n", "$1"};
        Error error;
        if (error_guard(run_value_call, &(ValueCall){&arena, replace, arguments}, &error))
            compiled++;
        else if (!error_is(&error, "FORX0002") && !error_is(&error, "FORX0003"))
            ck_abort_msg("%s: %s", arguments[0], error.message);
        arena_free(&arena);
    }
    ck_assert_int_gt(compiled, 1000);
}
END_TEST

START_TEST(each_allocation_may_fail) {
    static const char *const arguments[] = {"([\\i-[b]])+", "i", "abc", "<$1>"};
    bool was_pending = false;
    for (long allowed = 0; !was_pending; allowed++) {
        Arena arena = {0};
        ValueCall call = {&arena, replace, arguments};
        Error error;
        memory_fail_after(allowed);
        bool succeeded = error_guard(run_value_call, &call, &error);
        was_pending = memory_failure_pending();
        memory_fail_after(-1);
        ck_assert(succeeded ? text_is(call.result, "<a>b<c>") : error_is(&error, ERROR_MEMORY));
        arena_free(&arena);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, patterns_mean_what_xpath_says);
    tcase_add_test(tests, bad_patterns_are_refused);
    tcase_add_test(tests, groups_know_their_place);
    tcase_add_test(tests, long_input_works_or_meets_a_limit);
    tcase_add_test(tests, random_patterns_are_never_refused_by_pcre2);
    tcase_add_test(tests, each_allocation_may_fail);
}
