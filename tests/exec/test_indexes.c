// Stored indexes: they change no answer, appear by themselves, and survive damage.
#include "optimizer/rewrite.h"
#include "storage/segment/segment.h"
#include "tests/support/exec_query.h"

#include <stdlib.h>

#define PICK(seed, ...)                                                                            \
    ((const char *[]){__VA_ARGS__})[random_below(seed, COUNT_OF(((const char *[]){__VA_ARGS__})))]
#define FORMAT(...) arena_printf(&texts, __VA_ARGS__).bytes

static Arena texts;

static void free_texts(void) {
    arena_free(&texts);
}

// A few are common, and most are rare.
static const char *random_word(uint64_t *seed) {
    return random_below(seed, 3)
               ? FORMAT("w%u", random_below(seed, 1 + random_below(seed, 900)))
               : PICK(seed, "Gold", "gold", "göld", "old", "g", "runs", "running", "東京");
}

// Those of 8 bytes and of 64 end where keys are cut.
static const char *random_value(uint64_t *seed) {
    return FORMAT("%s%.0u",
                  PICK(seed, "", "", "a", "ab", "é", "12345678", "1234567",
                       "sixty-four bytes long, which is where the longest key gets a cut"),
                  random_below(seed, 3) ? random_below(seed, 400) : 0);
}

static const char *random_prose(uint64_t *seed, bool has_markup) {
    const char *prose = "";
    for (unsigned left = random_below(seed, 20); left; left--) {
        const char *word = random_word(seed), *name = PICK(seed, "b", "n");
        prose = has_markup && random_below(seed, 12) == 0
                    ? FORMAT("%s<%s>%s</%s>%s", prose, name, word, name, PICK(seed, "", " "))
                    : FORMAT("%s%s%s", prose, word, PICK(seed, " ", " ", ". "));
    }
    return prose;
}

static const char *random_record(uint64_t *seed) {
    return FORMAT("<e k='%s' n='%d'><v>%s</v>%s<t>%s</t><p>%s</p></e>", random_value(seed),
                  (int)random_below(seed, 3000) - 100, random_value(seed),
                  random_below(seed, 2) ? FORMAT("<m>%s</m><m>a</m>", random_value(seed)) : "",
                  random_prose(seed, false), random_prose(seed, true));
}

static void put_records(const char *name, uint64_t *seed, int count) {
    Buffer xml = {0};
    buffer_put_text(&xml, TEXT("<r>"));
    for (int i = 0; i < count; i++) {
        ArenaScope scope = arena_open(&texts);
        buffer_put_text(&xml, text_of(random_record(seed)));
        arena_close(&texts, &scope);
    }
    buffer_put_text(&xml, TEXT("</r>"));
    put(name, buffer_string(&xml));
    buffer_free(&xml);
}

static const char *random_selection(uint64_t *seed, int depth) {
    if (depth && random_below(seed, 2))
        return FORMAT("(%s %s %s%s)", random_selection(seed, depth - 1),
                      PICK(seed, "ftand", "ftor", "ftand ftnot"), random_selection(seed, depth - 1),
                      PICK(seed, "", "", "", " window 4 words", " ordered"));
    return FORMAT("('%s%s", random_word(seed),
                  PICK(seed, "')", "')", "')", " gold')", " old' any word)", ".*' using wildcards)",
                       "' using stemming)", "' using case sensitive)",
                       "' using diacritics sensitive)", "' using fuzzy 1 errors)",
                       "' occurs at most 1 times)"));
}

static const char *random_test(uint64_t *seed) {
    const char *subject = PICK(seed, "@k", "v", "m", "v/text()", "*", ".//@*");
    const char *value = random_value(seed);
    switch (random_below(seed, 9)) {
    case 0:
        return FORMAT("%s = '%s'", subject, value);
    case 1:
        return FORMAT("%s = ('%s', '%s')", subject, value, random_value(seed));
    case 2:
        return FORMAT("%s %s '%s' and %s %s '%s%s'", subject, PICK(seed, ">", ">="), value, subject,
                      PICK(seed, "<", "<="), value, PICK(seed, "", "3", "~"));
    case 3:
        return FORMAT("starts-with(%s, '%s1')", PICK(seed, "@k", "v", "t"), value);
    case 4:
        return FORMAT("@n %s %u and @n < %u", PICK(seed, "=", ">", ">=", "<="),
                      random_below(seed, 300), random_below(seed, 400));
    case 5:
        return FORMAT("%s = (//%s)[%u]", PICK(seed, "t", "p", "*"), PICK(seed, "t", "p"),
                      1 + random_below(seed, 1000));
    default:
        return FORMAT("%s contains text %s",
                      PICK(seed, "t", "p", ".", "p/text()", ".//text()", "@k"),
                      random_selection(seed, 2));
    }
}

