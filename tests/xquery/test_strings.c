#include "tests/support/values.h"
#include "xquery/collation.h"
#include "xquery/unicode.h"
#include "xquery/uri.h"

#define HTML "html-ascii-case-insensitive"
#define UCA "/2013/collation/UCA"

static const Collation *open_collation(Arena *arena, const char *uri) {
    const Collation *collation;
    if (!collation_open(arena, text_of(uri), TEXT(COLLATION_CODEPOINT), &collation))
        error_raise("FOCH0002", "no collation");
    return collation;
}

static Text order(Arena *arena, const char *const *arguments) {
    const Collation *collation = open_collation(arena, arguments[0]);
    Text a = text_of(arguments[1]), b = text_of(arguments[2]);
    int direct = collation_compare(collation, a, b);
    int keyed =
        text_compare(collation_key(arena, collation, a), collation_key(arena, collation, b));
    ck_assert((direct < 0) == (keyed < 0) && (direct == 0) == (keyed == 0));
    ck_assert((direct == 0) == (collation_hash(collation, a) == collation_hash(collation, b)));
    return text_of(direct < 0 ? "<" : direct ? ">" : "=");
}

START_TEST(comparison_keys_and_hashes_agree) {
    static const ValueCase cases[] = {
        {">", {"codepoint", "a", "B"}},
        {"=", {HTML, "aZ", "Az"}},
        {">", {HTML, "é", "É"}},
        {"<", {UCA, "a", "B"}},
        {"<", {UCA, "", "a"}},
        {"=", {UCA "?strength=primary", "Käse", "kase"}},
        {">", {UCA "?lang=sv", "ä", "z"}},
        {"<", {UCA "?numeric=yes", "a9", "a10"}},
        {">", {UCA "?caseFirst=upper", "a", "A"}},
        {"=", {UCA "?alternate=blanked;strength=4", "a-b", "ab"}},
        {"<", {UCA "?alternate=shifted;maxVariable=space", "a-c", "ab"}},
        {"<", {UCA "?reorder=Grek,digit;fallback=no", "α", "1"}},
        {"<", {UCA "?colour=red;lang=!", "a", "B"}},
        {"FOCH0002", {UCA "?colour=red;fallback=no", "", ""}},
        {"FOCH0002", {UCA "?version=1;fallback=no", "", ""}},
        {"FOCH0002", {UCA "X", "", ""}},
    };
    CHECK_CASES(order, cases);
}
END_TEST

static Text find(Arena *arena, const char *const *arguments) {
    size_t start, end;
    if (!collation_find(open_collation(arena, arguments[0]), text_of(arguments[1]),
                        text_of(arguments[2]), (Anchor)strcspn(".^$", arguments[3]), &start, &end))
        return TEXT("none");
    return arena_printf(arena, "%zu-%zu", start, end);
}

START_TEST(parts_are_found_by_collation) {
    static const ValueCase cases[] = {
        {"1-3", {"codepoint", "banana", "an", "."}},
        {"none", {"codepoint", "banana", "an", "$"}},
        {"4-6", {HTML, "banana", "NA", "$"}},
        {"none", {HTML, "banana", "A", "^"}},
        {"3-6", {UCA "?strength=1", "€äb", "AB", "."}},
        {"3-6", {UCA, "banana", "ana", "$"}},
        {"1-4", {UCA "?alternate=blanked", "-a-b-", "ab", "^"}},
        {"0-0", {UCA "?alternate=blanked", "", "--", "."}},
        {"1-2", {UCA "?strength=1;caseLevel=yes", "aA", "Ä", "."}},
        {"FOCH0004", {UCA "?numeric=yes", "10", "1", "."}},
    };
    CHECK_CASES(find, cases);
}
END_TEST

static Text transform(Arena *arena, const char *const *arguments) {
    Text text = text_of(arguments[0]), how = text_of(arguments[1]);
    return text_is(how, "upper")    ? unicode_upper(arena, text)
           : text_is(how, "lower")  ? unicode_lower(arena, text)
           : text_is(how, "spaces") ? unicode_collapse_spaces(arena, text)
                                    : unicode_normalize(arena, text, how);
}

START_TEST(text_changes_case_and_form) {
    static const ValueCase cases[] = {
        {"@AZ[`AZ{", {"@AZ[`az{", "upper"}},
        {"@az[`az{", {"@AZ[`az{", "lower"}},
        {"SSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSSS", {"ßßßßßßßßßßßßßßßßßßßß", "upper"}},
        {"οδος", {"ΟΔΟΣ", "lower"}},
        {"a b c", {"\n a b \t\r c ", "spaces"}},
        {"\u00E9", {"e\u0301", " nfc "}},
        {"fie\u0301", {"\uFB01\u00E9", "NFKD"}},
        {" \u0301", {"\u0301", "FULLY-NORMALIZED"}},
        {"e\u0301", {"e\u0301", ""}},
        {"FOCH0003", {"a", "NFX"}},
    };
    CHECK_CASES(transform, cases);
}
END_TEST

static Text resolve(Arena *arena, const char *const *arguments) {
    return uri_resolve(arena, text_of(arguments[0]), text_of(arguments[1]));
}

START_TEST(references_resolve) {
    static const ValueCase cases[] = {
        {"s://h/a/x", {"x", "s://h/a/b?q"}},
        {"s://h/a/b?q#f", {"#f", "s://h/a/b?q"}},
        {"s://h/a/b?r", {"?r", "s://h/a/b?q"}},
        {"s://h/x/", {"../../../x/.", "s://h/a/b"}},
        {"s://h/a/", {"x/..", "s://h/a/b"}},
        {"s://h/a//y?../z", {".//x/../y?../z", "s://h/a/b"}},
        {"s://g/x", {"//g/./x", "s://h/a/b"}},
        {"s://h/x", {"x", "s://h"}},
        {"urn:x", {"urn:x", "s://h"}},
        {"../x", {"../../x", "lib/a.xq"}},
        {"./x", {"./x", ""}},
    };
    CHECK_CASES(resolve, cases);
    ck_assert(uri_is_valid(TEXT("a b/c:%2f#é")) && uri_is_valid(TEXT("")));
    ck_assert(!uri_is_valid(TEXT("%2")) && !uri_is_valid(TEXT(":")) && !uri_is_valid(TEXT("#a#")));
    ck_assert(uri_is_absolute(TEXT("a+1:")) && !uri_is_absolute(TEXT("a/b:")));
    ck_assert(uri_is_base(TEXT("s:/a")) && !uri_is_base(TEXT("s:a")) && !uri_is_base(TEXT("s:/#")));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, comparison_keys_and_hashes_agree);
    tcase_add_test(tests, parts_are_found_by_collation);
    tcase_add_test(tests, text_changes_case_and_form);
    tcase_add_test(tests, references_resolve);
}
