// A summary file, in any form, explains a query as its database does; a damaged one is refused.
#include "optimizer/plan.h"
#include "storage/summary_figures.h"
#include "tests/support/exec_random.h"

enum { FORMS = 4 };

typedef struct {
    SummarySource source;
    Text rest;
    size_t piece_size;
} Pieces;

static Text next_piece(SummarySource *source) {
    Pieces *pieces = (Pieces *)source;
    Text piece = text_slice(pieces->rest, 0, MIN(pieces->rest.size, pieces->piece_size));
    pieces->rest = text_from(pieces->rest, piece.size);
    return piece;
}

static Text file_in_form(Arena *arena, int form) {
    QueryRequest request = request_for("");
    Writer writer = writer_in_arena(arena);
    summary_file_write(&writer, arena,
                       database_summary(snapshot_database(request.snapshot, TEXT("db"))),
                       (SummaryForm){form & 1, form & 2});
    request_release(&request);
    return writer_text(&writer);
}

static const char *explain_with(Text file, const char *query) {
    return explanation(query,
                       (ExplainOptions){false, true, &(Pieces){{next_piece}, file, 7}.source});
}

static const char *const document = "<?go on?><r xmlns:p='u&amp;\"'><a k='1'>x<p:b "
                                    "p:k='2'/><!--c--></a><a k='2'><text/></a><paths/></r>";

START_TEST(every_kind_of_path_comes_back) {
    static const char *const queries[] = {"//node()", "//@*", "//a[@k]/*:b", "//a[text]/@k",
                                          "for $a in //a return <x>{count($a/@k), $a//text()}</x>"};
    Arena arena = {0};
    put("a.xml", document);
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        char *expected = arena_string(
            &arena, text_of(explanation(queries[i], (ExplainOptions){.as_json = true})));
        ck_assert_str_eq(explain_with(file_in_form(&arena, _i), queries[i]), expected);
    }
    arena_free(&arena);
}
END_TEST

START_TEST(random_queries_read_the_same_paths) {
    Arena arena = {0};
    NaiveForest forest = {0};
    uint64_t seed = (uint64_t)_i;
    int explained = 0;
    load_random_documents(&arena, &forest, &seed, 1 + _i % 3, 120);
    Text file = file_in_form(&arena, _i % FORMS);
    // A file has no counts to answer from.
    fixture.request.disabled_rewrites = REWRITE_COUNTS;
    for (int i = 0; i < 200; i++) {
        const char *query = naive_case(&arena, &forest, &seed, i % 2).query;
        char *expected =
            arena_string(&arena, text_of(explanation(query, (ExplainOptions){.as_json = true})));
        const char *got = explain_with(file, query);
        if (strstr(got, "is outside the pattern language"))
            continue;
        ck_assert_msg(strcmp(got, expected) == 0, "%s\n%.1500s\n%.1500s", query, got, expected);
        explained++;
    }
    ck_assert_int_gt(explained, 100);
    arena_free(&arena);
}
END_TEST

START_TEST(an_unknown_tag_needs_only_the_dictionary) {
    Arena arena = {0};
    put("a.xml", document);
    Text file = file_in_form(&arena, _i);
    file.size -= 12;
    ck_assert_ptr_nonnull(strstr(explain_with(file, "//a[@k]/z"), "{\"paths\": [],"));
    ck_assert_str_eq(buffer_string(&fixture.report.notes), "no `z` in the summary's dictionary\n");
    ck_assert_ptr_nonnull(strstr(explain_with(file, "//a[not(z)]"), "the summary file is damaged"));
    arena_free(&arena);
}
END_TEST

// A change that XML takes for no change, as in spacing, may go unnoticed.
START_TEST(damage_is_an_error) {
    Arena arena = {0};
    put("a.xml", document);
    Text file = file_in_form(&arena, _i);
    char *expected = arena_string(&arena, text_of(explain_with(file, "//*[@k]//node()")));
    for (size_t at = 0; at < 2 * file.size; at++) {
        char *bytes = arena_copy(&arena, file.bytes, file.size);
        bytes[at % file.size] ^= (char)(1 << at % 7);
        const char *got = explain_with((Text){bytes, at < file.size ? file.size : at - file.size},
                                       "//*[@k]//node()");
        ck_assert_msg(strstr(got, "the summary file is damaged") ||
                          (!(_i & 1) && strcmp(got, expected) == 0),
                      "at %zu: %s", at, got);
    }
    arena_free(&arena);
}
END_TEST

START_TEST(other_queries_are_refused) {
    Arena arena = {0};
    put("a.xml", document);
    Text file = file_in_form(&arena, 3);
    ck_assert_ptr_nonnull(
        strstr(explain_with(file, "//a/.."), "the parent axis is outside the pattern"));
    ck_assert_ptr_nonnull(strstr(explain_with(file, "1 + 1"), "outside the pattern language"));
    arena_free(&arena);
}
END_TEST

START_TEST(fan_in_counts_the_paths_of_a_tag) {
    Arena arena = {0};
    put("a.xml", "<r n='1'><n/><a><n>x</n><n/></a></r>");
    QueryRequest request = request_for("");
    SummaryFigures figures =
        summary_figures(&arena, database_summary(snapshot_database(request.snapshot, TEXT("db"))));
    ck_assert_uint_eq(figures.all.nodes, 7);
    ck_assert_uint_eq(figures.elements.paths, 4);
    ck_assert_uint_eq(figures.depth, 3);
    ck_assert_uint_eq(figures.largest_fan_in, 2);
    ck_assert_double_eq_tol(figures.median_fan_in, (1 + 1 + 1 + 3 * 2) / 6.0, 1e-9);
    request_release(&request);
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, every_kind_of_path_comes_back, 0, FORMS);
    tcase_add_loop_test(tests, random_queries_read_the_same_paths, 0, 2 * FORMS);
    tcase_add_loop_test(tests, an_unknown_tag_needs_only_the_dictionary, 0, FORMS);
    tcase_add_loop_test(tests, damage_is_an_error, 0, FORMS);
    tcase_add_test(tests, other_queries_are_refused);
    tcase_add_test(tests, fan_in_counts_the_paths_of_a_tag);
}
