// FLWOR expressions and quantifiers. A tuple is the frame as it stands; only sorting and grouping
// hold tuples.
#include "exec/operators/operators.h"

typedef struct {
    Sink sink;
    Flow *flow;
    size_t clause;
    size_t position;
    bool is_joined;
    bool has_given_up; // on computing its turns unboxed
    const Item *item;
    Turns turns;
} Loop;

static inline bool bind_and_flow(void *context, Sink *output) {
    const Loop *loop = context;
    Flow *flow = loop->flow;
    Env *env = flow->env;
    Arena *arena = env->run->arena;
    const Expr *clause = flow->expr->operands[loop->clause];
    Sequence value = sequence_of(arena, *loop->item);
    run_tick(env->run);
    if (clause->binding.variable->type) {
        env->run->at = clause;
        check_declared_type(env->run, clause->binding.variable, value);
    }
    bind_variable(env, clause->binding.variable, value);
    if (clause->binding.position)
        bind_variable(env, clause->binding.position,
                      sequence_of(arena, item_integer((int64_t)loop->position)));
    // The turn's sink may hold items back. That would let this thread's tuples, which go straight
    // to the collector, pass those of workers.
    Sink *outer_output = flow->output;
    if (!flow->collector)
        flow->output = output;
    bool goes_on = flow_from(flow, loop->clause + 1);
    flow->output = outer_output;
    return goes_on;
}

static bool run_turn(Loop *loop, const Item *item) {
    loop->item = item;
    return turns_run(loop->flow->env->run, &loop->turns, bind_and_flow, loop, loop->flow->output);
}

static bool loop_put(Sink *sink, const Item *item) {
    Loop *loop = (Loop *)sink;
    loop->position = loop->is_joined ? loop->flow->env->run->joined_position : loop->position + 1;
    return run_turn(loop, item);
}

static bool emit_result(Flow *flow) {
    return evaluate_into(flow->env, flow->expr->operands[flow->end], flow->output);
}

// What the rest of a turn gives: NO_ITEM if a `where` fails. False if scalars.c gives up.
static inline bool compute_turn(const Flow *flow, size_t clause, Item *result) {
    for (; clause < flow->end; clause++) {
        if (!compute_scalar(flow->env, flow->expr->operands[clause]->operands[0], result) ||
            result->type != TYPE_BOOLEAN)
            return false;
        if (!result->boolean) {
            *result = NO_ITEM;
            return true;
        }
    }
    return compute_scalar(flow->env, flow->expr->operands[flow->end], result);
}

// Such a turn allocates nothing, so it needs no scope, and its variable no copy of the item.
static bool scalar_loop_put(Sink *sink, const Item *item) {
    Loop *loop = (Loop *)sink;
    Flow *flow = loop->flow;
    Item result;
    bind_variable(flow->env, flow->expr->operands[loop->clause]->binding.variable,
                  (Sequence){(Item *)item, 1});
    loop->has_given_up = loop->has_given_up || !compute_turn(flow, loop->clause + 1, &result);
    if (loop->has_given_up)
        return loop_put(sink, item);
    loop->position++;
    run_tick(flow->env->run);
    return !result.type || flow->output->put(flow->output, &result);
}

// Whether all that follows the clause is `where` and `return`, and computes only with numbers.
static bool has_scalar_turns(const Flow *flow, size_t clause) {
    Expr *const *clauses = flow->expr->operands;
    if (flow->emit != emit_result || !expr_has(clauses[flow->end], IS_SCALAR) ||
        clauses[clause]->binding.variable->type || clauses[clause]->binding.position ||
        flow->env->run->tallies)
        return false;
    while (++clause < flow->end)
        if (clauses[clause]->kind != EXPR_WHERE ||
            !expr_has(clauses[clause]->operands[0], IS_SCALAR))
            return false;
    return true;
}

bool flow_may_split(const Flow *flow, size_t clause) {
    for (size_t i = clause + 1; i < flow->end; i++)
        if (flow->expr->operands[i]->kind == EXPR_COUNT)
            return false;
    return !expr_has(flow->expr, HAS_EFFECT);
}

Flow flow_for_worker(const Flow *flow, Env *env, Sink *output) {
    return (Flow){.env = env,
                  .expr = flow->expr,
                  .end = flow->end,
                  .emit = flow->emit,
                  .depth = env->run->arena->depth,
                  .output = output};
}

static bool send_input(const Splittable *split, Sink *sink) {
    return evaluate_into(split->env, split->site->operands[0], sink);
}

