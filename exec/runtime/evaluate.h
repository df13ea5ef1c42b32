// The evaluator. An expression pushes its items into a sink, so results stream; the other forms
// serve callers that want a whole value, one item or a truth. Each kind of expression is an
// Operator that provides the forms that are natural to it.
#ifndef EXEC_RUNTIME_EVALUATE_H
#define EXEC_RUNTIME_EVALUATE_H

#include "base/stack.h"
#include "exec/runtime/call.h"
#include "optimizer/plan.h"

// A variable's value. The stamp says when it was bound, and `depth` in which arena scope.
typedef struct Slot {
    Sequence value;
    uint64_t stamp;
    size_t depth;
} Slot;

// In `run->globals`, the stamp is one of these.
enum { GLOBAL_UNSET, GLOBAL_PENDING, GLOBAL_READY };

// With a NULL `global`, that of the context item. A slot moves when a program joins the run.
static inline Slot *global_slot(const Run *run, const Program *program, const Global *global) {
    ASSERT(global || program);
    return &run->globals[global ? global->index : program->first_global + program->globals.count];
}

typedef struct Env {
    Run *run;
    Slot *frame;
    Focus focus;
} Env;

// A slot before the first holds their number.
static inline Slot *frame_new(Run *run, uint32_t size) {
    Slot *slots = arena_allocate(run->arena, ((size_t)size + 1) * sizeof *slots);
    slots->value.count = size;
    for (uint32_t i = 1; i <= size; i++)
        slots[i].stamp = 0;
    return slots + 1;
}

static inline size_t frame_size(const Slot *frame) {
    return frame[-1].value.count;
}

// The first of `count` slots.
static inline Slot *frame_slots(const Env *env, uint32_t first, uint32_t count) {
    ASSERT(first + count <= frame_size(env->frame));
    return &env->frame[first];
}

static inline const Sequence *variable_value(const Env *env, const Variable *variable) {
    const Slot *slot = frame_slots(env, variable->slot, 1);
    ASSERT(slot->stamp); // it has been bound
    return &slot->value;
}

// For a query's body or a global variable's value.
Env top_env(Run *run, const Expr *expr, uint32_t frame_size);

// The items must lie in the arena or the plan, since whoever reads the variable may keep them.
static inline void bind_variable(Env *env, const Variable *variable, Sequence value) {
    *frame_slots(env, variable->slot, 1) =
        (Slot){.value = value, .stamp = ++env->run->stamp, .depth = env->run->arena->depth};
}

// At least one form is set. `item` is for what never gives more than one.
typedef struct Operator {
    Item (*item)(Env *env, const Expr *expr);
    Sequence (*sequence)(Env *env, const Expr *expr);
    bool (*push)(Env *env, const Expr *expr, Sink *sink);
    bool (*test)(Env *env, const Expr *expr); // alone, for what always gives one boolean
} Operator;

// False if the sink stopped it. It closes each scope and returns each scratch arena that it takes.
bool evaluate_into(Env *env, const Expr *expr, Sink *sink);
Sequence evaluate_operator(Env *env, const Expr *expr);
// Whether evaluating it would only collect what it pushes.
bool only_streams(const Expr *expr);
// The effective boolean value.
bool evaluate_test(Env *env, const Expr *expr);
// NO_ITEM for the empty sequence. XPTY0004, which names `what`, for more than one item.
Item evaluate_item(Env *env, const Expr *expr, const char *what);
// The same after atomization.
Item evaluate_atom(Env *env, const Expr *expr, const char *what);
uint64_t evaluate_count(Env *env, const Expr *expr, uint64_t limit);
// Atomizes each item on its way to the sink.
bool push_atomized(Env *env, const Expr *expr, Sink *sink);
bool put_atomized(Run *run, const Item *item, Sink *sink);

static inline Sequence evaluate(Env *env, const Expr *expr) {
    return expr->kind == EXPR_VARIABLE ? *variable_value(env, expr->variable)
                                       : evaluate_operator(env, expr);
}

// A sink that only counts. An operator that knows how many items it has may add that instead.
typedef struct Counter {
    Sink sink;
    uint64_t count, limit;
} Counter;

bool counter_put(Sink *sink, const Item *item);

static inline Counter *sink_counter(Sink *sink) {
    return sink->put == counter_put ? (Counter *)sink : NULL;
}

static inline bool counter_add(Counter *counter, uint64_t count) {
    ASSERT(counter->count <= counter->limit);
    counter->count += MIN(count, counter->limit - counter->count);
    return counter->count < counter->limit;
}

static inline bool run_allows(const Run *run, Rewrite rewrite) {
    return !(run->plan->disabled & rewrite);
}

// XPDY0002 if it is absent.
const Item *context_item(const Env *env);
// XPTY0020 if it is no node.
const Item *context_node(const Env *env);
// For messages: "xs:string", "element()".
const char *item_type_name(const Item *item);

// What explain --analyze counts for one operator. Time leaves out that of the operator's consumer.
typedef struct Tally {
    uint64_t rows, nanoseconds;
    struct Tally *parts; // of a pattern: TALLIES_FOR_A_NODE for each of its nodes
} Tally;

bool push_and_tally(Env *env, const Expr *expr, Sink *sink);
bool push_untallied(Env *env, const Expr *expr, Sink *sink);
// For clauses, which are not pushed.
uint64_t tally_start(const Run *run);
void tally_add(Run *run, const Expr *expr, uint64_t rows, uint64_t start);

#endif
