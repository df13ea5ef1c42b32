// Meets a pattern with a segment's summary, once for each context path.
#include "exec/runtime/nested.h"
#include "exec/twig/twig.h"

static uint64_t hash_of(uint16_t segment, uint32_t path) {
    return hash_number((uint64_t)segment << 32 | path);
}

static uint32_t find_only_path(const Pattern *pattern, const Relevance *relevance) {
    const RelevantPaths *returned = &relevance->nodes[pattern->returned];
    return relevance->stage_count == 1 && returned->count == 1 && !returned->verdicts &&
                   !pattern->nodes.items[pattern->returned].has_residue
               ? *returned->paths
               : NO_PATH;
}

static void use_view(Run *run, const Pattern *pattern, const Summary *summary,
                     PatternMatch *match) {
    OpenSegment segment = run->segments.items[match->segment];
    ViewUse use = view_choose(run, segment.database, pattern, summary, &match->relevance);
    match->view_matches = use.node ? run_view_matches(run, &segment, use.view.query) : NULL;
    if (!use.node || !match->view_matches->is_usable)
        return;
    match->view = use;
    match->only_path = NO_PATH;
    view_apply(run, &use, pattern, &match->relevance);
}

static PatternMatch *make_match(Run *run, const Pattern *pattern, const ContextSpan *span,
                                const PatternMatch *latest) {
    const Summary *summary = slice_summary(run->segments.items[span->segment].slice);
    PatternMatch *match = ARENA_NEW(run->lasting, PatternMatch);
    match->segment = span->segment;
    match->path = span->path;
    if (latest && latest->segment == span->segment) {
        match->tests = latest->tests;
    } else {
        NameTests tests = name_tests(run->lasting, pattern, summary->names);
        match->tests = arena_copy(run->lasting, &tests, sizeof tests);
    }
    Scratch scratch = run_borrow_scratch(run);
    match->relevance = relevant_paths(run->lasting, scratch.arena, match->tests, summary,
                                      &span->path, 1, run->plan->disabled);
    run_return_scratch(run, &scratch);
    match->only_path = find_only_path(pattern, &match->relevance);
    if (span->path == ROOT_PATH)
        use_view(run, pattern, summary, match);
    run->matched_nothing |= match->relevance.nodes[pattern->returned].count == 0;
    enum { PATHS_FOR_A_TICK = 16 };
    run_spend(run, (summary->paths[span->path].after - span->path) / PATHS_FOR_A_TICK);
    run_tick(run);
    return match;
}

PatternMatch *match_slowly(Run *run, const Expr *site, const Pattern *pattern,
                           const ContextSpan *span) {
    MatchCache *cache = run->sites[site->id];
    if (!cache) {
        cache = ARENA_NEW(run->lasting, MatchCache);
        cache->table = table_in_arena(run->lasting);
    }
    TableProbe probe = table_probe(&cache->table, hash_of(span->segment, span->path));
    for (uint32_t number; table_next(&cache->table, &probe, &number);) {
        PatternMatch *known = cache->matches.items[number];
        if (known->path == span->path && known->segment == span->segment)
            return cache->latest = known;
    }
    cache->latest = make_match(run, pattern, span, cache->latest);
    LIST_PUSH(run->lasting, &cache->matches, cache->latest);
    table_add(&cache->table, probe.hash, cache->matches.count - 1);
    run->sites[site->id] = cache;
    return cache->latest;
}