static bool run_part(const Splittable *split, Env *env, Sequence items, size_t position,
                     Sink *output) {
    const Loop *whole = split->context;
    Flow flow = flow_for_worker(whole->flow, env, output);
    Loop loop = {.sink = whole->sink, .flow = &flow, .clause = whole->clause, .position = position};
    return sink_put_all(&loop.sink, items);
}

// Whether the input sets `joined_position` for each item.
static bool tells_positions(const Expr *input) {
    return input->kind == EXPR_VALUE_JOIN
               ? ((const ValueJoin *)input->plan)->tells_positions
               : input->kind == EXPR_PATTERN && ((const Pattern *)input->plan)->is_by_path;
}

static bool run_loop(Loop *loop) {
    const Flow *flow = loop->flow;
    Run *run = flow->env->run;
    const Expr *clause = flow->expr->operands[loop->clause];
    if (split_is_possible(run, clause) && !loop->is_joined && flow_may_split(flow, loop->clause))
        return split_run(&(Splittable){.env = flow->env,
                                       .site = clause,
                                       .output = flow->output,
                                       .send_input = send_input,
                                       .serial = &loop->sink,
                                       .position = &loop->position,
                                       .run_part = run_part,
                                       .context = loop});
    uint64_t first_beat = run->beats;
    bool goes_on = evaluate_into(flow->env, clause->operands[0], &loop->sink);
    split_note_length(run, clause, first_beat);
    return goes_on;
}

static bool flow_for(Flow *flow, size_t place) {
    Env *env = flow->env;
    const Expr *clause = flow->expr->operands[place], *input = clause->operands[0];
    Loop loop = {
        .sink = {loop_put}, .flow = flow, .clause = place, .is_joined = tells_positions(input)};
    if (clause_only_counts(clause) && !loop.is_joined && run_allows(env->run, REWRITE_USELESS)) {
        for (uint64_t turns = evaluate_count(env, input, INT64_MAX); turns; turns--)
            if (!loop_put(&loop.sink, &NO_ITEM))
                return false;
    } else {
        if (!loop.is_joined && has_scalar_turns(flow, place))
            loop.sink.put = scalar_loop_put;
        if (!run_loop(&loop))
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

static void bind_let(Env *env, const Expr *clause) {
    Sequence value = evaluate(env, clause->operands[0]);
    env->run->at = clause;
    check_declared_type(env->run, clause->binding.variable, value);
    bind_variable(env, clause->binding.variable, value);
}

bool flow_from(Flow *flow, size_t clause) {
    Env *env = flow->env;
    stack_check();
    for (; clause < flow->end; clause++) {
        const Expr *expr = flow->expr->operands[clause];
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
            bind_variable(env, expr->binding.variable,
                          sequence_of(env->run->arena, item_integer(next_count(flow, clause))));
            break;
        default:
            bind_let(env, expr);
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

static bool flwor_push(Env *env, const Expr *expr, Sink *sink) {
    return flow_all(&(Flow){
        .env = env, .expr = expr, .end = expr->count - 1, .emit = emit_result, .output = sink});
}

bool flwor_only_binds(const Expr *flwor) {
    for (size_t i = 0; i + 1 < flwor->count; i++)
        if (flwor->operands[i]->kind != EXPR_LET)
            return false;
    return true;
}

const Expr *flwor_bind_all(Env *env, const Expr *flwor) {
    for (size_t i = 0; i + 1 < flwor->count; i++)
        bind_let(env, flwor->operands[i]);
    return flwor->operands[flwor->count - 1];
}

static Sequence flwor_sequence(Env *env, const Expr *expr) {
    if (flwor_only_binds(expr))
        return evaluate(env, flwor_bind_all(env, expr));
    ListSink items = list_sink(env->run->arena);
    flwor_push(env, expr, &items.sink);
    return item_list_sequence(&items.list);
}

const Operator flwor_operator = {.sequence = flwor_sequence, .push = flwor_push};

// Stops at the tuple that decides.
static bool emit_test(Flow *flow) {
    return evaluate_test(flow->env, flow->expr->operands[flow->end]) ==
           (flow->expr->kind == EXPR_EVERY);
}

static bool quantifier_test(Env *env, const Expr *expr) {
    Flow flow = {
        .env = env, .expr = expr, .end = expr->count - 1, .emit = emit_test, .output = &(Sink){0}};
    return flow_from(&flow, 0) == (expr->kind == EXPR_EVERY);
}

const Operator quantifier_operator = {.test = quantifier_test};
