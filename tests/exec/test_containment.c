// What `compare` proves, and that it is never wrong.
#include "tests/support/exec_random.h"

#include <stdlib.h>

static const char *compare(const char *first, const char *second) {
    static const char *const answers[] = {"unknown", "contained", "contains", "equivalent"};
    static char message[ERROR_TEXT_SIZE];
    QueryRequest request = request_for(first);
    Containment found;
    Error error;
    bool ok = query_compare(&request, text_of(second), &found, NULL, &error);
    request_release(&request);
    return ok ? answers[found.first_in_second + 2 * found.second_in_first]
              : error_format(&error, message);
}

// Each item has one name and at most one offer, and may have several notes.
static const char *const shop =
    "<shop><new><item id='1'><name>gold pen</name><offer><price>5</price><by>a</by></offer>"
    "<note><b/></note><note><i/></note></item><item><name>cup</name><offer/></item>"
    "<item><name>pot</name></item></new><old><item><name>hat</name><note/></item></old></shop>";

static const struct {
    const char *first, *second, *relation;
} examples[] = {
    {"//item", "/shop/*/item", "equivalent"},
    {"//item[name]", "//item", "equivalent"},
    {"//new/item", "//item", "contained"},
    {"//item", "//item[offer]", "contains"},
    {"//item[offer]", "//item[note]", "unknown"},
    {"//old/item", "//item[note]", "contained"},
    {"//item[.//price]", "//new/item[offer/price]", "equivalent"},
    {"//item[offer]/offer", "//offer", "equivalent"},
    {"//item[offer/price][offer/by]", "//item[offer[price][by]]", "equivalent"},
    {"//item[note/b][note/i]", "//item[note[b][i]]", "contains"},
    {"//item[offer/price = 5]/offer", "//offer[price = 5]", "equivalent"},
    {"//item[note/b]/note", "//note[b]", "contains"},
    {"//item[not(offer)]", "//item[not(offer/price)]", "contained"},
    {"//item[not(not(offer))]", "//item[offer]", "equivalent"},
    {"//item[offer or @id]", "//item[@id or offer]", "equivalent"},
    {"//item[offer and @id]", "//item[@id or offer]", "contained"},
    {"//price[. > 10]", "//price[. >= 10]", "contained"},
    {"//price[. > -1]", "//price[. != -2]", "contained"},
    {"//price[. != 1]", "//price[. > 1 or . < 1]", "contains"},
    {"//price[. > 10]", "//price[. > '10']", "unknown"},
    {"//price[. = '5']", "//price[. = 5]", "contained"},
    {"//price[. < 3]", "//price[not(. > 4)]", "contained"},
    {"//name[. = ('a', 'b')]", "//name[. = ('c', 'b', 'a')]", "contained"},
    {"//name[. = 'golden']", "//name[starts-with(., 'gold')]", "contained"},
    {"//item[contains(name, 'golden')]", "//item[contains(name, 'old')]", "contained"},
    {"//name[contains(., 'gold')]", "//name[ends-with(., 'old')]", "unknown"},
    {"//missing", "//item", "contained"},
    {"for $i in //item where $i/offer return $i/name", "//item[offer]/name", "equivalent"},
};

START_TEST(known_relations) {
    put("shop.xml", shop);
    ck_assert_str_eq(compare(examples[_i].first, examples[_i].second), examples[_i].relation);
}
END_TEST

START_TEST(other_queries_are_refused) {
    static const char *const queries[] = {"count(//item)",
                                          "//item[1]",
                                          "//name/..",
                                          "//item | //name",
                                          "//item[name = offer/by]",
                                          "//item[string-length(name) > 3]",
                                          "collection('db')//item",
                                          "//item[name = string(1)]"};
    put("shop.xml", shop);
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        const char *message = compare("//item", queries[i]);
        ck_assert_msg(strstr(message, "outside the pattern language") &&
                          strstr(message, "the second query"),
                      "%s: %s", queries[i], message);
    }
}
END_TEST

START_TEST(random_patterns_agree_with_their_results) {
    enum { PATTERNS = 70 };
    Arena arena = {0};
    NaiveForest forest = {0};
    NaiveCase cases[PATTERNS];
    uint64_t seed = (uint64_t)_i;
    int proved = 0;
    load_random_documents(&arena, &forest, &seed, 1 + _i % 4, 15 + _i % 3 * 40);
    for (int i = 0; i < PATTERNS; i++) {
        do
            cases[i] = naive_case(&arena, &forest, &seed, true);
        while (strstr(compare(cases[i].query, "//a"), "outside") || (!*cases[i].answer && i % 8) ||
               (i % 2 && !strchr(cases[i].query, '[')));
        ck_assert_str_eq(compare(cases[i].query, cases[i].query), "equivalent");
    }
    for (int i = 0; i < PATTERNS * PATTERNS; i++) {
        const NaiveCase *first = &cases[i / PATTERNS], *second = &cases[i % PATTERNS];
        const char *relation = compare(first->query, second->query);
        if (first == second ||
            (strcmp(relation, "contained") != 0 && strcmp(relation, "equivalent") != 0))
            continue;
        assert_answer(arena_printf(&arena, "(%s) except (%s)", first->query, second->query).bytes,
                      "");
        proved += *first->answer != '\0';
    }
    ck_assert_int_gt(proved, PATTERNS);
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    const char *setting = getenv("XYLEM_ROUNDS");
    add_query_fixture(tests);
    tcase_add_loop_test(tests, known_relations, 0, COUNT_OF(examples));
    tcase_add_test(tests, other_queries_are_refused);
    tcase_add_loop_test(tests, random_patterns_agree_with_their_results, 0,
                        12 * (setting ? (int)strtol(setting, NULL, 10) : 1));
}
