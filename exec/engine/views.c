// Makes the matches of materialised views.
#include "exec/engine/entry.h"
#include "exec/engine/plan_cache.h"
#include "exec/runtime/nested.h"
#include "optimizer/tree_pattern.h"

const Pattern *run_tree_pattern(Run *run, Text query) {
    QueryRequest request = {.engine = run->request->engine,
                            .snapshot = run->request->snapshot,
                            .text = query,
                            .limits = run->request->limits};
    return plan_tree_pattern(run->lasting, plan_acquire(run->lasting, &request));
}

typedef struct {
    Sink sink;
    Arena *arena;
    LIST(SortKey) nodes; // a row and a path
} Making;

static bool collect(Sink *sink, const Item *node) {
    Making *making = (Making *)sink;
    LIST_PUSH(making->arena, &making->nodes, (SortKey){node->stored.row, node->path});
    return true;
}

static void find_matches(Run *run, void *context) {
    Making *making = context;
    run_compile(run);
    Env env = top_env(run, run->plan->program->body, run->plan->frame_size);
    evaluate_into(&env, run->plan->program->body, &making->sink);
}

// A `for` variable on nested paths repeats its results, and out of order.
static size_t sort_distinct(Arena *arena, SortKey *nodes, size_t count) {
    SortKey *spare = ARENA_ARRAY(arena, SortKey, count);
    size_t distinct = 0;
    sort_keys(nodes, spare, count);
    for (size_t i = 0; i < count; i++)
        nodes[i] = (SortKey){nodes[i].value, nodes[i].key};
    sort_keys(nodes, spare, count);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || nodes[i].key != nodes[distinct - 1].key ||
            nodes[i].value != nodes[distinct - 1].value)
            nodes[distinct++] = nodes[i];
    return distinct;
}

// Runs the pattern on a database of this one segment, without its tombstones.
static const ViewMatches *make_matches(Run *run, const OpenSegment *open, Text query,
                                       Keeping keeping) {
    Slice whole = {.segment = open->slice->segment}, *slices = &whole;
    Database database = {.name = open->database->name, .slices = &slices, .count = 1};
    Database *databases = &database;
    Snapshot snapshot = {
        .databases = &databases, .count = 1, .records = run->request->snapshot->records};
    QueryRequest request = {.engine = run->request->engine,
                            .snapshot = &snapshot,
                            .text = query,
                            .database = database.name,
                            .limits = run->request->limits,
                            .is_cancelled = run->request->is_cancelled,
                            .context = run->request->context};
    Scratch scratch = run_borrow_scratch(run);
    Making making = {.sink = {collect}, .arena = scratch.arena};
    SortKey none, *nodes = NULL;
    size_t count = 0;
    Error error;
    if (run_with(&request, NULL, find_matches, &making, &error)) {
        nodes = making.nodes.count ? making.nodes.items : &none;
        count = sort_distinct(scratch.arena, nodes, making.nodes.count);
    } else if (error_is(&error, ERROR_LIMIT) && keeping != KEEP_ON_DISK) {
        keeping = KEEP_IN_MEMORY;
    } else if (!error_is_catchable(&error)) {
        error_raise_again(&error);
    }
    const ViewMatches *matches =
        view_matches_keep(run->lasting, whole.segment, query, nodes, count, keeping);
    run_return_scratch(run, &scratch);
    return matches;
}

const ViewMatches *run_view_matches(Run *run, const OpenSegment *segment, Text query) {
    slice_summary(segment->slice);
    const ViewMatches *matches = view_matches_find(run->lasting, segment->slice->segment, query);
    if (matches)
        return matches;
    run_leave_to_owner(run);
    return make_matches(run, segment, query, KEEP_ON_DISK_IF_POSSIBLE);
}

static void count_matches(Run *run, void *count) {
    run_compile(run);
    plan_tree_pattern(run->lasting, run->plan);
    Env env = top_env(run, run->plan->program->body, run->plan->frame_size);
    *(uint64_t *)count = evaluate_count(&env, run->plan->program->body, UINT64_MAX);
}

bool query_count_matches(const QueryRequest *request, uint64_t *count, Error *error) {
    return run_with(request, NULL, count_matches, count, error);
}

static void store_matches(Run *run, void *unused) {
    (void)unused;
    for (size_t i = 0; i < run->database->count; i++) {
        slice_summary(run->database->slices[i]);
        make_matches(run,
                     &(OpenSegment){.database = run->database, .slice = run->database->slices[i]},
                     run->request->text, KEEP_ON_DISK);
    }
}

bool query_store_matches(const QueryRequest *request, Error *error) {
    return run_with(request, NULL, store_matches, NULL, error);
}

static void refresh_views(Run *run, void *unused) {
    View view;
    (void)unused;
    for (Decoder views = decoder_of(run->database->views); view_next(&views, &view);)
        for (size_t i = 0; i < run->database->count; i++)
            if (!run->database->slices[i]->segment->base)
                run_view_matches(
                    run,
                    &(OpenSegment){.database = run->database, .slice = run->database->slices[i]},
                    view.query);
}

bool query_refresh_views(const QueryRequest *request, Error *error) {
    return run_with(request, NULL, refresh_views, NULL, error);
}
