// Random edits, compared with a model: as revisions and rewrites, through restarts and merges.
#include "storage/index.h"
#include "storage/store/state.h"
#include "tests/support/storage_model.h"

#include <stdio.h>

enum { DOCUMENTS = 4 };
static const char *const paths[DOCUMENTS] = {"0", "1", "2", "3"};

static char folder[FOLDER_NAME_SIZE];
static Store *store;
static Error error;
static Modeller modeller;
static Model models[DOCUMENTS]; // a deleted document's is empty

static void set_up(void) {
    temporary_folder_make(folder);
    store = test_store_open(folder);
}

static void tear_down(void) {
    store_close(store);
    temporary_folder_remove(folder);
    arena_free(&modeller.arena);
}

static void load_documents(size_t nodes) {
    Load *load = load_begin(store, TEXT("db"),
                            &(LoadOptions){LOAD_CREATE, true, DEFAULT_XML_LIMITS}, &error);
    for (size_t i = 0; i < DOCUMENTS; i++) {
        models[i] = model_random(&modeller, nodes);
        ASSERT_OK(load_start_document(load, text_of(paths[i]), TEXT(""), true) &&
                      load_feed(load, text_of(model_xml(&modeller, &models[i])), true),
                  error);
    }
    ASSERT_OK(load_commit(load, &(LoadTotals){0}), error);
    load_free(load);
}

static void edit_at_random(size_t most_edits) {
    Changes *changes = changes_new(0, &error);
    for (size_t i = 0; i < DOCUMENTS; i++) {
        if (!models[i].count || random_below(&modeller.seed, 2))
            continue;
        ModelEdits edits = model_random_edits(
            &modeller, &models[i], 1 + random_below(&modeller.seed, (uint32_t)most_edits));
        model_add_changes(&models[i], &edits, paths[i], changes);
        ck_assert(model_apply(&modeller, &models[i], &edits));
    }
    ASSERT_OK(store_change(store, NULL, changes, &error), error);
    changes_release(changes);
}

static void delete_or_put_at_random(size_t nodes) {
    size_t i = random_below(&modeller.seed, DOCUMENTS);
    if (models[i].count) {
        ASSERT_OK(store_delete(store, NULL, TEXT("db"), text_of(paths[i]), &(uint64_t){0}, &error),
                  error);
        models[i] = (Model){0};
    } else {
        models[i] = model_random(&modeller, nodes);
        test_store_put(store, "db", paths[i], model_xml(&modeller, &models[i]));
    }
}

static void assert_live_counts(Slice *slice, Reader *reader, Arena *arena) {
    const Summary *live = slice_summary(slice);
    PathCount *counts = ARENA_ZEROED(arena, PathCount, live->count);
    uint64_t *latest = ARENA_ZEROED(arena, uint64_t, live->count);
    for (uint64_t pre = 0; pre < slice->segment->totals.nodes; pre++) {
        uint32_t path = reader_path_at(reader, pre);
        if (!slice_is_live(slice, pre))
            continue;
        counts[path].nodes++;
        counts[path].parents +=
            path == ROOT_PATH || latest[path] < latest[live->paths[path].parent];
        latest[path] = pre + 1;
    }
    ck_assert_mem_eq(counts, live->counts, live->count * sizeof *counts);
}

static void assert_rows_are(Reader *reader, uint32_t path, RowSet found, Text value) {
    size_t next = 0;
    for (uint32_t row = 0; row < reader->summary->counts[path].nodes; row++)
        if (text_equal(cursor_value(reader_find_row(reader, path, row)), value) &&
            (next == found.count || found.rows[next++] != row))
            ck_abort_msg("the index lacks row %u", row);
    ck_assert_uint_eq(next, found.count);
}

static size_t indexes_used;

