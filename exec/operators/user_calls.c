// Calls of declared and inline functions. A call that is the last thing its caller does takes the
// caller's place, so a tail recursion needs no stack, and only the memory of its arguments.
#include "exec/operators/operators.h"
#include "exec/runtime/function.h"

// A call that is about to begin: the function, its converted arguments, and what it captured.
typedef struct {
    const UserFunction *function;
    Sequence *values;
    Sequence few[8];
} Pending;

static size_t value_count(const UserFunction *function) {
    return function->signature.arity + function->captured.count;
}

static void begin_pending(Run *run, Pending *call, const UserFunction *function) {
    size_t count = value_count(function);
    call->function = function;
    call->values =
        count <= COUNT_OF(call->few) ? call->few : ARENA_ARRAY(run->arena, Sequence, count);
}

static void prepare_static(Env *caller, const Expr *expr, Pending *call) {
    begin_pending(caller->run, call, expr->function);
    for (size_t i = 0; i < expr->count; i++)
        call->values[i] =
            evaluate_argument(caller, expr, i, expr->function->signature.parameters[i]);
}

static void prepare_closure(Run *run, const Function *closure, const Sequence *arguments,
                            Pending *call) {
    const UserFunction *function = closure->declared.function;
    const Signature *signature = &function->signature;
    if (UNLIKELY(function->is_updating))
        require_updating_call(run);
    begin_pending(run, call, function);
    for (size_t i = 0; i < signature->arity; i++)
        call->values[i] = signature->parameters[i] == &any_sequence
                              ? arguments[i]
                              : sequence_convert(run, arguments[i], signature->parameters[i],
                                                 "the function's argument");
    for (size_t i = 0; i < function->captured.count; i++)
        call->values[signature->arity + i] = closure->declared.captured[i];
}

static Env enter(Run *run, const Pending *call) {
    const UserFunction *function = call->function;
    size_t arity = function->signature.arity;
    Env env = {.run = run, .frame = frame_new(run, function->frame_size)};
    run_tick(run);
    for (size_t i = 0; i < arity; i++)
        bind_variable(&env, function->parameters[i], call->values[i]);
    for (size_t i = 0; i < function->captured.count; i++)
        bind_variable(&env, function->captured.items[i], call->values[arity + i]);
    return env;
}

static Sequence convert_result(Run *run, const UserFunction *function, Sequence result) {
    const SequenceType *type = function->signature.result;
    if (type == &any_sequence ||
        (type->kind != TEST_FUNCTION && sequence_matches(run, result, type)))
        return result;
    run->at = function->body;
    return sequence_convert(run, result, type, "the function's result");
}

// Whether what is known of the body makes a check of its result needless.
static bool result_fits(const UserFunction *function) {
    const SequenceType *type = function->signature.result;
    const Expr *body = function->body;
    const NodeTest *test = &type->node;
    bool is_new_element = body->kind == EXPR_CONSTRUCTOR &&
                          body->constructor.kind == NODE_ELEMENT && body->constructor.name;
    return (type->allows_none || expr_has(body, GIVES_AT_LEAST_ONE)) &&
           (type->allows_many || expr_has(body, GIVES_AT_MOST_ONE)) &&
           (type->kind == TEST_ITEM ||
            (type->kind == TEST_NODE &&
             (is_new_element ? node_test_accepts(test, NODE_ELEMENT, body->constructor.name)
                             : test->kinds == KINDS_ALL && expr_has(body, GIVES_NODES))));
}

// Takes the branches and binds the variables on the way to the expression that gives the result.
static const Expr *run_to_tail(Env *env, const Expr *expr) {
    // Explain counts each operator, so none may be passed over.
    while (!env->run->tallies) {
        env->run->at = expr;
        if (expr->kind == EXPR_IF || expr->kind == EXPR_SWITCH || expr->kind == EXPR_TYPESWITCH)
            expr = choose_branch(env, expr);
        else if (expr->kind == EXPR_FLWOR && flwor_only_binds(expr))
            expr = flwor_bind_all(env, expr);
        else
            break;
    }
    return expr;
}

// A chain of tail calls, which has one result.
typedef struct {
    Pending call;
    const UserFunction *typed; // the latest whose result must be converted, or NULL
    Accumulation steps;
} TailCalls;

static bool needs_conversion(const UserFunction *function) {
    return function->signature.result != &any_sequence && !result_fits(function);
}

static bool is_same_type(const SequenceType *a, const SequenceType *b) {
    return a == b || (sequence_type_is_subtype(a, b) && sequence_type_is_subtype(b, a));
}