static const char *random_query(uint64_t *seed) {
    const char *test = random_test(seed);
    if (random_below(seed, 3) == 0)
        test = FORMAT("(%s) %s(%s)", test, PICK(seed, "and ", "or ", "and not"), random_test(seed));
    const char *path =
        random_below(seed, 8)
            ? FORMAT("//e[%s]", test)
            : FORMAT("//%s[. = '%s']/..", PICK(seed, "*", "@*", "node()"), random_value(seed));
    return FORMAT("count(%s), string-join(%s/@n, ' ')", path, path);
}

static const char *random_change(uint64_t *seed) {
    const char *target = FORMAT("(//e)[position() mod 397 = %u]", random_below(seed, 397));
    switch (random_below(seed, 5)) {
    case 0:
        return FORMAT("delete node %s", target);
    case 1:
        return FORMAT("%s ! (insert node %s before .)", target, random_record(seed));
    case 2:
        return FORMAT("%s/(@k, v) ! (replace value of node . with '%s')", target,
                      random_value(seed));
    case 3:
        return FORMAT("%s/p ! (insert node (<b>g</b>, 'old') into .)", target);
    default:
        return FORMAT("%s/t ! (replace value of node . with '%s')", target,
                      random_prose(seed, false));
    }
}

static bool never(void *context) {
    (void)context;
    return false;
}

static bool try_indexing(size_t memory, Indexing *indexing, Error *error) {
    Snapshot *snapshot = store_snapshot(fixture.store);
    *indexing = (Indexing){.database = snapshot_database(snapshot, TEXT("db")),
                           .threads = memory_failure_pending() ? 1 : 2,
                           .memory = memory,
                           .is_cancelled = never};
    bool ok = store_index(fixture.store, indexing, error);
    snapshot_release(snapshot);
    return ok;
}

static void build_indexes(size_t memory) {
    Indexing indexing;
    Error error;
    ASSERT_OK(try_indexing(memory, &indexing, &error), error);
    ck_assert_uint_gt(indexing.count, 0);
}

static char problem[ERROR_TEXT_SIZE];

static void note_problem(CheckReport *report, Text database, const Error *error) {
    (void)report, (void)database;
    error_format(error, problem);
}

// Empty if there is none.
static const char *find_problem(void) {
    Error error;
    *problem = '\0';
    ASSERT_OK(store_check(fixture.store, &(CheckReport){.problem = note_problem}, &error), error);
    return problem;
}

static void assert_same_without_indexes(const char *query) {
    fixture.request.disabled_rewrites = REWRITE_INDEXES | REWRITE_BRANCHES | REWRITE_VIEWS;
    const char *expected = FORMAT("%s", answer(query));
    ck_assert_msg(*expected != '[', "%s: %s", query, expected);
    fixture.request.disabled_rewrites = 0;
    assert_answer(query, expected);
}

START_TEST(answers_are_the_same_with_and_without) {
    uint64_t seed = (uint64_t)_i;
    Error error;
    put_records("a", &seed, 1500);
    put_records("gone", &seed, 1100);
    put_records("b", &seed, 80);
    ASSERT_OK(store_settle(fixture.store, true, &error), error);
    for (int round = 0; round < 8; round++) {
        // The small memory makes sorted runs, which the check builds again without.
        if (round % 4 == 1)
            build_indexes(_i % 2 ? 0 : 20000);
        for (int i = 0; i < 12; i++)
            assert_same_without_indexes(random_query(&seed));
        assert_answer(round == 2 ? "db:delete('db', 'gone')" : random_change(&seed), "");
        if (round == 4)
            ASSERT_OK(store_settle(fixture.store, true, &error), error);
    }
    ck_assert_str_eq(find_problem(), "");
}
END_TEST