static void assert_indexes(Reader *reader, Arena *arena) {
    for (uint32_t path = 1; path < reader->summary->count; path++) {
        RowSet found;
        if (reader->summary->paths[path].kind == NODE_ELEMENT)
            continue;
        Sought sought = sought_equal(INDEX_VALUES, TEXT("2"));
        IndexSearch search = {.reader = reader,
                              .arena = arena,
                              .sought = &sought,
                              .demand = INDEX_AT_ONCE,
                              .effort = UINT64_MAX};
        if (index_find(&search, path, &found)) {
            assert_rows_are(reader, path, found, TEXT("2"));
            indexes_used += reader->use.segment->base != NULL;
        }
        sought = sought_number(arena, COMPARE_EQ, 2);
        if (reader->summary->paths[path].flags & PATH_NUMERIC && index_find(&search, path, &found))
            assert_rows_are(reader, path, found, TEXT("2"));
    }
}

static void fail_on_problem(CheckReport *report, Text database, const Error *problem) {
    (void)report, (void)database;
    ck_abort_msg("%s", problem->message);
}

static void assert_all(bool checks_the_disk) {
    Snapshot *snapshot = store_snapshot(store);
    const Database *database = snapshot_database(snapshot, TEXT("db"));
    for (size_t i = 0; i < DOCUMENTS; i++)
        if (models[i].count)
            assert_model_stored(snapshot, paths[i], &models[i]);
    for (size_t i = 0; i < database->count; i++) {
        Arena arena = {0};
        Reader *reader = reader_open(&arena, database->slices[i]->segment);
        assert_live_counts(database->slices[i], reader, &arena);
        assert_indexes(reader, &arena);
        arena_free(&arena);
    }
    snapshot_release(snapshot);
    if (checks_the_disk)
        ASSERT_OK(store_check(store, &(CheckReport){fail_on_problem}, &error), error);
}

static const struct {
    size_t nodes, rounds, most_edits;
} sizes[] = {{5, 150, 3}, {40, 150, 8}, {400, 80, 8}, {400, 12, 600}, {30000, 12, 30}};

START_TEST(edits_agree_with_the_model) {
    size_t size = (size_t)_i % COUNT_OF(sizes);
    modeller.seed = (uint64_t)_i;
    load_documents(sizes[size].nodes);
    for (size_t round = 0; round < sizes[size].rounds; round++) {
        uint32_t luck = random_below(&modeller.seed, 40);
        edit_at_random(sizes[size].most_edits);
        if (luck < 3)
            delete_or_put_at_random(sizes[size].nodes);
        if (luck == 3 || luck == 4) {
            store_close(store);
            store = test_store_open(folder);
        }
        if (luck == 5)
            ASSERT_OK(store_settle(store, true, &error), error);
        assert_all(luck < 8 || round + 1 == sizes[size].rounds);
    }
    ck_assert(sizes[size].nodes < 10000 || indexes_used);
}
END_TEST

static atomic_bool is_done;

static void *merge_always(void *unused) {
    Error failure;
    while (!is_done)
        if (!store_settle(store, true, &failure))
            ck_abort_msg("%s", failure.message);
    return unused;
}

START_TEST(a_merge_repeats_what_happens_meanwhile) {
    pthread_t thread;
    modeller.seed = (uint64_t)_i;
    load_documents(3000);
    ck_assert_int_eq(pthread_create(&thread, NULL, merge_always, NULL), 0);
    for (int round = 0; round < 150 || store_statistics(store).merges < 5; round++) {
        edit_at_random(round % 50 == 49 ? 900 : 4);
        if (round % 10 == 0)
            delete_or_put_at_random(3000);
        if (round % 16 == 0)
            assert_all(false);
    }
    is_done = true;
    pthread_join(thread, NULL);
    store_close(store);
    store = test_store_open(folder);
    assert_all(true);
}
END_TEST

static SegmentTotals totals(void) {
    Snapshot *snapshot = store_snapshot(store);
    SegmentTotals all = database_totals(snapshot_database(snapshot, TEXT("db")));
    snapshot_release(snapshot);
    return all;
}

