// FLWOR expressions and quantifiers. A tuple is the frame as it stands; only sorting and grouping
// hold tuples.
#include "exec/operators/operators.h"

typedef struct {
    Sink sink;
    Flow *flow;
    size_t clause;
    int64_t position;
    bool is_joined;
} Loop;

static bool run_turn(Loop *loop, const Item *item) {
    Env *env = loop->flow->env;
    Arena *arena = env->run->arena;
    const Expr *clause = loop->flow->expr->operands[loop->clause];
    ArenaScope scope = arena_open(arena);
    Sequence value = sequence_of(arena, *item);
    run_tick(env->run);
    if (clause->binding.variable->type) {
        env->run->at = clause;
        check_declared_type(env->run, clause->binding.variable, value);
    }
    bind(env, clause->binding.variable, value);
    if (clause->binding.position)
        bind(env, clause->binding.position, sequence_of(arena, item_integer(loop->position)));
    bool goes_on = flow_from(loop->flow, loop->clause + 1);
    arena_close(arena, &scope);
    return goes_on;
}

static bool loop_put(Sink *sink, const Item *item) {
    Loop *loop = (Loop *)sink;
    loop->position =
        loop->is_joined ? (int64_t)loop->flow->env->run->joined_position : loop->position + 1;
    return run_turn(loop, item);
}

static bool flow_for(Flow *flow, size_t place) {
    Env *env = flow->env;
    const Expr *clause = flow->expr->operands[place], *input = clause->operands[0];
    Loop loop = {{loop_put},
                 flow,
                 place,
                 .is_joined = input->kind == EXPR_VALUE_JOIN &&
                              ((const ValueJoin *)input->plan)->tells_positions};
    if (clause_only_counts(clause) && run_allows(env->run, REWRITE_USELESS)) {
        for (uint64_t turns = evaluate_count(env, input, INT64_MAX); turns; turns--)
            if (!loop_put(&loop.sink, &NO_ITEM))
                return false;
    } else if (!push(env, input, &loop.sink)) {
        return false;
    }
    return loop.position || !clause->binding.allowing_empty || run_turn(&loop, &NO_ITEM);
}

static int64_t next_count(Flow *flow, size_t clause) {
    if (!flow->counts) {
        flow->counts = ARENA_ZEROED(flow->env->run->arena, int64_t, flow->end);
        arena_keep(flow->env->run->arena, flow->depth);
    }
    return ++flow->counts[clause];
}

bool flow_from(Flow *flow, size_t clause) {
    Env *env = flow->env;
    stack_check();
    for (; clause < flow->end; clause++) {
        const Expr *expr = flow->expr->operands[clause];
        Sequence value;
        switch (expr->kind) {
        case EXPR_FOR:
            return flow_for(flow, clause);
        case EXPR_WINDOW:
            return flow_windows(flow, clause);
        case EXPR_WHERE:
            if (!evaluate_test(env, expr->operands[0]))
                return true;
            break;
        case EXPR_COUNT:
            bind(env, expr->binding.variable,
                 sequence_of(env->run->arena, item_integer(next_count(flow, clause))));
            break;
        default:
            value = evaluate(env, expr->operands[0]);
            env->run->at = expr;
            check_declared_type(env->run, expr->binding.variable, value);
            bind(env, expr->binding.variable, value);
        }
    }
    return flow->emit(flow);
}

bool flow_all(Flow *flow) {
    stack_check();
    flow->depth = flow->env->run->arena->depth;
    for (size_t clause = flow->end; clause-- > 0;) {
        ExprKind kind = flow->expr->operands[clause]->kind;

        if (kind == EXPR_ORDER_BY || kind == EXPR_GROUP_BY)
            return kind == EXPR_ORDER_BY ? flow_ordered(flow, clause) : flow_grouped(flow, clause);
    }
    return flow_from(flow, 0);
}

typedef struct {
    Flow flow;
    Sink *sink;
} Returning;

static bool emit_result(Flow *flow) {
    return push(flow->env, flow->expr->operands[flow->end], ((Returning *)flow)->sink);
}

static bool flwor_push(Env *env, const Expr *expr, Sink *sink) {
    return flow_all(&(Returning){{env, expr, expr->count - 1, emit_result}, sink}.flow);
}

const Operator flwor_operator = {.push = flwor_push};

// Stops at the tuple that decides.
static bool emit_test(Flow *flow) {
    return evaluate_test(flow->env, flow->expr->operands[flow->end]) ==
           (flow->expr->kind == EXPR_EVERY);
}

static bool quantifier_test(Env *env, const Expr *expr) {
    return flow_from(&(Flow){env, expr, expr->count - 1, emit_test}, 0) ==
           (expr->kind == EXPR_EVERY);
}

const Operator quantifier_operator = {.test = quantifier_test};
