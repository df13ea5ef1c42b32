#include "tests/support/values.h"
#include "xquery/collation.h"
#include "xquery/unicode.h"
#include "xquery/uri.h"
#include "xquery/values/icu.h"
#include "xquery/values/uca.h"

#include <unicode/usearch.h>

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
        {"none", {UCA, "😀a", "😀", "$"}},
        {"4-8", {UCA, "😀😀", "😀", "$"}},
        {"1-3", {UCA "?lang=cs", "hhh", "hh", "$"}},
        {"none", {UCA "?lang=cs", "ch", "h", "$"}},
        {"none", {UCA, "ab", "b", "^"}},
        {"FOCH0004", {UCA "?numeric=yes", "10", "1", "."}},
    };
    CHECK_CASES(find, cases);
}
END_TEST

static Text random_text(Arena *arena, uint64_t *seed, uint32_t most) {
    static const char *const pieces[] = {"a", "a",  "A", "b",      "ä", "a\u0308", "\u0301",
                                         "-", " ",  "ß", "s",      "c", "h",       "æ",
                                         "e", "水", "😀", "\u00AD", "Σ", "."};
    Writer writer = writer_in_arena(arena);
    for (uint32_t left = 1 + random_below(seed, most); left--;)
        writer_put_string(&writer, pieces[random_below(seed, COUNT_OF(pieces))]);
    return writer_text(&writer);
}

// The first match of ICU's own search in the whole text, as a byte offset, or SIZE_MAX.
static size_t first_match(Arena *arena, const UCollator *collator, Text text, Text part,
                          size_t *end) {
    Utf16 haystack = utf16_of(arena, text), needle = utf16_of(arena, part);
    UErrorCode status = U_ZERO_ERROR;
    UStringSearch *search = usearch_openFromCollator(needle.units, needle.count, haystack.units,
                                                     haystack.count, collator, NULL, &status);
    int32_t start = usearch_first(search, &status), length = usearch_getMatchedLength(search);
    usearch_close(search);
    ck_assert(U_SUCCESS(status));
    if (start == USEARCH_DONE || !length)
        return SIZE_MAX;
    *end = utf16_text(arena, (Utf16){haystack.units, start + length}).size;
    return utf16_text(arena, (Utf16){haystack.units, start}).size;
}

START_TEST(the_search_agrees_with_icus_own) {
    static const char *const settings[] = {"",
                                           "strength=1",
                                           "strength=2;lang=cs",
                                           "alternate=shifted",
                                           "alternate=shifted;strength=4",
                                           "strength=4"};
    Arena arena = {0};
    const UCollator *collator = uca_open(&arena, text_of(settings[_i]));
    uint64_t seed = (uint64_t)_i;
    int found = 0;
    for (int turn = 0; turn < 5000; turn++) {
        Text text = random_text(&arena, &seed, 30), part = random_text(&arena, &seed, 3);
        size_t start = SIZE_MAX, end = 0, expected_end = 0;
        if (uca_compare(collator, part, TEXT("")) == 0)
            continue;
        size_t expected = first_match(&arena, collator, text, part, &expected_end);
        if (uca_find(collator, text, part, ANCHOR_NONE, &start, &end))
            found++;
        else
            start = SIZE_MAX;
        ck_assert_msg(start == expected && end == expected_end,
                      "'%.*s' in '%.*s': %zu-%zu, not %zu-%zu", TEXT_ARG(part), TEXT_ARG(text),
                      start, end, expected, expected_end);
    }
    ck_assert_int_gt(found, 500);
    arena_free(&arena);
}
END_TEST

// A long text gets its key in another way, and the two kinds are compared with each other.
START_TEST(a_long_text_has_the_usual_key) {
    static const char *const settings[] = {"",
                                           "strength=1",
                                           "strength=5;normalization=yes",
                                           "backwards=yes;caseLevel=yes",
                                           "alternate=shifted;strength=4",
                                           "reorder=Grek,digit;numeric=yes"};
    Arena arena = {0};
    const UCollator *collator = uca_open(&arena, text_of(settings[_i]));
    Writer writer = writer_in_arena(&arena);
    for (uint64_t seed = 3; writer_text(&writer).size < 100000;)
        writer_put(&writer, random_text(&arena, &seed, 30));
    Text key = uca_key(&arena, collator, writer_text(&writer));
    Utf16 text = utf16_of(&arena, writer_text(&writer));
    uint8_t *usual = arena_allocate(&arena, key.size + 1);
    ck_assert_uint_eq(
        ucol_getSortKey(collator, text.units, text.count, usual, (int32_t)key.size + 1),
        key.size + 1);
    ck_assert(memcmp(usual, key.bytes, key.size) == 0);
    arena_free(&arena);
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

// A long text is worked on in pieces, whose edges must not show.
START_TEST(a_long_text_changes_as_its_lines_do) {
    static const char *const ways[] = {"upper", "lower", "NFC", "NFKD"};
    Arena arena = {0};
    Writer whole = writer_in_arena(&arena), expected = writer_in_arena(&arena);
    uint64_t seed = 5;
    while (writer_text(&whole).size < 4 << 20) {
        Text start = random_text(&arena, &seed, 8);
        Text line = arena_printf(&arena, "%.*saΣ.aΣ\n", TEXT_ARG(start));
        writer_put(&whole, line);
        writer_put(&expected, transform(&arena, (const char *[]){line.bytes, ways[_i]}));
    }
    const char *arguments[] = {arena_string(&arena, writer_text(&whole)), ways[_i]};
    ck_assert(text_equal(transform(&arena, arguments), writer_text(&expected)));
    arena_free(&arena);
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
    tcase_add_loop_test(tests, the_search_agrees_with_icus_own, 0, 6);
    tcase_add_loop_test(tests, a_long_text_has_the_usual_key, 0, 6);
    tcase_add_test(tests, text_changes_case_and_form);
    tcase_add_loop_test(tests, a_long_text_changes_as_its_lines_do, 0, 4);
    tcase_add_test(tests, references_resolve);
}
