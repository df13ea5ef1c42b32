// Decides which segments merge next.
#include "base/assert.h"
#include "storage/store/state.h"

#include <math.h>

// While writes go on, a merge must at least double its largest input, so each node is rewritten
// only a logarithmic number of times. An idle store can afford more.
enum { BUSY_WIDTH = 8, BUSY_RATIO = 1, IDLE_WIDTH = 2, IDLE_RATIO = 16, WIDEST = 256 };
// A segment costs a query about as much as this many nodes, however small it is.
enum { SMALLEST_WEIGHT = 256 };
// A segment is rewritten alone once this share of it is dead, or it has this many tombstones.
enum { DEAD_SHARE = 3, MOST_TOMBSTONES = 4096 };
// A revision copies its segment's pieces, and a merge its nodes. The two costs for each change are
// least in sum if the merge comes when the pieces are a multiple of the root of the nodes.
enum { WEIGHT_FOR_THE_ROOT = 16 };

// The nodes of binary resources are large, so copying them costs by their bytes.
static uint64_t live_nodes(const Slice *slice) {
    enum { BYTES_OF_A_NODE = 32 };
    const SegmentTotals *totals = &slice->segment->totals;
    uint64_t nodes = totals->nodes - slice->dead_nodes;
    if (!totals->is_binary)
        return nodes;
    return nodes + (uint64_t)((double)totals->input_bytes / BYTES_OF_A_NODE * (double)nodes /
                              (double)totals->nodes);
}

static bool is_taken(const Store *store, const Slice *slice) {
    ASSERT(mutex_is_held(&store->lock));
    for (size_t i = 0; i < store->merging.count; i++)
        if (store->merging.items[i] == slice->segment->id)
            return true;
    return segment_is_superseded(slice->segment);
}

static bool merges_alone(const Slice *slice, MergePolicy policy) {
    const Segment *segment = slice->segment;
    bool is_small = live_nodes(slice) <= policy.largest;
    bool has_many_dead = slice->dead_nodes * DEAD_SHARE > segment->totals.nodes ||
                         slice->dead.count > MOST_TOMBSTONES;
    bool has_many_revisions =
        (double)segment->version.weight >
        (policy.folds_all
             ? 0
             : WEIGHT_FOR_THE_ROOT * sqrt((double)MAX(segment->totals.nodes, SMALLEST_WEIGHT)));
    return (has_many_dead && (is_small || policy.is_idle)) ||
           (has_many_revisions && (is_small || policy.may_take_long));
}

// How many slices before `after` should merge.
static size_t choose_width(const Store *store, const Database *database, size_t after,
                           MergePolicy policy) {
    uint64_t sum = 0, heaviest = 0;
    size_t best = 0;
    for (size_t width = 1; width <= MIN(after, WIDEST); width++) {
        const Slice *slice = database->slices[after - width];
        uint64_t weight = MAX(live_nodes(slice), SMALLEST_WEIGHT);
        sum += weight;
        heaviest = MAX(heaviest, weight);
        if (is_taken(store, slice) || slice->segment->totals.is_binary !=
                                          database->slices[after - 1]->segment->totals.is_binary)
            break;
        if (width == 1 && merges_alone(slice, policy))
            best = 1;
        if (sum > policy.largest)
            break;
        if (width >= (policy.is_idle ? IDLE_WIDTH : BUSY_WIDTH) &&
            heaviest <= (sum - heaviest) * (policy.is_idle ? IDLE_RATIO : BUSY_RATIO))
            best = width;
    }
    return best;
}

bool merge_choose(Store *store, MergePolicy policy, MergeChoice *choice) {
    *choice = (MergeChoice){0};
    Snapshot *snapshot = store_follow(store, &choice->since);
    for (size_t i = 0; i < snapshot->count && !choice->database; i++) {
        Database *database = snapshot->databases[i];
        pthread_mutex_lock(&store->lock);
        for (size_t after = database->count_with_binaries; after && !choice->count; after--) {
            choice->count = choose_width(store, database, after, policy);
            choice->first = after - choice->count;
        }
        if (choice->count &&
            memory_reserve(&store->merging.items, &store->merging.capacity,
                           store->merging.count + choice->count, sizeof(uint64_t))) {
            for (size_t j = 0; j < choice->count; j++)
                store->merging.items[store->merging.count++] =
                    database->slices[choice->first + j]->segment->id;
            choice->database = database;
            database->references++;
        } else {
            choice->count = 0;
        }
        pthread_mutex_unlock(&store->lock);
    }
    snapshot_release(snapshot);
    if (!choice->database)
        journal_release(choice->since);
    return choice->database;
}

void merge_give_back(Store *store, MergeChoice *choice) {
    pthread_mutex_lock(&store->lock);
    size_t start = 0;
    while (store->merging.items[start] != choice->database->slices[choice->first]->segment->id)
        start++;
    store->merging.count -= choice->count;
    memmove(store->merging.items + start, store->merging.items + start + choice->count,
            (store->merging.count - start) * sizeof(uint64_t));
    pthread_mutex_unlock(&store->lock);
    database_release(choice->database);
    journal_release(choice->since);
}
