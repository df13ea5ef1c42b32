// Failed allocations in queries, and a store of a newer format.
#include "storage/berkeley/environment.h"
#include "tests/support/exec_query.h"

#include <stdio.h>

START_TEST(a_failed_allocation_is_an_error) {
    static const char *const queries[] = {
        "for $e in //e[@n > 60][. = 'x']/.. group by $k := count($e//e) order by $k return <k "
        "n='{$k}'>{$e/e[1]}</k>",
        "for $a in (//e)[position() < 40] return count(//e[@n = $a/@n][following-sibling::e]) + "
        "count(//e[@n < $a/@n])",
        "parse-xml('<a xmlns=\"u\">1</a>') => serialize(map {'indent': true()}) => replace('\\d', "
        "'x') => upper-case()",
        "for $e score $s in //e[. contains text 'x.*' using wildcards ftor 'ys' using stemming] "
        "where $s > 0 return ft:mark($e[. contains text 'x' window 2 words])",
        "try { parse-json('{\"a\": [1e0]}')?a?2 } catch * { sort(('b', 'a'), "
        "'http://www.w3.org/2013/collation/UCA') }, //f"};
    char right[4000];
    Buffer xml = {0};
    buffer_put_text(&xml, TEXT("<r>"));
    for (int i = 0; i < 80; i++)
        buffer_printf(&xml, "<e n='%d'>x</e>", i);
    buffer_put_text(&xml, TEXT("</r>"));
    put("a", buffer_string(&xml));
    put("b", "<r><e n='1'/></r>");
    buffer_free(&xml);
    snprintf(right, sizeof right, "%s", answer(queries[_i]));
    ck_assert_msg(*right != '[', "%s", right);
    long point = 0;
    for (bool has_failed = true; has_failed; point++) {
        // With nothing cached, but on every other turn a scan behind it, so that indexes are built.
        store_close(fixture.store);
        fixture.store = test_store_open(fixture.folder);
        if (point % 2)
            answer(queries[_i]);
        engine_free(fixture.request.engine);
        fixture.request.engine = engine_new();
        fixture.fails_after = point / 2 + 1;
        const char *got = answer(queries[_i]);
        has_failed = !fixture.has_spared || point % 2;
        ck_assert_msg(strcmp(got, right) == 0 || strstr(got, "[" ERROR_MEMORY "]"), "%s", got);
        fixture.fails_after = 0;
        assert_answer(queries[_i], right);
    }
    ck_assert_int_gt(point, 8);
}
END_TEST

START_TEST(a_newer_format_is_refused_by_name) {
    Error error;
    store_close(fixture.store);
    Environment *environment = environment_open(fixture.folder, NULL, &error);
    ASSERT_OK(environment_write(environment, &(Change){TREE_CATALOG, TEXT("F"), TEXT("\x63")}, 1,
                                &error) &&
                  environment_sync(environment, &error),
              error);
    environment_close(environment);
    fixture.store = store_open(fixture.folder, &(StoreOptions){0}, &error);
    ck_assert_msg(!fixture.store && strstr(error.message, "format 99, from a newer xylem"), "%s",
                  error.message);
}
END_TEST

void add_tests(TCase *tests) {
    add_query_fixture(tests);
    tcase_add_loop_test(tests, a_failed_allocation_is_an_error, 0, 5);
    tcase_add_test(tests, a_newer_format_is_refused_by_name);
}
