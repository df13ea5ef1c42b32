// Chooses the view that serves a pattern.
#include "exec/twig/view_choice.h"
#include "exec/runtime/nested.h"
#include "optimizer/tree_pattern.h"

// A search for a proof may take this many steps, and this many more for each path. So a
// search that fails costs a bounded multiple of matching the pattern with the summary.
enum { EFFORT = 100000, EFFORT_FOR_A_PATH = 64 };

typedef struct {
    View view;
    PatternPrefix whole;
} Candidate;

static bool is_within(Prover *prover, PatternPrefix *inner, PatternPrefix *outer,
                      const RelevantPaths *paths) {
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
static ViewUse choose_at(Prover *prover, PatternPrefix *own, const RelevantPaths *paths,
                         Candidate *candidates, size_t count) {
    Candidate *best = NULL;
    for (Candidate *candidate = candidates; candidate < candidates + count; candidate++) {
        if (!is_within(prover, own, &candidate->whole, paths))
            continue;
        if (is_within(prover, &candidate->whole, own, paths))
            return (ViewUse){.view = candidate->view, .node = own->last, .is_exact = true};
        if (!best || is_within(prover, &candidate->whole, &best->whole, paths))
            best = candidate;
    }
    return best ? (ViewUse){.view = best->view, .node = own->last} : (ViewUse){0};
}

ViewUse view_choose(Run *run, const Database *database, const Pattern *pattern,
                    const Summary *summary, const Relevance *relevance) {
    ViewUse use = {0};
    if (!database->views.size || !run_allows(run, REWRITE_VIEWS) ||
        relevance->has_nested_variable || relevance->nodes[pattern->returned].count == 0)
        return use;
    Scratch own = run_borrow_scratch(run), scratch = run_borrow_scratch(run);
    Prover prover = {.arena = own.arena, .scratch = scratch.arena, .summary = summary};
    LIST(Candidate) candidates = {0};
    View view;
    for (Decoder views = decoder_of(database->views); view_next(&views, &view);) {
        const Pattern *stored = run_tree_pattern(run, view.query);
        LIST_PUSH(
            own.arena, &candidates,
            (Candidate){.view = view, .whole = pattern_prefix(&prover, stored, stored->returned)});
    }
    PatternPrefix prefix = pattern_prefix(&prover, pattern, pattern->returned);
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