static bool try_edit(NodeEdit edit) {
    Changes *changes = changes_new(0, &error);
    changes_add_edit(changes, changes_edit_document(changes, TEXT("db"), TEXT("0")), edit);
    bool ok = store_change(store, NULL, changes, &error);
    changes_release(changes);
    return ok;
}

START_TEST(a_small_edit_stores_little_and_raises_the_format) {
    Writer fragment = writer_in_arena(&modeller.arena);
    fragment_leaf(&fragment, NODE_COMMENT, NULL, ID_NONE, TEXT("new"));
    load_documents(30000);
    uint64_t before = totals().stored_bytes, next_segment = store->next_segment;
    ck_assert_uint_eq(store->format, FIRST_FORMAT);
    ASSERT_OK(try_edit((NodeEdit){EDIT_FIRST, 1, writer_text(&fragment)}), error);
    ck_assert_uint_lt(totals().stored_bytes - before, 100);
    ck_assert_uint_eq(store->next_segment, next_segment);
    store_close(store);
    store = test_store_open(folder);
    ck_assert_uint_eq(store->format, SECOND_FORMAT);
}
END_TEST

// More than a block holds, in one place and by many revisions.
START_TEST(many_added_rows_make_several_extents) {
    load_documents(60000);
    for (int round = 0; round < 12; round++) {
        ModelEdit edit = {.kind = round % 2 ? EDIT_FIRST : EDIT_LAST,
                          .target = models[1].items[1].id};
        for (int i = 0; i < 2500; i++)
            LIST_PUSH(&modeller.arena, &edit.content,
                      (ModelNode){++modeller.next_id, 0, NODE_COMMENT, TEXT(""), TEXT("2")});
        Changes *changes = changes_new(0, &error);
        model_add_changes(&models[1], &(ModelEdits){&edit, 1}, paths[1], changes);
        model_apply(&modeller, &models[1], &(ModelEdits){&edit, 1});
        ASSERT_OK(store_change(store, NULL, changes, &error), error);
        changes_release(changes);
    }
    assert_all(true);
}
END_TEST

START_TEST(an_element_cannot_get_a_name_twice) {
    static const struct {
        NodeEditKind edit;
        uint64_t target;
        NodeKind kind;
        const char *name, *code;
    } cases[] = {{EDIT_ATTRIBUTES, 1, NODE_ATTRIBUTE, "a", "XUDY0021"},
                 {EDIT_RENAME, 3, NODE_ATTRIBUTE, "b", "XUDY0021"},
                 {EDIT_REPLACE, 4, NODE_ATTRIBUTE, "a", "XUDY0021"},
                 {EDIT_DECLARE, 1, NODE_NAMESPACE, "p", "XUDY0024"},
                 {EDIT_REPLACE, 3, NODE_ATTRIBUTE, "a", NULL},
                 {EDIT_ATTRIBUTES, 1, NODE_ATTRIBUTE, "p", NULL}};
    test_store_put(store, "db", "0", "<r xmlns:p='u' a='1' b='2'>t</r>");
    Writer fragment = writer_in_arena(&modeller.arena);
    fragment_leaf(&fragment, cases[_i].kind, &(QName){.local = text_of(cases[_i].name)}, ID_NONE,
                  TEXT("v"));
    bool ok = try_edit((NodeEdit){cases[_i].edit, cases[_i].target, writer_text(&fragment)});
    ck_assert(cases[_i].code ? !ok && error_is(&error, cases[_i].code) : ok);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, edits_agree_with_the_model, 0, 3 * COUNT_OF(sizes));
    tcase_add_loop_test(tests, a_merge_repeats_what_happens_meanwhile, 0, 2);
    tcase_add_test(tests, a_small_edit_stores_little_and_raises_the_format);
    tcase_add_test(tests, many_added_rows_make_several_extents);
    tcase_add_loop_test(tests, an_element_cannot_get_a_name_twice, 0, 6);
}