static void put_numbered(int count) {
    Buffer xml = {0};
    buffer_put_text(&xml, TEXT("<r>"));
    for (int i = 0; i < count; i++)
        buffer_printf(&xml, "<e n='%d'>all word%d</e>", i, i * 7 % count);
    buffer_put_text(&xml, TEXT("</r>"));
    put("a", buffer_string(&xml));
    buffer_free(&xml);
}

START_TEST(a_view_adds_nothing_to_what_an_index_finds) {
    Error error;
    Buffer xml = {0};
    buffer_put_text(&xml, TEXT("<r>"));
    for (int i = 0; i < 3000; i++)
        buffer_printf(&xml, "<e><p>%d</p><t>w%d</t></e>", i % 300, i % 100);
    buffer_put_text(&xml, TEXT("</r>"));
    put("a", buffer_string(&xml));
    buffer_free(&xml);
    View view = {.name = TEXT("low"), .query = TEXT("//e[p < 20]")};
    ASSERT_OK(store_put_view(fixture.store, TEXT("db"), view, &error), error);
    build_indexes(0);
    ck_assert(strstr(explanation("//e[p < 14]", (ExplainOptions){0}), "ViewSemijoin low"));
    assert_answer("count(//e[p < 14]), count(//e[p = 3]), count(//e[p < 20][t = 'w7']), "
                  "count(//e[p < 20][t contains text 'w7'])",
                  "140\n10\n10\n10");
}
END_TEST

static unsigned long bytes_read(const char *query) {
    const char *report = explanation(query, (ExplainOptions){.analyzes = true});
    ck_assert_msg(strstr(report, "Bytes read: "), "%s", report);
    return strtoul(strstr(report, "Bytes read: ") + strlen("Bytes read: "), NULL, 10);
}

#define HAVING                                                                                     \
    "count(//e[c]), count(//e[not(c)]), count(//e[@c]), count(//e[*:c]), count(//e[.//c])"

START_TEST(the_summary_counts_the_nodes_that_have_a_child) {
    put("a", "<r><e><c/><c/></e><e c='1'><e><c/></e><e/></e><e><c xmlns='urn:x'/></e></r>");
    assert_answer(HAVING, "2\n3\n1\n3\n3");
    ck_assert_uint_eq(bytes_read("count(//e[c])"), bytes_read("count(//e)"));
    assert_answer("delete node /r/e[1]/c, insert node <c/> into /r/e[3]", "");
    assert_answer(HAVING, "2\n3\n1\n2\n3");
    assert_answer("db:add('db', <e><c/></e>, 'b'), db:add('db', <e><e/><e><c/></e></e>, 'c')", "");
    assert_answer("db:delete('db', 'a'), db:delete('db', 'b')", "");
    assert_answer(HAVING, "1\n2\n0\n1\n2");
}
END_TEST

static void reopen(bool has_background) {
    Error error;
    store_close(fixture.store);
    fixture.store = store_open(
        fixture.folder,
        &(StoreOptions){.cache_bytes = 32 << 20, .maintains_in_background = has_background},
        &error);
    ASSERT_OK(fixture.store, error);
}

#define RARE_WORD "//e[. contains text 'word7']/string(@n)"

static bool is_stored(const char *query) {
    const char *plan = explanation(query, (ExplainOptions){0});
    ck_assert_msg(strstr(plan, "Indexes:"), "%s", plan);
    return !strstr(plan, "not stored yet");
}

START_TEST(a_search_brings_its_index_about) {
    Error error;
    put_numbered(300000);
    unsigned long scanned = bytes_read(RARE_WORD);
    reopen(true);
    ck_assert(!is_stored(RARE_WORD));
    assert_answer(RARE_WORD, "1");
    store_await_indexes(fixture.store);
    reopen(true);
    ck_assert(is_stored(RARE_WORD) && !is_stored("//e[@n = 1]"));
    ck_assert_uint_lt(bytes_read(RARE_WORD), scanned / 10);
    assert_answer("count(//e[. contains text 'all']), //e[. contains text 'all word0']/string(@n)",
                  "300000\n0");

    // A merge hands it on.
    assert_answer("delete node /r/e[1]", "");
    ASSERT_OK(store_settle(fixture.store, true, &error), error);
    store_await_indexes(fixture.store);
    ck_assert(is_stored(RARE_WORD));
}
END_TEST

