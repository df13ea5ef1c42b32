// Builds a database's indexes ahead of any search.
#include "storage/index.h"
#include "storage/index/indexer.h"
#include "storage/store/state.h"

typedef struct {
    Indexing *indexing;
    Arena arena;
} Work;

static void build_all(void *argument) {
    Work *work = argument;
    Indexing *indexing = work->indexing;
    const Database *database = indexing->database;
    const Summary *whole = database_summary((Database *)database);
    IndexList list = {0};
    for (size_t i = 0; i < database->count; i++) {
        uint32_t path =
            summary_same_path(whole, indexing->path, slice_summary(database->slices[i]));
        if (path != NO_PATH)
            indexes_list(&work->arena, database->slices[i]->segment, path, &list);
    }
    indexes_build(&list,
                  &(IndexControl){.memory = indexing->memory ? indexing->memory : INDEX_MEMORY,
                                  .should_stop = indexing->is_cancelled,
                                  .context = indexing->context},
                  indexing->threads);
    indexing->count = list.count;
    for (size_t i = 0; i < list.count; i++)
        indexing->bytes += list.items[i]->bytes;
}

// The commit at the end waits for the disk, and in a group for a majority.
bool store_index(Store *store, Indexing *indexing, Error *error) {
    Work work = {.indexing = indexing};
    bool ok = store_require_master(store, error) && error_guard(build_all, &work, error) &&
              store_touch(store, error) &&
              environment_checkpoint(store->home.environment, true, error);
    arena_free(&work.arena);
    return ok;
}

void store_await_indexes(Store *store) {
    if (store->home.indexer)
        indexer_wait(store->home.indexer);
}

typedef struct {
    Segment *segment;
    IndexTotals totals;
} Counting;

static void count_indexes(void *argument) {
    Counting *counting = argument;
    index_add_totals(counting->segment, &counting->totals);
}

// Statistics must be there when the disk fails, too.
IndexTotals database_index_totals(const Database *database) {
    Counting counting = {0};
    for (size_t i = 0; i < database->count; i++) {
        counting.segment = database->slices[i]->segment;
        error_guard(count_indexes, &counting, &(Error){0});
    }
    return counting.totals;
}
