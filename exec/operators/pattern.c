// The pattern operator: takes its input's nodes as spans, and runs the twig on each.
#include "exec/nodes/stored.h"
#include "exec/operators/operators.h"
#include "exec/twig/twig.h"

// For constructed nodes, which have no summary, and for results that repeat. `node` is the
// pattern's node for the operand before `place`.
static bool push_stepwise(Env *env, const Expr *expr, Sequence nodes, size_t place, unsigned node,
                          Sink *sink) {
    const Pattern *pattern = expr->plan;
    Arena *arena = env->run->arena;
    for (; place < expr->count; place++) {
        if (nodes.count == 1 && place + 1 == expr->count) {
            require_node(nodes.items);
            return push_untallied(&(Env){.run = env->run,
                                         .frame = env->frame,
                                         .focus = {.item = *nodes.items, .position = 1, .size = 1}},
                                  expr->operands[place], sink);
        }
        nodes = step_over(env, expr->operands[place], nodes);
        unsigned next = pattern_next_step(pattern, node);
        if (pattern->nodes.items[next].step != expr->operands[place])
            continue;
        node = next;
        if (pattern->nodes.items[node].role != ROLE_VARIABLE)
            continue;
        bool goes_on = true;
        for (size_t i = 0; goes_on && i < nodes.count; i++) {
            ArenaScope scope = arena_open(arena);
            goes_on =
                push_stepwise(env, expr, sequence_slice(nodes, i, i + 1), place + 1, node, sink);
            arena_close(arena, &scope);
        }
        return goes_on;
    }
    return sink_counter(sink) ? counter_add(sink_counter(sink), nodes.count)
                              : sink_put_all(sink, nodes);
}

static bool push_span(Env *env, const Expr *expr, const ContextSpan *span, Sink *sink) {
    PatternMatch *match = match_pattern(env->run, expr, expr->plan, span);
    if (LIKELY(!match->relevance.has_nested_variable))
        return twig_push_match(env, expr, expr->plan, match, span, sink);
    Reader *reader = run_reader(env->run, span->segment);
    bool goes_on = true;
    for (uint64_t row = span->first_row; goes_on && row < span->after_row; row++) {
        Item node = item_at_cursor(reader, span->segment, reader_find_row(reader, span->path, row));
        ArenaScope scope = arena_open(env->run->arena);
        goes_on = push_stepwise(env, expr, (Sequence){&node, 1}, 1, 0, sink);
        arena_close(env->run->arena, &scope);
    }
    return goes_on;
}

static bool push_from(Env *env, const Expr *expr, const Item *first, const Item *last, Sink *sink) {
    if (first->type != TYPE_STORED_NODE)
        return push_stepwise(env, expr, (Sequence){first, 1}, 1, 0, sink);
    ContextSpan span = span_of(first, last);
    return push_span(env, expr, &span, sink);
}

// The live documents of a segment are the spans between its tombstones.
static bool push_database(Env *env, const Expr *expr, Database *database, Sink *sink) {
    uint16_t segment = run_first_segment(env->run, database);
    env->run->matched_nothing |= database->count == 0;
    for (size_t i = 0; i < database->count; i++, segment++) {
        const Slice *slice = database->slices[i];
        const SegmentTotals *totals = &slice->segment->totals;
        ContextSpan span = {.segment = segment, .path = ROOT_PATH};
        for (size_t j = 0; j <= slice->dead.count; j++) {
            DocumentRange gap = j < slice->dead.count
                                    ? slice->dead.items[j]
                                    : (DocumentRange){.first_row = totals->documents,
                                                      .after_row = 0,
                                                      .first_id = totals->nodes,
                                                      .after_id = 0};
            span.after_row = gap.first_row;
            span.high = gap.first_id - 1;
            if (span.first_row < span.after_row && !push_span(env, expr, &span, sink))
                return false;
            span.first_row = gap.after_row;
            span.low = gap.after_id;
        }
    }
    return true;
}

static bool push_matches(Env *env, const Expr *expr, Sink *sink) {
    const Expr *input = expr->operands[0];
    const Pattern *pattern = expr->plan;
    if (input->kind == EXPR_CONTEXT) {
        const Item *node = context_node(env);
        return push_from(env, expr, node, node, sink);
    }
    const Sequence *value =
        input->kind == EXPR_VARIABLE ? variable_value(env, input->variable) : NULL;
    if (value && value->count == 1) {
        require_node(value->items);
        return push_from(env, expr, value->items, value->items, sink);
    }
    if (expr_has(input, GIVES_AT_MOST_ONE)) {
        Item node = evaluate_item(env, input, "a path's start");
        env->run->at = expr;
        if (node.type)
            require_node(&node);
        return !node.type || push_from(env, expr, &node, &node, sink);
    }
    Database *database = whole_database(env, input);
    if (database)
        return push_database(env, expr, database, sink);
    if (!expr_has(expr, GIVES_ORDERED)) {
        Sequence nodes = evaluate(env, input);
        env->run->at = expr;
        if (nodes.count != 1)
            return push_stepwise(env, expr, nodes, 1, 0, sink);
        require_node(nodes.items);
        return push_from(env, expr, nodes.items, nodes.items, sink);
    }
    return descend(&(Descent){.env = env,
                              .expr = expr,
                              .from = push_from,
                              .takes_ranges = true,
                              .skips_nested = pattern->nodes.items[1].edge == EDGE_DESCENDANT &&
                                              run_allows(env->run, REWRITE_ORDER),
                              .output = sink},
                   input);
}

// The one stored node that the input is, if that takes no evaluation; else NULL.
static inline const Item *peek_node(const Env *env, const Expr *input) {
    const Sequence *value =
        input->kind == EXPR_VARIABLE ? variable_value(env, input->variable) : NULL;
    const Item *item = input->kind == EXPR_CONTEXT  ? &env->focus.item
                       : value && value->count == 1 ? value->items
                                                    : NULL;
    return item && item->type == TYPE_STORED_NODE ? item : NULL;
}

static bool push_by_path(Env *env, const Expr *expr, Sink *sink) {
    Weigher weigher = {.sink = {weigher_put}, .run = env->run, .output = sink};
    return push_matches(env, expr, &weigher.sink);
}

// Most probes in a loop start from a small record, and meet the same single path as the one before.
static bool pattern_push(Env *env, const Expr *expr, Sink *sink) {
    enum { SMALL_RECORD = 1 << 10 }; // nodes
    Run *run = env->run;
    if (UNLIKELY(((const Pattern *)expr->plan)->is_by_path))
        return push_by_path(env, expr, sink);
    const Item *node = peek_node(env, expr->operands[0]);
    const MatchCache *cache = run->sites[expr->id];
    const PatternMatch *match = node && cache && !run->tallies ? cache->latest : NULL;
    if (!match || match->path != node->path || match->segment != node->segment ||
        match->only_path == NO_PATH || match->relevance.has_nested_variable ||
        node->stored.end - node->stored.pre > SMALL_RECORD ||
        (sink_counter(sink) && sink_counter(sink)->limit > 1))
        return push_matches(env, expr, sink);
    ContextSpan span = span_of(node, node);
    return twig_push_path(run, &span, match->only_path, sink);
}

const Operator pattern_operator = {.push = pattern_push};
