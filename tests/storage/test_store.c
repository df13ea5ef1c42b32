#include "tests/support/storage_folder.h"

#include <stdio.h>

static char folder[FOLDER_NAME_SIZE];
static Store *store;
static Error error;

static void set_up(void) {
    temporary_folder_make(folder);
    store = test_store_open(folder);
}

static void tear_down(void) {
    store_close(store);
    temporary_folder_remove(folder);
}

static void reopen(void) {
    store_close(store);
    store = test_store_open(folder);
}

static Load *begin(LoadMode mode) {
    Load *load =
        load_begin(store, TEXT("db"), &(LoadOptions){mode, true, DEFAULT_XML_LIMITS}, &error);
    ASSERT_OK(load != NULL, error);
    return load;
}

static bool add(Load *load, const char *path, const char *xml) {
    return load_start_document(load, text_of(path), text_of(path), false) &&
           load_feed(load, text_of(xml), true);
}

static bool finish(Load *load) {
    bool ok = load_commit(load, &(LoadTotals){0});
    load_free(load);
    return ok;
}

static uint64_t delete_path(const char *path) {
    uint64_t count;
    ASSERT_OK(store_delete(store, NULL, TEXT("db"), text_of(path), &count, &error), error);
    return count;
}

static size_t count_segments(void) {
    Snapshot *snapshot = store_snapshot(store);
    size_t count = snapshot_database(snapshot, TEXT("db"))->count;
    snapshot_release(snapshot);
    return count;
}

// "path count edge" for each element and attribute path.
static void assert_summary(const char *expected) {
    Snapshot *snapshot = store_snapshot(store);
    const Summary *summary = database_summary(snapshot_database(snapshot, TEXT("db")));
    Arena arena = {0};
    Writer writer = writer_in_arena(&arena);
    for (uint32_t path = 1; path < summary->count; path++) {
        if (summary->paths[path].kind <= NODE_ATTRIBUTE) {
            summary_write_path(&writer, summary, path);
            writer_printf(&writer, " %d%c ", (int)summary->counts[path].nodes,
                          summary_edge(summary, path));
        }
    }
    ASSERT_TEXT(writer_text(&writer), expected);
    arena_free(&arena);
    snapshot_release(snapshot);
}

START_TEST(changes_survive_a_restart) {
    test_store_put(store, "db", "a", "<r>1</r>");
    test_store_put(store, "db", "f/b", "<r>2</r>");
    test_store_put(store, "db", "f2", "<r>3</r>");
    test_store_put(store, "db", "/./a", "<r>4</r>");
    test_store_put(store, "other", "a", "<r>5</r>");
    ck_assert_uint_eq(delete_path("f"), 1);
    ASSERT_OK(store_put_record(store, TEXT("k"), &TEXT("v"), &error), error);
    reopen();
    assert_stored(store, "db", "f2=3 a=4 ");
    ASSERT_OK(store_drop(store, NULL, TEXT("db"), &error), error);
    reopen();
    ck_assert(!store_drop(store, NULL, TEXT("db"), &error) && error_is(&error, ERROR_NOT_FOUND));
    assert_stored(store, "other", "a=5 ");
    Snapshot *snapshot = store_snapshot(store);
    Text value;
    ck_assert(snapshot_record(snapshot, TEXT("k"), &value) && text_is(value, "v"));
    snapshot_release(snapshot);
}
END_TEST

START_TEST(a_load_is_all_or_nothing) {
    test_store_put(store, "db", "a", "<r>1</r>");
    Load *load = begin(LOAD_PUT);
    ck_assert(add(load, "a", "<r>2</r>") && !add(load, "b", "<r>") && !finish(load));
    load = begin(LOAD_ADD);
    ck_assert(add(load, "b", "<r>2</r>") && add(load, "a", "<r>3</r>") && !finish(load));
    ck_assert(error_is(&error, ERROR_EXISTS));
    load = begin(LOAD_PUT);
    ck_assert(add(load, "b", "<r>2</r>") && add(load, "b", "<r>3</r>") && !finish(load));
    assert_stored(store, "db", "a=1 ");
    load = begin(LOAD_CREATE);
    ck_assert(add(load, "c", "<r>4</r>") && !add(load, "d", "<r><bad>5</r>") &&
              load_skip_document(load));
    ck_assert(!add(load, "../e", "<r/>") && load_skip_document(load));
    ck_assert(add(load, "d", "<r>6</r>") && finish(load));
    reopen();
    assert_stored(store, "db", "c=4 d=6 ");
    assert_summary("/r 21 ");
}
END_TEST

START_TEST(edges_follow_the_live_documents) {
    Load *load = begin(LOAD_ADD);
    ck_assert(add(load, "1", "<r k='1'><a/><b/></r>") &&
              add(load, "2", "<r><a/><a/><b/><c/></r>") && add(load, "3", "<r k='1'><a/></r>") &&
              finish(load));
    assert_summary("/r 31 /r/@k 2? /r/a 4+ /r/b 2? /r/c 1? ");
    delete_path("2");
    assert_summary("/r 21 /r/@k 21 /r/a 21 /r/b 1? ");
    delete_path("3");
    assert_summary("/r 11 /r/@k 11 /r/a 11 /r/b 11 ");
    test_store_put(store, "db", "4", "<r><b/><b/></r>");
    reopen();
    assert_summary("/r 21 /r/@k 1? /r/a 1? /r/b 3+ ");
}
END_TEST

