// Transactions beside other commits, and statements that take turns.
#include "tests/support/storage_model.h"

#include <stdio.h>
#include <stdlib.h>

static char folder[FOLDER_NAME_SIZE];
static Store *store;
static Error error;
static Modeller modeller;

static void set_up(void) {
    temporary_folder_make(folder);
    store = test_store_open(folder);
}

static void tear_down(void) {
    store_close(store);
    temporary_folder_remove(folder);
    arena_free(&modeller.arena);
}

static void change(Transaction *transaction, Changes *changes) {
    ASSERT_OK(store_change(store, transaction, changes, &error), error);
    changes_release(changes);
}

static ModelEdits edit_at_random(Transaction *transaction, Model *model) {
    ModelEdits edits = model_random_edits(&modeller, model, 1 + random_below(&modeller.seed, 2));
    Changes *changes = changes_new(0, &error);
    model_add_changes(model, &edits, "d", changes);
    change(transaction, changes);
    ck_assert(model_apply(&modeller, model, &edits));
    return edits;
}

static void assert_visible(const Model *model) {
    Snapshot *snapshot = store_snapshot(store);
    assert_model_stored(snapshot, "d", model);
    snapshot_release(snapshot);
}

// One that commits has the effect of its edits after the others'. One that fails has none.
START_TEST(a_transaction_comes_after_the_others_or_not_at_all) {
    enum { ROUNDS = 120, MOST_STATEMENTS = 4 };
    modeller = (Modeller){.seed = (uint64_t)_i, .spares_text = true};
    Model shared = model_random(&modeller, _i % 2 ? 30 : 600);
    int commits = 0;
    test_store_put(store, "db", "d", model_xml(&modeller, &shared));
    for (int round = 0; round < ROUNDS; round++) {
        Transaction *transaction = transaction_begin(store, &error);
        Model own = shared;
        ModelEdits statements[MOST_STATEMENTS];
        size_t count = 1 + random_below(&modeller.seed, MOST_STATEMENTS);
        for (size_t i = 0; i < count; i++) {
            statements[i] = edit_at_random(transaction, &own);
            edit_at_random(NULL, &shared);
            if (random_below(&modeller.seed, 10) == 0)
                ASSERT_OK(store_settle(store, true, &error), error);
        }
        Snapshot *snapshot = transaction_snapshot(transaction);
        assert_model_stored(snapshot, "d", &own);
        snapshot_release(snapshot);
        assert_visible(&shared);
        bool is_committed = transaction_commit(transaction, &error);
        ASSERT_OK(is_committed || error_is(&error, ERROR_CONFLICT), error);
        for (size_t i = 0; is_committed && i < count; i++)
            ck_assert(model_apply(&modeller, &shared, &statements[i]));
        commits += is_committed;
        transaction_free(transaction);
        assert_visible(&shared);
    }
    ck_assert_int_lt(commits, ROUNDS);
    ck_assert_int_gt(commits, _i % 2 ? 0 : ROUNDS / 2);
}
END_TEST

// "set PATH NODE VALUE", "cut PATH NODE", "put PATH", "delete PATH", "rename FROM TO", "drop" or
// "merge". In each document, nodes 3 and 5 are the texts of the elements 2 and 4.
static void perform(Transaction *transaction, const char *action) {
    Text rest = text_of(action), verb, path = {0}, second = {0};
    text_next_word(&rest, &verb);
    text_next_word(&rest, &path);
    text_next_word(&rest, &second);
    Changes *changes = changes_new(0, &error);
    if (text_is(verb, "set") || text_is(verb, "cut")) {
        changes_add_edit(changes, changes_edit_document(changes, TEXT("db"), path),
                         (NodeEdit){text_is(verb, "set") ? EDIT_VALUE : EDIT_DELETE,
                                    (uint64_t)(*second.bytes - '0'), text_trim(rest)});
    } else if (text_is(verb, "put")) {
        Load *load = load_begin(store, TEXT("db"),
                                &(LoadOptions){LOAD_PUT, true, DEFAULT_XML_LIMITS}, &error);
        ASSERT_OK(load_start_document(load, path, path, true) &&
                      load_feed(load, TEXT("<r>n</r>"), true) && load_stage(load, changes),
                  error);
        load_free(load);
    } else if (text_is(verb, "delete")) {
        changes_delete(changes, TEXT("db"), path);
    } else if (text_is(verb, "rename")) {
        changes_rename(changes, TEXT("db"), path, second);
    } else if (text_is(verb, "drop")) {
        changes_drop(changes, TEXT("db"));
    } else {
        ASSERT_OK(store_settle(store, true, &error), error);
    }
    change(transaction, changes);
}

