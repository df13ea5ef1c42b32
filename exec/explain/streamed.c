// Relevant paths from a summary file, in one pass. A first analysis of the plan, on no summary at
// all, finds which pattern starts where. Then all their matchers see each path as it is read. Only
// the paths that some matcher may want are kept, as a small summary for the second analysis.
#include "exec/explain/explain.h"

// In the first analysis, a "path" is a pattern node: its site's number times this, plus its own.
enum { SITE = MOST_PATTERN_NODES + 1 };

typedef struct {
    const Pattern *pattern; // NULL for site 0, whose node 0 is the root
    PathSet starts;
    NameTests tests;
    PathMatcher *matcher;
    NodeSet matched; // at the current path
    bool may_match;  // for all that the dictionary says
} Site;

typedef struct {
    PathSource source;
    SummaryVisitor visitor;
    Run *run;
    LIST(Site) sites;
    uint32_t *site_numbers; // by expression
    SummaryHeader *header;
    LIST(SummaryPath) paths;
    LIST(Clusters) clusters;
} Streaming;

static Streaming *streaming_of(SummaryVisitor *visitor) {
    return (Streaming *)((char *)visitor - offsetof(Streaming, visitor));
}

static Relevance add_site(PathSource *source, const Expr *expr, const Finding *finding) {
    Streaming *streaming = (Streaming *)source;
    Arena *arena = streaming->run->lasting;
    uint32_t count = (uint32_t)finding->pattern->nodes.count,
             number = (uint32_t)streaming->sites.count;
    Relevance relevance = {ARENA_ARRAY(arena, RelevantPaths, count)};
    for (uint32_t node = 0; node < count; node++)
        relevance.nodes[node] = (RelevantPaths){
            .paths = arena_copy(arena, &(uint32_t){number * SITE + node}, sizeof(uint32_t)),
            .count = 1};
    streaming->site_numbers[expr->id] = number;
    LIST_PUSH(arena, &streaming->sites,
              (Site){.pattern = finding->pattern, .starts = finding->contexts});
    return relevance;
}

static Relevance finish_site(PathSource *source, const Expr *expr, const Finding *finding) {
    Streaming *streaming = (Streaming *)source;
    return path_matcher_finish(streaming->sites.items[streaming->site_numbers[expr->id]].matcher,
                               streaming->run->lasting, finding->contexts.paths,
                               finding->contexts.count);
}

static bool dictionary_allows(Streaming *streaming, Site *site) {
    const SummaryHeader *header = streaming->header;
    NodeSet known = NODE_BIT(0), possible = 0;
    for (uint32_t name = 0; name < header->kinds.count; name++)
        for (unsigned kind = 0; kind < NODE_KINDS; kind++)
            if (kind != NODE_DOCUMENT && header->kinds.items[name] & KIND_BIT(kind))
                known |= name_tests_accepting(&site->tests, kind, name);
    for (size_t number = site->pattern->nodes.count; number-- > 0;) {
        const PatternNode *node = &site->pattern->nodes.items[number];
        if (!(known & NODE_BIT(number)) && node->role != ROLE_REQUIRED) {
            Writer note = writer_in_arena(streaming->run->lasting);
            writer_put(&note, TEXT("no `"));
            pattern_write_test(&note, &node->test);
            writer_put(&note, TEXT("` in the summary's dictionary"));
            run_note(streaming->run, writer_text(&note));
        }
        if (known & NODE_BIT(number) && !(node->required & ~possible) &&
            condition_truth(node->condition, (Verdict){possible}) != NEVER)
            possible |= NODE_BIT(number);
    }
    return possible & NODE_BIT(0);
}

static void enter(SummaryVisitor *visitor, const FiledPath *path) {
    Streaming *streaming = streaming_of(visitor);
    Site *sites = streaming->sites.items;
    PathVisit visit = {.path = (uint32_t)streaming->paths.count,
                       .name = path->name,
                       .kind = path->kind,
                       .is_guaranteed = path->clusters.some < path->depth};
    run_tick(streaming->run);
    LIST_PUSH(streaming->run->lasting, &streaming->paths,
              (SummaryPath){.name = path->name, .depth = path->depth, .kind = path->kind});
    LIST_PUSH(streaming->run->lasting, &streaming->clusters, path->clusters);
    sites->matched = path->depth == 0;
    for (Site *site = sites + 1; site < sites + streaming->sites.count; site++) {
        visit.is_context = false;
        for (size_t i = 0; i < site->starts.count; i++)
            visit.is_context |=
                sites[site->starts.paths[i] / SITE].matched >> site->starts.paths[i] % SITE & 1;
        site->matched = path_matcher_enter(site->matcher, visit);
    }
}

static void leave(SummaryVisitor *visitor) {
    Streaming *streaming = streaming_of(visitor);
    bool is_wanted = false;
    for (size_t i = 1; i < streaming->sites.count; i++)
        is_wanted |= path_matcher_leave(streaming->sites.items[i].matcher);
    if (!is_wanted && streaming->paths.count > 1)
        streaming->clusters.count = --streaming->paths.count;
}

static bool begin(SummaryVisitor *visitor, SummaryHeader *header) {
    Streaming *streaming = streaming_of(visitor);
    Run *run = streaming->run;
    Site *sites = streaming->sites.items;
    bool any_may_match = false;
    streaming->header = header;
    for (Site *site = sites + 1; site < sites + streaming->sites.count; site++) {
        site->tests = name_tests(run->lasting, site->pattern, &header->names);
        site->matcher = path_matcher_start(run->lasting, &site->tests, run->plan->disabled);
        for (size_t i = 0; i < site->starts.count; i++)
            site->may_match |= sites[site->starts.paths[i] / SITE].may_match;
        site->may_match &= dictionary_allows(streaming, site);
        any_may_match |= site->may_match;
    }
    enter(visitor, &(FiledPath){.kind = NODE_DOCUMENT});
    return any_may_match;
}

// A file has no counts. Explain asks only whether a path has one node or more.
static const Summary *kept_summary(const Streaming *streaming) {
    Arena *arena = streaming->run->lasting;
    Summary *summary = ARENA_NEW(arena, Summary);
    *summary = (Summary){.count = (uint32_t)streaming->paths.count,
                         .paths = streaming->paths.items,
                         .names = &streaming->header->names,
                         .counts = ARENA_ZEROED(arena, PathCount, streaming->paths.count),
                         .clusters = streaming->clusters.items};
    for (uint32_t path = 0; path < summary->count; path++)
        summary->counts[path].nodes =
            summary->clusters[path].one ? 2 : streaming->header->documents;
    if (!summary_link(summary))
        error_raise(ERROR_STORAGE, "the summary file is damaged: its paths do not form a tree");
    return summary;
}

Finding *analyse_summary_file(Run *run, SummarySource *file) {
    static const Summary no_summary;
    Streaming streaming = {.source = {&no_summary, add_site},
                           .visitor = {.begin = begin, .enter = enter, .leave = leave},
                           .run = run,
                           .site_numbers =
                               ARENA_ZEROED(run->lasting, uint32_t, run->plan->expr_count)};
    LIST_PUSH(run->lasting, &streaming.sites, (Site){.may_match = true});
    analyse_paths(run, &streaming.source);
    if (streaming.sites.count == 1)
        error_raise(ERROR_UNSUPPORTED, "this is outside the pattern language: it has no path");
    summary_file_read(run->lasting, file, &streaming.visitor);
    leave(&streaming.visitor);
    streaming.source = (PathSource){.summary = kept_summary(&streaming), .match = finish_site};
    return analyse_paths(run, &streaming.source);
}