START_TEST(a_scan_skips_the_blocks_that_its_bounds_rule_out) {
    put_numbered(100000);
    unsigned long all = bytes_read("count(//@n[. != 70000])");
    ck_assert_uint_lt(bytes_read("count(//@n[. = 70000])"), all / 4);
    ck_assert_uint_lt(bytes_read("count(//@n[starts-with(., '7000')])"), all / 2);
    assert_answer("count(//@n[. >= 8191][. <= 8192]), count(//@n[starts-with(., '7000')])",
                  "2\n11");
}
END_TEST

// Of the words of /r/e/text().
static SegmentKey page_key_of(uint32_t page) {
    Snapshot *snapshot = store_snapshot(fixture.store);
    uint64_t id = snapshot_database(snapshot, TEXT("db"))->slices[0]->segment->id;
    snapshot_release(snapshot);
    return segment_key(id, KEY_WORDS, 3ULL << 32 | page);
}

enum { PAGE_IS_MISSING, PAGE_IS_GARBAGE, ROOT_IS_MISSING, PAGE_IS_ANOTHER, DAMAGES };

static void damage(int kind) {
    SegmentKey key = page_key_of(kind == ROOT_IS_MISSING ? 0 : 1), other = page_key_of(2);
    Buffer record = {0};
    Error error;
    store_close(fixture.store);
    fixture.store = NULL;
    Environment *environment = environment_open(fixture.folder, NULL, &error);
    ASSERT_OK(environment && environment_read(environment, TREE_SEGMENTS, segment_key_text(&other),
                                              &record, &error),
              error);
    Change change = {.tree = TREE_SEGMENTS,
                     .key = segment_key_text(&key),
                     .value = kind == PAGE_IS_GARBAGE ? TEXT("garbage") : buffer_text(&record),
                     .removes = kind == PAGE_IS_MISSING || kind == ROOT_IS_MISSING};
    ASSERT_OK(environment_write(environment, &change, 1, &error) &&
                  environment_sync(environment, &error),
              error);
    environment_close(environment);
    buffer_free(&record);
}

// A missing root is what a crash during a build leaves.
START_TEST(damage_is_reported_and_mended) {
    put_numbered(20000);
    build_indexes(0);
    damage(_i);
    reopen(true);
    ck_assert_msg(!strstr(find_problem(), "an index of words") == (_i == ROOT_IS_MISSING), "%s",
                  problem);
    if (_i == PAGE_IS_ANOTHER)
        return;
    assert_answer("count(//e[. contains text 'all'])", "20000");
    store_await_indexes(fixture.store);
    ck_assert(is_stored(RARE_WORD));
    ck_assert_str_eq(find_problem(), "");
}
END_TEST

START_TEST(a_failed_allocation_is_an_error) {
    bool has_failed = true;
    for (long point = 0; has_failed; point += 1 + point / 10) {
        Indexing indexing;
        Error error;
        put_numbered(1100);
        memory_fail_after(point);
        bool ok = try_indexing(30000, &indexing, &error);
        has_failed = !memory_failure_pending();
        memory_fail_after(-1);
        ck_assert_msg(ok || error_is(&error, ERROR_MEMORY), "%s", error.message);
        fixture.fails_after = point / 8 + 1;
        const char *got = answer(RARE_WORD);
        ck_assert_msg(strcmp(got, "1") == 0 || strstr(got, ERROR_MEMORY), "%s", got);
        fixture.fails_after = 0;
        assert_answer(RARE_WORD, "1");
    }
}
END_TEST

void add_tests(TCase *tests) {
    const char *setting = getenv("XYLEM_ROUNDS");
    int rounds = setting ? (int)strtol(setting, NULL, 10) : 1;
    add_query_fixture(tests);
    tcase_add_checked_fixture(tests, NULL, free_texts);
    tcase_add_loop_test(tests, answers_are_the_same_with_and_without, 0, 4 * rounds);
    tcase_add_test(tests, a_view_adds_nothing_to_what_an_index_finds);
    tcase_add_test(tests, the_summary_counts_the_nodes_that_have_a_child);
    tcase_add_test(tests, a_search_brings_its_index_about);
    tcase_add_test(tests, a_scan_skips_the_blocks_that_its_bounds_rule_out);
    tcase_add_loop_test(tests, damage_is_reported_and_mended, 0, DAMAGES);
    tcase_add_test(tests, a_failed_allocation_is_an_error);
}
