#include "storage/transaction.h"

#include "storage/store/draft.h"

struct Transaction {
    Draft draft;
    Journal *since;
    uint64_t reign;
};

Transaction *transaction_begin(Store *store, Error *error) {
    Transaction *transaction = memory_allocate(sizeof *transaction);
    if (!transaction) {
        error_no_memory(error);
        return NULL;
    }
    transaction->reign = store->reign;
    transaction->draft = draft_start(store, store_follow(store, &transaction->since));
    return transaction;
}

void transaction_free(Transaction *transaction) {
    if (!transaction)
        return;
    draft_free(&transaction->draft);
    journal_release(transaction->since);
    memory_free(transaction);
}

Snapshot *transaction_snapshot(const Transaction *transaction) {
    transaction->draft.snapshot->references++;
    return transaction->draft.snapshot;
}

size_t transaction_memory(const Transaction *transaction) {
    return transaction->draft.bytes + arena_position(&transaction->draft.arena);
}

bool transaction_commit(Transaction *transaction, Error *error) {
    Draft *own = &transaction->draft;
    Store *store = own->store;
    Turn turn = {.names = &own->changed};
    if (own->changed.count == 0)
        return true;
    if (!turn_take(store, &turn, error))
        return false;
    Draft onto = draft_start(store, store_latest(store));
    bool ok;
    if (draft_is_based_on(own, onto.start))
        ok = draft_commit(own, &turn, error);
    else if (transaction->reign != store->reign)
        ok = error_set(error, ERROR_CONFLICT,
                       "the master changed during the transaction; try again");
    else
        ok = rebase(own, transaction->since, &onto, error) && draft_commit(&onto, &turn, error);
    turn_give_up(store, &turn);
    draft_free(&onto);
    return ok;
}

static bool add_to_transaction(Transaction *transaction, Changes *changes, Error *error) {
    return changes->steps.count == 0 || (store_require_master(transaction->draft.store, error) &&
                                         draft_apply(&transaction->draft, changes, error));
}

static bool commit_in_turn(Store *store, Turn *turn, Changes *changes, Error *error) {
    Draft draft = draft_start(store, store_latest(store));
    bool ok = draft_apply(&draft, changes, error) && draft_commit(&draft, turn, error);
    turn_give_up(store, turn);
    draft_free(&draft);
    return ok;
}

bool store_change(Store *store, Transaction *transaction, Changes *changes, Error *error) {
    Turn turn = {.names = &changes->databases};
    if (transaction)
        return add_to_transaction(transaction, changes, error);
    return changes->steps.count == 0 ||
           (turn_take(store, &turn, error) && commit_in_turn(store, &turn, changes, error));
}

// What a statement has read may not be on disk yet, and its answer must not outlive that.
static bool make_durable(Store *store, const Snapshot *read, Error *error) {
    Snapshot *visible = store_snapshot(store);
    bool is_durable = visible->sequence >= read->sequence;
    snapshot_release(visible);
    return is_durable || store_touch(store, error);
}

static bool is_unchanged(Store *store, const Snapshot *read, const DatabaseNames *names) {
    Snapshot *latest = store_latest(store);
    bool is_same = true;
    for (size_t i = 0; is_same && i < names->count; i++)
        is_same =
            snapshot_database(latest, names->items[i]) == snapshot_database(read, names->items[i]);
    snapshot_release(latest);
    return is_same;
}

typedef struct {
    Arena arena;
    DatabaseNames names; // whose turns the next run takes
    const DatabaseNames *more;
} Wanted;

static void want_more(void *argument) {
    Wanted *wanted = argument;
    for (size_t i = 0; i < wanted->more->count; i++)
        database_names_add(&wanted->arena, &wanted->names, wanted->more->items[i]);
}

static bool run_once(Store *store, Updater *updater, Wanted *wanted, bool *is_done, Error *error) {
    Turn turn = {.names = &wanted->names};
    if (!turn_take(store, &turn, error))
        return false;
    Snapshot *snapshot = store_latest(store);
    Changes *changes = changes_new(updater->memory, error);
    bool ok = changes && updater->prepare(updater, snapshot, changes, error);
    bool has_steps = ok && changes->steps.count;
    *is_done = !has_steps || (turn_try_other(store, &turn, &changes->databases) &&
                              is_unchanged(store, snapshot, &changes->databases));
    if (has_steps && *is_done)
        ok = commit_in_turn(store, &turn, changes, error);
    turn_give_up(store, &turn);
    if (!*is_done) {
        wanted->more = &changes->databases;
        ok = error_guard(want_more, wanted, error);
    } else if (ok && !has_steps) {
        ok = make_durable(store, snapshot, error);
    }
    changes_release(changes);
    snapshot_release(snapshot);
    return ok;
}

bool store_update(Store *store, Transaction *transaction, Updater *updater, Error *error) {
    if (transaction) {
        Changes *changes = changes_new(updater->memory, error);
        bool ok = changes &&
                  updater->prepare(updater, transaction->draft.snapshot, changes, error) &&
                  add_to_transaction(transaction, changes, error);
        changes_release(changes);
        return ok;
    }
    // Each run that fails for a turn adds a database, and with all of them none can fail.
    DatabaseNames first = {.items = (Text *)updater->databases, .count = updater->database_count};
    Wanted wanted = {.more = &first};
    bool ok = error_guard(want_more, &wanted, error);
    for (bool is_done = false; ok && !is_done;)
        ok = run_once(store, updater, &wanted, &is_done, error);
    arena_free(&wanted.arena);
    return ok;
}