// Converting twice to one type changes nothing, so a chain owes its result one conversion at most.
static bool may_join(const TailCalls *chain, const UserFunction *callee) {
    return !chain->typed || !needs_conversion(callee) ||
           is_same_type(chain->typed->signature.result, callee->signature.result);
}

static bool has_placeholder(const Expr *call) {
    for (size_t i = 1; i < call->count; i++)
        if (call->operands[i]->kind == EXPR_PLACEHOLDER)
            return true;
    return false;
}

static void prepare_dynamic(Env *env, const Expr *expr, const Function *closure, Pending *call) {
    Sequence *arguments = ARENA_ARRAY(env->run->arena, Sequence, expr->count - 1);
    for (size_t i = 1; i < expr->count; i++)
        arguments[i - 1] = evaluate(env, expr->operands[i]);
    env->run->at = expr;
    prepare_closure(env->run, closure, arguments, call);
}

// Runs one call after the other, up to an expression that is no tail call, and returns that. If it
// is a dynamic call, what it calls has been evaluated into `callee`.
static const Expr *follow_chain(Run *run, TailCalls *chain, Env *env, Item *callee) {
    Pending *call = &chain->call;
    stack_check();
    for (;;) {
        if (needs_conversion(call->function))
            chain->typed = call->function;
        *env = enter(run, call);
        const Expr *tail = run_to_tail(env, call->function->body);
        callee->type = TYPE_NONE;
        if (run->tallies)
            return tail;
        if (tail->kind == EXPR_DYNAMIC_CALL)
            *callee = evaluate_callee(env, tail);
        if (tail->kind == EXPR_USER_CALL && may_join(chain, tail->function))
            prepare_static(env, tail, call);
        else if (callee->type == TYPE_FUNCTION && callee->function->kind == FUNCTION_DECLARED &&
                 !has_placeholder(tail) && may_join(chain, callee->function->declared.function))
            prepare_dynamic(env, tail, callee->function, call);
        else
            return tail;
        if (accumulation_is_due(run, &chain->steps)) {
            // The list of values may itself lie in the scope that is emptied.
            size_t count = value_count(call->function);
            Scratch scratch = run_borrow_scratch(run);
            Sequence *live = arena_copy(scratch.arena, call->values, count * sizeof *live);
            accumulation_reclaim(run, &chain->steps, live, count);
            call->values = arena_copy(run->arena, live, count * sizeof *live);
            run_return_scratch(run, &scratch);
        }
    }
}

static Sequence finish(TailCalls *chain, Env *env, const Expr *tail, const Item *callee) {
    Sequence result = callee->type ? call_dynamically(env, tail, callee) : evaluate(env, tail);
    if (chain->typed)
        result = convert_result(env->run, chain->typed, result);
    return accumulation_close(env->run, &chain->steps, result);
}

static void start_chain(Run *run, TailCalls *chain) {
    chain->typed = NULL;
    chain->steps = accumulation_open(run);
}

static Sequence run_chain(Run *run, TailCalls *chain) {
    Env env;
    Item callee;
    const Expr *tail = follow_chain(run, chain, &env, &callee);
    return finish(chain, &env, tail, &callee);
}

Sequence call_closure(Run *run, const Function *closure, const Sequence *arguments) {
    TailCalls chain;
    start_chain(run, &chain);
    prepare_closure(run, closure, arguments, &chain.call);
    return run_chain(run, &chain);
}

static Sequence user_call_sequence(Env *caller, const Expr *call) {
    TailCalls chain;
    Item scalar;
    if (try_scalar(caller, call, &scalar))
        return sequence_of(caller->run->arena, scalar);
    start_chain(caller->run, &chain);
    prepare_static(caller, call, &chain.call);
    return run_chain(caller->run, &chain);
}

static bool user_call_push(Env *caller, const Expr *call, Sink *sink) {
    Run *run = caller->run;
    TailCalls chain;
    Env env;
    Item callee, scalar;
    if (try_scalar(caller, call, &scalar))
        return sink->put(sink, &scalar);
    start_chain(run, &chain);
    prepare_static(caller, call, &chain.call);
    const Expr *tail = follow_chain(run, &chain, &env, &callee);
    if (chain.typed || callee.type)
        return sink_put_all(sink, finish(&chain, &env, tail, &callee));
    bool goes_on = evaluate_into(&env, tail, sink);
    arena_close(run->arena, &chain.steps.scope.scope);
    return goes_on;
}

const Operator user_call_operator = {.sequence = user_call_sequence, .push = user_call_push};
