#include "storage/store/draft.h"

#include "base/assert.h"
#include "base/clock.h"

Draft draft_start(Store *store, Snapshot *snapshot) {
    snapshot->references++;
    return (Draft){
        .store = store, .start = snapshot, .snapshot = snapshot, .oldest_new_segment = UINT64_MAX};
}

void draft_free(Draft *draft) {
    snapshot_release(draft->start);
    snapshot_release(draft->snapshot);
    arena_free(&draft->arena);
    *draft = (Draft){0};
}

typedef struct {
    Draft *draft;
    Changes *changes;
} Applying;

static bool ends_a_database(const Step *step) {
    return step->kind == STEP_DROP || (step->kind == STEP_LOAD && step->mode == LOAD_CREATE);
}

static void apply_steps(void *argument) {
    Draft *draft = ((Applying *)argument)->draft;
    Changes *changes = ((Applying *)argument)->changes;
    Error error;
    bool has_copies = false;
    for (size_t i = 0; i < changes->steps.count; i++) {
        StepInChanges context = {changes, &changes->steps.items[i]};
        if (!has_copies && ends_a_database(context.step)) {
            make_copies(draft, changes);
            has_copies = true;
        }
        if (!draft_edit(draft, context.step->database, plan_step, &context, &error))
            error_raise_again(&error);
    }
    changes_hold(&draft->arena, changes);
    LIST_PUSH(&draft->arena, &draft->statements, changes);
    draft->bytes += changes->budget.used;
}

bool draft_apply(Draft *draft, Changes *changes, Error *error) {
    Snapshot *before = draft->snapshot;
    size_t records = draft->records.count, changed = draft->changed.count;
    before->references++;
    if (changes->steps.count == 0 || error_guard(apply_steps, &(Applying){draft, changes}, error)) {
        snapshot_release(before);
        return true;
    }
    snapshot_release(draft->snapshot);
    draft->snapshot = before;
    draft->records.count = records;
    draft->changed.count = changed;
    return false;
}

bool draft_is_based_on(const Draft *draft, const Snapshot *snapshot) {
    for (size_t i = 0; i < draft->changed.count; i++)
        if (snapshot_database(snapshot, draft->changed.items[i]) !=
            snapshot_database(draft->start, draft->changed.items[i]))
            return false;
    return true;
}

typedef struct {
    Draft *draft;
    Buffer scratch;
    unsigned format;
} Committing;

static void add_catalog_records(void *argument) {
    Committing *committing = argument;
    Draft *draft = committing->draft;
    Arena *arena = &draft->arena;
    Error error;
    size_t bytes = 0;
    for (size_t i = 0; i < draft->records.count; i++)
        bytes += draft->records.items[i].value.size;
    // A small write may use the disk's reserve, so that a full disk can be emptied.
    if (bytes > LARGEST_WRITE_IN_RESERVE &&
        !environment_has_room(draft->store->home.environment, bytes, &error))
        error_raise_again(&error);
    for (size_t i = 0; i < draft->changed.count; i++) {
        Text name = draft->changed.items[i];
        const Database *database = snapshot_database(draft->snapshot, name);
        committing->scratch.size = 0;
        if (database) {
            catalog_encode_database(database, &committing->scratch);
            committing->format = MAX(committing->format, database_format(database));
        }
        if (committing->scratch.failed)
            error_raise_no_memory();
        Text key = arena_printf(arena, CATALOG_DATABASE "%.*s", (int)name.size, name.bytes);
        LIST_PUSH(arena, &draft->records,
                  (Change){.tree = TREE_CATALOG,
                           .key = key,
                           .value = arena_text(arena, buffer_text(&committing->scratch)),
                           .removes = !database});
    }
    for (size_t i = 0; i < CHANGES_OF_A_COMMIT; i++)
        LIST_PUSH(arena, &draft->records, (Change){0});
    draft->records.count -= CHANGES_OF_A_COMMIT;
}

// With `writing` held: the latest snapshot with the draft's databases.
static Snapshot *next_snapshot(const Draft *draft, Error *error) {
    Store *store = draft->store;
    // The turn keeps all else out, but not a change of masters.
    if (!draft_is_based_on(draft, store->latest) ||
        draft->oldest_new_segment < store->first_own_segment) {
        error_set(error, ERROR_NOT_MASTER,
                  "the write was not stored: the master changed meanwhile");
        return NULL;
    }
    Snapshot *next = NULL;
    for (size_t i = 0; i < draft->changed.count; i++) {
        Text name = draft->changed.items[i];
        Snapshot *earlier = next;
        next = snapshot_with(earlier ? earlier : store->latest, name,
                             snapshot_database(draft->snapshot, name));
        snapshot_release(earlier);
        if (!next) {
            error_no_memory(error);
            break;
        }
    }
    return next;
}

bool draft_commit(Draft *draft, Turn *turn, Error *error) {
    Store *store = draft->store;
    ASSERT(draft->changed.count && turn->is_running);
    Committing committing = {.draft = draft};
    bool ok = error_guard(add_catalog_records, &committing, error);
    buffer_free(&committing.scratch);
    if (!ok)
        return false;
    pthread_mutex_lock(&store->writing);
    Commit commit = {.next = next_snapshot(draft, error),
                     .changes = draft->records.items,
                     .count = draft->records.count,
                     .format = committing.format,
                     .statements = draft->statements.items,
                     .statement_count = draft->statements.count,
                     .turn = turn};
    if (commit.next)
        return store_commit(store, &commit, error);
    pthread_mutex_unlock(&store->writing);
    return false;
}

bool edit_database(Store *store, Text name, EditPlan plan, void *context, Error *error) {
    Turn turn = {.names = &(DatabaseNames){.items = &name, .count = 1}};
    if (!turn_take(store, &turn, error))
        return false;
    Draft draft = draft_start(store, store_latest(store));
    bool ok = draft_edit(&draft, name, plan, context, error) && draft_commit(&draft, &turn, error);
    turn_give_up(store, &turn);
    draft_free(&draft);
    return ok;
}
