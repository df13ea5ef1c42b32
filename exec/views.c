#include "exec/views.h"

#include "exec/entry.h"
#include "exec/plan_cache.h"
#include "optimizer/tree_pattern.h"

// A search for a proof may take this many steps, and this many more for each path.
enum { EFFORT = 100000, EFFORT_FOR_A_PATH = 64 };

typedef struct {
    View view;
    Prefix whole;
} Candidate;

static const Pattern *pattern_of(Run *run, Text query) {
    QueryRequest request = {run->request->engine, run->request->snapshot, query,
                            .limits = run->request->limits};
    return plan_tree_pattern(run->lasting, plan_acquire(run->lasting, &request));
}

static bool is_within(Prover *prover, Prefix *inner, Prefix *outer, const RelevantPaths *paths) {
    prover->effort = EFFORT + EFFORT_FOR_A_PATH * (int64_t)prover->summary->count;
    return pattern_is_contained(prover, inner, outer, paths);
}

static bool tests_anything(const Pattern *pattern, const Relevance *relevance, unsigned node) {
    return relevance->nodes[node].verdicts || pattern->nodes.items[node].has_residue;
}

// Without a test down to there, the summary already leads straight to a node that is not returned.
static bool may_gain(const Pattern *pattern, const Relevance *relevance, unsigned node) {
    bool gains = node == pattern->returned;
    for (; node; node = pattern->nodes.items[node].parent)
        gains |= tests_anything(pattern, relevance, node);
    return gains;
}

// An exact view if there is one, and else the narrowest.
static ViewUse choose_at(Prover *prover, Prefix *own, const RelevantPaths *paths,
                         Candidate *candidates, size_t count) {
    Candidate *best = NULL;
    for (Candidate *candidate = candidates; candidate < candidates + count; candidate++) {
        if (!is_within(prover, own, &candidate->whole, paths))
            continue;
        if (is_within(prover, &candidate->whole, own, paths))
            return (ViewUse){candidate->view, own->last, true};
        if (!best || is_within(prover, &candidate->whole, &best->whole, paths))
            best = candidate;
    }
    return best ? (ViewUse){best->view, own->last} : (ViewUse){0};
}

ViewUse view_choose(Run *run, const Database *database, const Pattern *pattern,
                    const Summary *summary, const Relevance *relevance) {
    ViewUse use = {0};
    if (!database->views.size || !run_allows(run, REWRITE_VIEWS) ||
        relevance->has_nested_variable || relevance->nodes[pattern->returned].count == 0)
        return use;
    Scratch own = run_borrow_scratch(run), scratch = run_borrow_scratch(run);
    Prover prover = {own.arena, scratch.arena, summary};
    LIST(Candidate) candidates = {0};
    View view;
    for (Decoder views = decoder_of(database->views); view_next(&views, &view);) {
        const Pattern *stored = pattern_of(run, view.query);
        LIST_PUSH(own.arena, &candidates,
                  (Candidate){view, prefix_of(&prover, stored, stored->returned)});
    }
    Prefix prefix = prefix_of(&prover, pattern, pattern->returned);
    for (; !use.node && may_gain(pattern, relevance, prefix.last);
         prefix.last = pattern->nodes.items[prefix.last].parent) {
        use = choose_at(&prover, &prefix, &relevance->nodes[prefix.last], candidates.items,
                        candidates.count);
        run_check(run);
    }
    run_return_scratch(run, &scratch);
    run_return_scratch(run, &own);
    return use;
}

void view_apply(Run *run, const ViewUse *use, const Pattern *pattern, Relevance *relevance) {
    if (!use->is_exact)
        return;
    relevance->nodes[use->node].verdicts = NULL;
    choose_stages(run->lasting, pattern, relevance, use->node, run->plan->disabled);
}

bool view_narrows(const ViewUse *use, const Pattern *pattern, const Relevance *relevance,
                  unsigned node) {
    return node == use->node || (node < use->node && tests_anything(pattern, relevance, node));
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
    push(&env, run->plan->program->body, &making->sink);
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
    QueryRequest request = {run->request->engine,
                            &snapshot,
                            query,
                            database.name,
                            .limits = run->request->limits,
                            .is_cancelled = run->request->is_cancelled,
                            .context = run->request->context};
    Scratch scratch = run_borrow_scratch(run);
    Making making = {{collect}, scratch.arena};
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

const ViewMatches *view_matches(Run *run, const OpenSegment *segment, Text query) {
    slice_summary(segment->slice);
    const ViewMatches *matches = view_matches_find(run->lasting, segment->slice->segment, query);
    return matches ? matches : make_matches(run, segment, query, KEEP_ON_DISK_IF_POSSIBLE);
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
        make_matches(run, &(OpenSegment){run->database, run->database->slices[i]},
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
            view_matches(run, &(OpenSegment){run->database, run->database->slices[i]}, view.query);
}

bool query_refresh_views(const QueryRequest *request, Error *error) {
    return run_with(request, NULL, refresh_views, NULL, error);
}
