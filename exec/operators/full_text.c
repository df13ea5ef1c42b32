// `contains text`, and the clauses that bind scores.
#include "exec/operators/operators.h"
#include "exec/search/findings.h"
#include "xquery/array.h"

typedef struct {
    Sink sink;
    Run *run;
    const Expr *expr;
    const Search *search;
    Sequence ignored;
    bool holds;
} Searching;

// Marks and scores need all the items that match, and not just the first.
static bool search_item(Sink *sink, const Item *item) {
    Searching *searching = (Searching *)sink;
    Run *run = searching->run;
    run->at = searching->expr;
    searching->holds |= search_holds(run, searching->search, item, searching->ignored);
    return !searching->holds || run->findings;
}

static Sequence ignored_nodes(Env *env, const Expr *expr) {
    static const SequenceType nodes = {
        .kind = TEST_NODE, .allows_none = true, .allows_many = true, .node = {.kinds = KINDS_ALL}};
    if (expr->count < 3)
        return EMPTY_SEQUENCE;
    Sequence ignored = evaluate(env, expr->operands[2]);
    env->run->at = expr;
    return nodes_in_order(
        env->run, sequence_convert(env->run, ignored, &nodes, "what `without content` gives"));
}

static bool contains_text_test(Env *env, const Expr *expr) {
    ArenaScope scope = arena_open(env->run->arena);
    Searching searching = {.sink = {search_item},
                           .run = env->run,
                           .expr = expr,
                           .search = search_of(env, expr->operands[1])};
    searching.ignored = ignored_nodes(env, expr);
    evaluate_into(env, expr->operands[0], &searching.sink);
    arena_close(env->run->arena, &scope);
    return searching.holds;
}

const Operator contains_text_operator = {.test = contains_text_test};

static Item best_score_item(Env *env, const Expr *expr) {
    ArenaScope scope = arena_open(env->run->arena);
    ScoredItems scored = evaluate_with_scores(env, expr->operands[0]);
    double best = 0;
    for (size_t i = 0; i < scored.items.count; i++)
        best = MAX(best, scored.scores[i]);
    arena_close(env->run->arena, &scope);
    return item_double(best);
}

const Operator best_score_operator = {.item = best_score_item};

static bool scored_items_push(Env *env, const Expr *expr, Sink *sink) {
    Arena *arena = env->run->arena;
    ScoredItems scored = evaluate_with_scores(env, expr->operands[0]);
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < scored.items.count; i++) {
        ArenaScope scope = arena_open(arena);
        Sequence *members = ARENA_ARRAY(arena, Sequence, 2);
        members[0] = sequence_slice(scored.items, i, i + 1);
        members[1] = sequence_of(arena, item_double(scored.scores[i]));
        Item pair = item_array(array_of(arena, members, 2));
        goes_on = sink->put(sink, &pair);
        arena_close(arena, &scope);
    }
    return goes_on;
}

const Operator scored_items_operator = {.push = scored_items_push};
