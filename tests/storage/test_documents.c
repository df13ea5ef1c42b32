// Finding, deleting, renaming and tagging documents.
#include "storage/store/state.h"
#include "tests/support/storage_folder.h"

#include <stdio.h>
#include <unistd.h>

static char folder[FOLDER_NAME_SIZE];
static Store *store;
static Error error;
static Arena arena;

static void set_up(void) {
    temporary_folder_make(folder);
    store = test_store_open(folder);
}

static void tear_down(void) {
    arena_free(&arena);
    store_close(store);
    temporary_folder_remove(folder);
}

static void load_all(const Text *paths, size_t count) {
    Load *load =
        load_begin(store, TEXT("db"), &(LoadOptions){LOAD_ADD, true, DEFAULT_XML_LIMITS}, &error);
    for (size_t i = 0; i < count; i++)
        if (!load_start_document(load, paths[i], paths[i], false) ||
            !load_feed(load, TEXT("<r/>"), true))
            ck_abort_msg("%s", error.message);
    ASSERT_OK(load_commit(load, &(LoadTotals){0}), error);
    load_free(load);
}

static uint64_t delete_path(Text path) {
    uint64_t count;
    ASSERT_OK(store_delete(store, NULL, TEXT("db"), path, &count, &error), error);
    return count;
}

static uint64_t blocks_used(void) {
    return store_statistics(store).cache_hits + store_statistics(store).cache_misses;
}

// The paths fill about a hundred blocks.
START_TEST(a_delete_reads_only_what_it_deletes) {
    enum { COUNT = 30000, FEW_BLOCKS = 5 };
    Text *paths = ARENA_ARRAY(&arena, Text, COUNT);
    for (int i = 0; i < COUNT; i++)
        paths[i] = arena_printf(&arena, "f%d/%0200d", i / 10, i);
    load_all(paths, COUNT);
    ck_assert_uint_eq(delete_path(paths[0]), 1);
    uint64_t before = blocks_used();
    ck_assert_uint_eq(delete_path(paths[COUNT / 2]), 1);
    ck_assert_uint_eq(delete_path(TEXT("f2222")), 10);
    ck_assert_uint_eq(delete_path(TEXT("none")), 0);
    ck_assert_uint_le(blocks_used() - before, FEW_BLOCKS);
}
END_TEST

static Text random_path(uint64_t *seed, unsigned steps) {
    static const char *const names[] = {"a", "b", "ab", "a.b", "c"};
    Text path = text_of(names[random_below(seed, COUNT_OF(names))]);
    while (--steps)
        path = arena_printf(&arena, "%.*s/%s", TEXT_ARG(path),
                            names[random_below(seed, COUNT_OF(names))]);
    return path;
}

// Paths name documents and folders at once, and a folder's documents lie apart.
START_TEST(the_folder_index_agrees_with_a_scan) {
    enum { COUNT = 300 };
    uint64_t seed = (uint64_t)_i + 1;
    Text paths[COUNT];
    size_t count = 0;
    while (count < COUNT) {
        size_t place = 0;
        paths[count] = random_path(&seed, 1 + random_below(&seed, 4));
        while (!text_equal(paths[place], paths[count]))
            place++;
        count += place == count;
    }
    load_all(paths, count);
    for (int round = 0; round < 30; round++) {
        Text doomed = random_path(&seed, round % 10 == 9 ? 1 : 2 + random_below(&seed, 3));
        Writer expected = writer_in_arena(&arena);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            if (!path_is_within(paths[i], doomed)) {
                paths[kept++] = paths[i];
                writer_printf(&expected, "%.*s= ", TEXT_ARG(paths[i]));
            }
        }
        ck_assert_uint_eq(delete_path(doomed), count - kept);
        assert_stored(store, "db", arena_string(&arena, writer_text(&expected)));
        count = kept;
    }
}
END_TEST

START_TEST(a_rename_copies_nothing_and_keeps_the_order) {
    uint64_t count;
    test_store_put(store, "db", "f/a", "<r>1</r>");
    test_store_put(store, "db", "f/b", "<r>2</r>");
    test_store_put(store, "db", "other", "<r>3</r>");
    uint64_t next_segment = store->next_segment;
    ASSERT_OK(store_rename(store, NULL, TEXT("db"), TEXT("f"), TEXT("g"), &count, &error), error);
    ck_assert_uint_eq(count, 2);
    ck_assert_uint_eq(store->next_segment, next_segment);
    assert_stored(store, "db", "g/a=1 g/b=2 other=3 ");
}
END_TEST

static DocumentTag tag_of(const char *path) {
    Snapshot *snapshot = store_snapshot(store);
    const Database *database = snapshot_database(snapshot, TEXT("db"));
    Arena reading = {0};
    DocumentTag tag = {0};
    StoredNode document;
    for (size_t i = 0; i < database->count; i++) {
        Reader *reader = reader_open(&reading, database->slices[i]->segment);
        if (slice_find_document(database->slices[i], reader, &reading, text_of(path), &document))
            tag = document_tag(reader, document);
    }
    arena_free(&reading);
    snapshot_release(snapshot);
    ck_assert_uint_eq(strlen(tag.hex), sizeof tag.hex - 1);
    return tag;
}

START_TEST(a_tag_follows_the_content_and_nothing_else) {
    const char *const documents[] = {"<a/>",
                                     "<b/>",
                                     "<a>b</a>",
                                     "<a>b </a>",
                                     "<a><!--b--></a>",
                                     "<a><?b?></a>",
                                     "<a b=''/>",
                                     "<a><b/></a>",
                                     "<a><b/><b/></a>",
                                     "<a><b><b/></b></a>",
                                     "<a b='1' c=''/>",
                                     "<a b='' c='1'/>",
                                     "<a xmlns='u'/>",
                                     "<a xmlns:p='u'/>",
                                     "<p:a xmlns:p='u' xmlns:q='u'/>",
                                     "<q:a xmlns:p='u' xmlns:q='u'/>",
                                     arena_printf(&arena, "<a>%09000d</a>", 1).bytes,
                                     arena_printf(&arena, "<a>%09000d</a>", 2).bytes};
    DocumentTag tags[COUNT_OF(documents)];
    for (size_t i = 0; i < COUNT_OF(documents); i++) {
        const char *path = arena_printf(&arena, "f/%zu", i).bytes;
        test_store_put(store, "db", path, documents[i]);
        tags[i] = tag_of(path);
        for (size_t earlier = 0; earlier < i; earlier++)
            ck_assert_str_ne(tags[i].hex, tags[earlier].hex);
    }
    ASSERT_OK(store_settle(store, true, &error), error);
    ck_assert_uint_gt(store_statistics(store).merges, 0);
    ASSERT_OK(store_rename(store, NULL, TEXT("db"), TEXT("f"), TEXT("g"), &(uint64_t){0}, &error),
              error);
    store_close(store);
    store = test_store_open(folder);
    for (size_t i = 0; i < COUNT_OF(documents); i++) {
        DocumentTag now = tag_of(arena_printf(&arena, "g/%zu", i).bytes);
        ck_assert_str_eq(now.hex, tags[i].hex);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_delete_reads_only_what_it_deletes);
    tcase_add_loop_test(tests, the_folder_index_agrees_with_a_scan, 0, 4);
    tcase_add_test(tests, a_rename_copies_nothing_and_keeps_the_order);
    tcase_add_test(tests, a_tag_follows_the_content_and_nothing_else);
}
