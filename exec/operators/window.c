// Tumbling and sliding windows.
#include "exec/operators/operators.h"

static void bind_edge(Env *env, const WindowVariables *variables, Sequence items, size_t at) {
    if (variables->current)
        bind_variable(env, variables->current, sequence_slice(items, at, at + 1));
    if (variables->position)
        bind_variable(env, variables->position,
                      sequence_of(env->run->arena, item_integer((int64_t)at + 1)));
    if (variables->previous)
        bind_variable(env, variables->previous, sequence_slice(items, at ? at - 1 : 0, at));
    if (variables->next)
        bind_variable(env, variables->next,
                      sequence_slice(items, at + 1, MIN(at + 2, items.count)));
}

// The first place from `at` on where the start or end condition holds, or the number of items.
static size_t find_edge(Env *env, const Expr *clause, bool is_end, Sequence items, size_t at) {
    for (bool holds = false; at < items.count; at++) {
        ArenaScope scope = arena_open(env->run->arena);
        run_tick(env->run);
        bind_edge(env, is_end ? &clause->window->end : &clause->window->start, items, at);
        holds = evaluate_test(env, clause->operands[1 + is_end]);
        arena_close(env->run->arena, &scope);
        if (holds)
            break;
    }
    return at;
}

bool flow_windows(Flow *flow, size_t clause) {
    Env *env = flow->env;
    const Expr *expr = flow->expr->operands[clause];
    const Window *window = expr->window;
    Sequence items = evaluate(env, expr->operands[0]);
    bool has_end = expr->count > 2, goes_on = true;
    for (size_t start = find_edge(env, expr, false, items, 0); goes_on && start < items.count;) {
        ArenaScope scope = arena_open(env->run->arena);
        bind_edge(env, &window->start, items, start);
        size_t end = has_end ? find_edge(env, expr, true, items, start)
                             : find_edge(env, expr, false, items, start + 1) - 1;
        if (end < items.count || !window->only_end) {
            end = MIN(end, items.count - 1);
            bind_edge(env, &window->start, items, start);
            bind_edge(env, &window->end, items, end);
            env->run->at = expr;
            check_declared_type(env->run, window->variable, sequence_slice(items, start, end + 1));
            bind_variable(env, window->variable, sequence_slice(items, start, end + 1));
            goes_on = flow_from(flow, clause + 1);
        }
        arena_close(env->run->arena, &scope);
        start = has_end ? find_edge(env, expr, false, items, (window->sliding ? start : end) + 1)
                        : end + 1;
    }
    return goes_on;
}