START_TEST(a_snapshot_outlives_changes) {
    Buffer dump = {0};
    test_store_put(store, "db", "a", "<r>1</r>");
    test_store_put(store, "db", "b", "<r>2</r>");
    reopen();
    Snapshot *snapshot = store_snapshot(store);
    test_store_put(store, "db", "a", "<r>3</r>");
    ASSERT_OK(store_drop(store, NULL, TEXT("db"), &error) && store_settle(store, true, &error),
              error);
    ASSERT_OK(test_snapshot_dump(snapshot, "db", &dump, &error), error);
    ASSERT_TEXT(buffer_text(&dump), "a=1 b=2 ");
    buffer_free(&dump);
    snapshot_release(snapshot);
}
END_TEST

START_TEST(renames_documents_and_folders) {
    uint64_t count;
    test_store_put(store, "db", "f/a", "<r>1</r>");
    test_store_put(store, "db", "f/g/b", "<r>2</r>");
    test_store_put(store, "db", "h/a", "<r>3</r>");
    ck_assert(!store_rename(store, NULL, TEXT("db"), TEXT("f"), TEXT("h"), &count, &error));
    ck_assert(error_is(&error, ERROR_EXISTS));
    ASSERT_OK(store_rename(store, NULL, TEXT("db"), TEXT("f"), TEXT("f/x"), &count, &error), error);
    ck_assert_uint_eq(count, 2);
    ASSERT_OK(store_rename(store, NULL, TEXT("db"), TEXT("h"), TEXT(""), &count, &error), error);
    reopen();
    assert_stored(store, "db", "f/x/a=1 f/x/g/b=2 a=3 ");
}
END_TEST

START_TEST(refuses_bad_names) {
    ck_assert(!test_store_try_put(store, "a/b", "a", TEXT("<r/>"), &error));
    ck_assert(!test_store_try_put(store, "..", "a", TEXT("<r/>"), &error));
    ck_assert(!test_store_try_put(store, "db", "a/../b", TEXT("<r/>"), &error));
    ck_assert(!test_store_try_put(store, "db", "/", TEXT("<r/>"), &error));
    ck_assert(error_is(&error, ERROR_USAGE));
}
END_TEST

enum { PATHS = 60 };

// The documents in their order, each with its value.
typedef struct {
    int paths[PATHS], values[PATHS], count;
} Model;

static void model_remove(Model *model, int path) {
    int kept = 0;
    for (int i = 0; i < model->count; i++) {
        if (model->paths[i] != path) {
            model->paths[kept] = model->paths[i];
            model->values[kept++] = model->values[i];
        }
    }
    model->count = kept;
}

static void assert_model(const Model *model) {
    Buffer expected = {0};
    for (int i = 0; i < model->count; i++)
        buffer_printf(&expected, "%d=%d ", model->paths[i], model->values[i]);
    assert_stored(store, "db", buffer_string(&expected));
    buffer_free(&expected);
}

// Merges run in the background while documents in them are replaced and deleted.
START_TEST(merges_keep_documents_and_their_order) {
    Model model = {0};
    uint64_t seed = (uint64_t)_i;
    store_close(store);
    store = store_open(folder, &(StoreOptions){1 << 20, true}, &error);
    test_store_put(store, "db", "0", "<r>0</r>");
    model.count = 1;
    for (int value = 1; value < 400; value++) {
        int path = (int)random_below(&seed, PATHS);
        char name[16];
        Buffer xml = {0};
        snprintf(name, sizeof name, "%d", path);
        model_remove(&model, path);
        buffer_printf(&xml, "<r xmlns:p='u'>%d", value);
        for (uint32_t i = random_below(&seed, 4) ? 0 : random_below(&seed, 4000); i; i--)
            buffer_printf(&xml, "<p:e%u a='%u'/>", i % 7, i);
        buffer_printf(&xml, "</r>");
        if (random_below(&seed, 5) == 0) {
            delete_path(name);
        } else {
            test_store_put(store, "db", name, buffer_string(&xml));
            model.paths[model.count] = path;
            model.values[model.count++] = value;
        }
        buffer_free(&xml);
        if (value % 40 == 0)
            assert_model(&model);
    }
    ck_assert_uint_gt(store_statistics(store).merges, 0);
    reopen();
    assert_model(&model);
    ASSERT_OK(store_settle(store, true, &error), error);
    ck_assert_uint_le(count_segments(), 3);
    assert_model(&model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, changes_survive_a_restart);
    tcase_add_test(tests, a_load_is_all_or_nothing);
    tcase_add_test(tests, edges_follow_the_live_documents);
    tcase_add_test(tests, a_snapshot_outlives_changes);
    tcase_add_test(tests, renames_documents_and_folders);
    tcase_add_test(tests, refuses_bad_names);
    tcase_add_loop_test(tests, merges_keep_documents_and_their_order, 0, 2);
}
