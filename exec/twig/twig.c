// Runs a pattern on one span, in the cheapest way that its match allows.
#include "exec/twig/twig.h"
#include "base/clock.h"
#include "exec/nodes/stored.h"

uint64_t twig_tally_start(const Twig *twig) {
    return twig->tallies ? clock_nanoseconds() : 0;
}

void twig_tally(const Twig *twig, unsigned node, int kind, uint64_t rows, uint64_t start) {
    if (twig->tallies) {
        ASSERT(node < twig->pattern->nodes.count && kind < TALLIES_FOR_A_NODE);
        Tally *tally = &twig->tallies[node * TALLIES_FOR_A_NODE + kind];
        tally->rows += rows;
        tally->nanoseconds += clock_nanoseconds() - start;
    }
}

static bool push_stages(Env *env, const Expr *site, const Pattern *pattern, PatternMatch *match,
                        const ContextSpan *span, Sink *sink) {
    Run *run = env->run;
    Scratch buffers = run_borrow_scratch(run), scratch = run_borrow_scratch(run);
    Twig twig = {.env = env,
                 .site = site,
                 .pattern = pattern,
                 .match = match,
                 .span = span,
                 .reader = run_reader(run, span->segment),
                 .buffers = buffers.arena,
                 .scratch = scratch.arena,
                 .depth = run->arena->depth};
    if (run->tallies) {
        Tally *own = &run->tallies[site->id];
        if (!own->parts)
            own->parts =
                ARENA_ZEROED(run->lasting, Tally, pattern->nodes.count * TALLIES_FOR_A_NODE);
        twig.tallies = own->parts;
    }
    bool goes_on;
    twig_ask_indexes(&twig);
    if (!sink_weigher(sink) || !twig_weigh_paths(&twig, sink_weigher(sink), &goes_on))
        goes_on = twig_push_stretches(&twig, sink);
    run_return_scratch(run, &scratch);
    run_return_scratch(run, &buffers);
    return goes_on;
}

bool twig_push_match(Env *env, const Expr *site, const Pattern *pattern, PatternMatch *match,
                     const ContextSpan *span, Sink *sink) {
    ASSERT(match->segment == span->segment && match->path == span->path);
    ASSERT(span->first_row < span->after_row && !match->relevance.has_nested_variable);
    if (match->relevance.nodes[pattern->returned].count == 0 || span->low > span->high)
        return true;
    const Counter *counter = sink_counter(sink);
    if (match->only_path == NO_PATH || env->run->tallies || sink_weigher(sink) ||
        (sink->content && twig_may_split(env, span)))
        return push_stages(env, site, pattern, match, span, sink);
    if (!counter || !run_allows(env->run, REWRITE_COUNTS))
        return twig_push_path(env->run, span, match->only_path, sink);
    RowRange rows = span_rows(run_reader(env->run, span->segment), span, match->only_path);
    return counter_add(sink_counter(sink), rows.after - rows.first);
}

bool twig_push(Env *env, const Expr *site, const Pattern *pattern, const ContextSpan *span,
               Sink *sink) {
    return twig_push_match(env, site, pattern, match_pattern(env->run, site, pattern, span), span,
                           sink);
}
