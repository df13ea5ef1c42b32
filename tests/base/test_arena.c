#include "base/sort.h"
#include "base/stack.h"
#include "base/table.h"
#include "base/writer.h"
#include "tests/support/suite.h"

START_TEST(a_closed_scope_gives_its_memory_back) {
    Budget budget = {.limit = 1 << 20, .setting = "room"};
    Arena arena = {.budget = &budget};
    for (int turn = 0; turn < 10000; turn++) {
        ArenaScope scope = arena_open(&arena);
        memset(arena_allocate(&arena, turn % 7 ? 3000 : 100000), 1, 3000);
        arena_close(&arena, &scope);
    }
    ck_assert_uint_le(budget.used, 1 << 16);
    arena_free(&arena);
    ck_assert_uint_eq(budget.used, 0);
}
END_TEST

START_TEST(kept_memory_outlives_inner_scopes) {
    Arena arena = {0};
    Writer writer = writer_in_arena(&arena);
    for (int turn = 0; turn < 30000; turn++) {
        ArenaScope outer = arena_open(&arena), inner = arena_open(&arena);
        writer_put(&writer, arena_printf(&arena, "%05d", turn));
        arena_close(&arena, &inner);
        memset(arena_allocate(&arena, 100), 'x', 100);
        arena_close(&arena, &outer);
    }
    for (int turn = 0; turn < 30000; turn += 97)
        ASSERT_TEXT(text_slice(writer_text(&writer), turn * 5, turn * 5 + 5),
                    arena_printf(&arena, "%05d", turn).bytes);
    arena_free(&arena);
}
END_TEST

static void count_release(void *counter) {
    ++*(int *)counter;
}

START_TEST(cleanups_run_once_with_their_scope) {
    Arena arena = {0};
    int outer = 0, inner = 0;
    arena_defer(&arena, count_release, &outer);
    ArenaScope scope = arena_open(&arena);
    arena_defer(&arena, count_release, &inner);
    arena_close(&arena, &scope);
    ck_assert(outer == 0 && inner == 1);
    arena_free(&arena);
    ck_assert(outer == 1 && inner == 1);
}
END_TEST

static void allocate_forever(void *arena) {
    for (;;)
        arena_allocate(arena, 1000);
}

START_TEST(the_limit_names_its_setting) {
    Budget budget = {.limit = 2 << 20, .setting = "room"};
    Arena arena = {.budget = &budget};
    Error error;
    char text[ERROR_TEXT_SIZE];
    ck_assert(!error_guard(allocate_forever, &arena, &error));
    ck_assert_str_eq(error_format(&error, text),
                     "[XYLM0005] this needs more than 2 MB of memory; see the setting room");
    arena_free(&arena);
}
END_TEST

static void recurse(void *depth) {
    volatile char frame[512] = {0};
    stack_check();
    if (++*(long *)depth > 0)
        recurse(depth);
    frame[0] = frame[1];
}

START_TEST(deep_recursion_is_an_error) {
    long depth = 0;
    Error error;
    ck_assert(!error_guard(recurse, &depth, &error));
    ck_assert(error_is(&error, ERROR_LIMIT) && depth > 1000);
}
END_TEST

static int by_key(const void *a, const void *b, void *context) {
    (void)context;
    uint64_t left = ((const SortKey *)a)->key, right = ((const SortKey *)b)->key;
    return (left > right) - (left < right);
}

START_TEST(both_sorts_are_stable) {
    uint64_t seed = (uint64_t)_i;
    Arena arena = {0};
    size_t count = random_below(&seed, 1U << _i);
    SortKey *merged = ARENA_ARRAY(&arena, SortKey, count);
    for (size_t i = 0; i < count; i++)
        merged[i] = (SortKey){sort_key_of_double((random_below(&seed, 200) - 100.0) / 8), i};
    SortKey *radix = arena_copy(&arena, merged, count * sizeof *merged);
    sort_stable(&arena, merged, count, sizeof *merged, by_key, NULL);
    sort_keys(radix, ARENA_ARRAY(&arena, SortKey, count), count);
    ck_assert_mem_eq(merged, radix, count * sizeof *merged);
    for (size_t i = 1; i < count; i++)
        ck_assert(merged[i - 1].key < merged[i].key ||
                  (merged[i - 1].key == merged[i].key && merged[i - 1].value < merged[i].value));
    arena_free(&arena);
}
END_TEST

START_TEST(a_table_finds_each_entry_with_a_hash) {
    Table table = {0};
    for (size_t index = 0; index < 3000; index++)
        ck_assert(table_add(&table, hash_number(index % 1000), index));
    TableProbe probe = table_probe(&table, hash_number(7));
    uint32_t sum = 0;
    for (uint32_t index; table_next(&table, &probe, &index);)
        sum += index;
    ck_assert_uint_eq(sum, 7 + 1007 + 2007);
    table_free(&table);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_closed_scope_gives_its_memory_back);
    tcase_add_test(tests, kept_memory_outlives_inner_scopes);
    tcase_add_test(tests, cleanups_run_once_with_their_scope);
    tcase_add_test(tests, the_limit_names_its_setting);
    tcase_add_test(tests, deep_recursion_is_an_error);
    tcase_add_loop_test(tests, both_sorts_are_stable, 1, 12);
    tcase_add_test(tests, a_table_finds_each_entry_with_a_hash);
}
