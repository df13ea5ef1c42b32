#include "exec/tuples/sorter.h"

#include "exec/parallel/split.h"
#include "exec/tuples/spilling.h"

enum {
    // The runs' buffers together take this share, if the least allows it.
    BUFFER_SHARE = 8,
    LEAST_BUFFER = 1 << 10,
    LARGEST_BUFFER = 256 << 10,
    TUPLES_AHEAD = 8,
};

struct TupleSorter {
    Env *env;
    Arena *scratch;
    Ordering ordering;
    size_t depth; // of the run's arena
    size_t count;
    Arena batch;
    LIST(SortKey) entries; // of the tuples in the batch
    Spill *spill;
    LIST(uint64_t) run_ends;
};

static void free_sorter(void *argument) {
    TupleSorter *sorter = argument;
    arena_free(&sorter->batch);
}

TupleSorter *tuple_sorter_new(Env *env, Arena *scratch, size_t depth, Ordering ordering) {
    TupleSorter *sorter = ARENA_NEW(scratch, TupleSorter);
    *sorter = (TupleSorter){.env = arena_copy(scratch, env, sizeof *env),
                            .scratch = scratch,
                            .ordering = ordering,
                            .depth = depth,
                            .batch = {.budget = scratch->budget}};
    arena_defer(scratch, free_sorter, sorter);
    return sorter;
}

static void write_run(TupleSorter *sorter) {
    if (!sorter->spill)
        sorter->spill = run_open_spill(sorter->env->run, sorter->scratch);
    entries_sort(sorter->env, &sorter->ordering, sorter->entries.items, sorter->entries.count);
    for (size_t i = 0; i < sorter->entries.count; i++)
        spill_put(sorter->spill, tuple_bytes(entry_tuple(&sorter->entries.items[i])), TEXT(""));
    LIST_PUSH(sorter->scratch, &sorter->run_ends, spill_size(sorter->spill));
    arena_free(&sorter->batch);
    sorter->entries.items = NULL;
    sorter->entries.count = sorter->entries.capacity = 0;
}

void tuple_sorter_add(TupleSorter *sorter, const TupleParts *parts, size_t most_items) {
    Run *run = sorter->env->run;
    bool points_outside = false;
    const Tuple *tuple = tuple_pack(&sorter->batch, parts, most_items, &points_outside);
    if (points_outside)
        arena_keep(run->arena, sorter->depth);
    LIST_PUSH(
        &sorter->batch, &sorter->entries,
        (SortKey){.key = keys_rank(&sorter->ordering, tuple->keys), .value = (uintptr_t)tuple});
    sorter->count++;
    if (UNLIKELY(memory_runs_short(run, sorter->batch.filled)))
        write_run(sorter);
}

size_t tuple_sorter_finish(TupleSorter *sorter) {
    if (sorter->spill)
        write_run(sorter);
    else
        entries_sort(sorter->env, &sorter->ordering, sorter->entries.items, sorter->entries.count);
    return sorter->count;
}

typedef struct {
    const TupleSorter *sorter;
    TupleTurn turn;
    const void *context;
} Visit;

static bool visit_tuple(const Visit *visit, Env *env, const Tuple *tuple, Sink *output) {
    Arena *arena = env->run->arena;
    ArenaScope scope = arena_open(arena);
    run_tick(env->run);
    bool goes_on = visit->turn(visit->context, env, tuple_copy(arena, tuple_bytes(tuple)), output);
    arena_close(arena, &scope);
    return goes_on;
}

static bool visit_entry(const void *context, Env *env, size_t number, Sink *output) {
    const Visit *visit = context;
    const SortKey *entries = visit->sorter->entries.items;
    if (number + TUPLES_AHEAD < visit->sorter->entries.count) {
        const char *later = (const char *)entry_tuple(&entries[number + TUPLES_AHEAD]);
        __builtin_prefetch(later);
        __builtin_prefetch(later + 2 * sizeof(Item));
    }
    return visit_tuple(visit, env, entry_tuple(&entries[number]), output);
}

typedef struct {
    SpillReader reader;
    Tuple *tuple; // the next, in memory of its own since a record is not aligned
    size_t room;
    uint64_t rank;
} SortedRun;

static bool advance(TupleSorter *sorter, SortedRun *run) {
    Text record;
    if (!spill_next(&run->reader, &record))
        return false;
    if (record.size > run->room) {
        size_t room = MAX(record.size, 2 * run->room);
        run->tuple = arena_grow(sorter->scratch, run->tuple, run->room, room);
        run->room = room;
    }
    tuple_settle(memcpy(run->tuple, record.bytes, record.size));
    run->rank = keys_rank(&sorter->ordering, run->tuple->keys);
    return true;
}

// An earlier run has the earlier tuples.
static bool comes_first(const Ordering *ordering, const SortedRun *a, const SortedRun *b) {
    int order = a->rank != b->rank ? (a->rank > b->rank) * 2 - 1
                                   : keys_compare(ordering, a->tuple->keys, b->tuple->keys);
    return order ? order < 0 : a < b;
}

static void sift_down(const Ordering *ordering, SortedRun **heap, size_t count, size_t at) {
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && comes_first(ordering, heap[child + 1], heap[child]);
        if (comes_first(ordering, heap[at], heap[child]))
            return;
        SortedRun *moved = heap[at];
        heap[at] = heap[child];
        heap[child] = moved;
    }
}

static bool merge_runs(TupleSorter *sorter, const Visit *visit, Sink *output) {
    Arena *arena = sorter->scratch;
    const uint64_t *ends = sorter->run_ends.items;
    size_t total = sorter->run_ends.count, count = 0;
    size_t buffer =
        MIN(MAX(arena->budget->limit / BUFFER_SHARE / total, LEAST_BUFFER), LARGEST_BUFFER);
    SortedRun *runs = ARENA_ZEROED(arena, SortedRun, total),
              **heap = ARENA_ARRAY(arena, SortedRun *, total);
    for (size_t i = 0; i < total; i++) {
        runs[i].reader = spill_reader(sorter->spill, arena, i ? ends[i - 1] : 0, ends[i], buffer);
        if (advance(sorter, &runs[i]))
            heap[count++] = &runs[i];
    }
    for (size_t i = count; i-- > 0;)
        sift_down(&sorter->ordering, heap, count, i);
    for (; count; sift_down(&sorter->ordering, heap, count, 0)) {
        if (!visit_tuple(visit, sorter->env, (*heap)->tuple, output))
            return false;
        if (!advance(sorter, *heap))
            *heap = heap[--count];
    }
    return true;
}

bool tuple_sorter_each(TupleSorter *sorter, TupleTurn turn, const void *context, Sink *output,
                       bool may_split) {
    Visit visit = {.sorter = sorter, .turn = turn, .context = context};
    if (sorter->spill)
        return merge_runs(sorter, &visit, output);
    if (may_split)
        return split_numbered(sorter->env, sorter->count, visit_entry, &visit, output);
    for (size_t i = 0; i < sorter->count; i++)
        if (!visit_entry(&visit, sorter->env, i, output))
            return false;
    return true;
}