static const struct {
    const char *own, *other;
    bool commits;
    const char *stored;
} meetings[] = {
    {"set f/a 3 x", "set f/a 5 y", true, "f/a=xy b=12 "},
    {"set f/a 3 x", "set f/a 3 y", false, "f/a=y2 b=12 "},
    {"set f/a 5 x", "cut f/a 2", true, "f/a=x b=12 "},
    {"set f/a 3 x", "cut f/a 2", false, "f/a=2 b=12 "},
    {"cut f/a 2", "set f/a 3 y", false, "f/a=y2 b=12 "},
    {"cut f/a 2", "cut f/a 2", false, "f/a=2 b=12 "},
    {"set b 3 x", "merge", true, "f/a=12 b=x2 "},
    {"set b 3 x", "delete f", true, "b=x2 "},
    {"set f/a 3 x", "delete f", false, "b=12 "},
    {"set f/a 3 x", "put f/a", false, "b=12 f/a=n "},
    {"set f/a 3 x", "rename f g", false, "g/a=12 b=12 "},
    {"set b 3 x", "drop", false, ""},
    {"put c", "put d", true, "f/a=12 b=12 d=n c=n "},
    {"put c", "put c", false, "f/a=12 b=12 c=n "},
    {"put c", "rename b c", false, "f/a=12 c=12 "},
    {"put b", "set b 3 y", false, "f/a=12 b=y2 "},
    {"delete f", "put f/new", false, "f/a=12 b=12 f/new=n "},
    {"delete f", "put fine", true, "b=12 fine=n "},
    {"rename f g", "set b 3 y", true, "g/a=12 b=y2 "},
    {"drop", "set b 3 y", false, "f/a=12 b=y2 "},
    {"drop", "merge", true, ""},
};

START_TEST(changes_conflict_only_where_they_meet) {
    test_store_put(store, "db", "f/a", "<r><e>1</e><e>2</e></r>");
    test_store_put(store, "db", "b", "<r><e>1</e><e>2</e></r>");
    Transaction *transaction = transaction_begin(store, &error);
    perform(transaction, meetings[_i].own);
    assert_stored(store, "db", "f/a=12 b=12 ");
    perform(NULL, meetings[_i].other);
    ck_assert_int_eq(transaction_commit(transaction, &error), meetings[_i].commits);
    ck_assert(meetings[_i].commits || error_is(&error, ERROR_CONFLICT));
    transaction_free(transaction);
    assert_stored(store, "db", meetings[_i].stored);
    store_close(store);
    store = test_store_open(folder);
    assert_stored(store, "db", meetings[_i].stored);
}
END_TEST

START_TEST(a_failed_statement_leaves_its_transaction_as_it_was) {
    test_store_put(store, "db", "a", "<r><e>1</e></r>");
    Transaction *transaction = transaction_begin(store, &error);
    perform(transaction, "set a 3 x");
    Changes *changes = changes_new(0, &error);
    changes_delete(changes, TEXT("db"), TEXT("a"));
    changes_drop(changes, TEXT("missing"));
    ck_assert(!store_change(store, transaction, changes, &error));
    changes_release(changes);
    ASSERT_OK(transaction_commit(transaction, &error), error);
    transaction_free(transaction);
    assert_stored(store, "db", "a=x ");
}
END_TEST

// Adds one to the number in each of two databases, though it expects to change at most one.
static bool count_up(Updater *updater, const Snapshot *snapshot, Changes *changes, Error *failure) {
    static const char *const names[] = {"db", "other"};
    (void)updater;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Buffer dump = {0};
        char next[24];
        if (!test_snapshot_dump(snapshot, names[i], &dump, failure))
            return false;
        snprintf(next, sizeof next, "%ld", strtol(buffer_string(&dump) + 2, NULL, 10) + 1);
        buffer_free(&dump);
        changes_add_edit(changes, changes_edit_document(changes, text_of(names[i]), TEXT("n")),
                         (NodeEdit){EDIT_VALUE, 2, text_of(next)});
    }
    return true;
}

static void *count_often(void *database) {
    Error failure;
    for (int i = 0; i < 50; i++)
        ASSERT_OK(store_update(store, NULL, &(Updater){count_up, (Text[]){text_of(database)}, 1},
                               &failure),
                  failure);
    return NULL;
}

START_TEST(statements_lose_no_update) {
    static char *const expected[] = {"db", "other", "", "db"};
    pthread_t threads[COUNT_OF(expected)];
    test_store_put(store, "db", "n", "<n>0</n>");
    test_store_put(store, "other", "n", "<n>0</n>");
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, count_often, expected[i]), 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    assert_stored(store, "db", "n=200 ");
    assert_stored(store, "other", "n=200 ");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_transaction_comes_after_the_others_or_not_at_all, 0, 6);
    tcase_add_loop_test(tests, changes_conflict_only_where_they_meet, 0, COUNT_OF(meetings));
    tcase_add_test(tests, a_failed_statement_leaves_its_transaction_as_it_was);
    tcase_add_test(tests, statements_lose_no_update);
}
