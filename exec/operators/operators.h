// The operators, by the file that has them, and what they share.
#ifndef EXEC_OPERATORS_OPERATORS_H
#define EXEC_OPERATORS_OPERATORS_H

#include "exec/memory/reclaim.h"
#include "exec/memory/rooms.h"
#include "exec/nodes/node.h"
#include "exec/parallel/split.h"
#include "exec/runtime/evaluate.h"
#include "exec/tuples/tuple.h"

// Whether evaluating it gives a sequence that is there already.
static inline bool expr_is_held(const Expr *expr) {
    return expr->kind == EXPR_VARIABLE || expr->kind == EXPR_GLOBAL || expr->kind == EXPR_MEMO;
}

// basic.c
extern const Operator literal_operator, sequence_operator, range_operator, variable_operator,
    context_operator, arithmetic_operator, unary_operator, concat_operator, template_operator;
bool range_push_after(Env *env, const Expr *expr, int64_t skipped, Sink *sink);

// The atomized parts as one string, with spaces between the values of each; NO_ITEM if none has
// any.
Item join_parts(Env *env, Expr *const *parts, size_t count);

// scalars.c
bool compute_scalar(const Env *env, const Expr *expr, Item *result);

// False, with nothing changed, if the expression must be evaluated in the ordinary way.
static inline bool try_scalar(const Env *env, const Expr *expr, Item *result) {
    return expr_has(expr, IS_SCALAR) && !env->run->tallies && compute_scalar(env, expr, result);
}

// globals.c
extern const Operator global_operator, initial_context_operator;
// The database that the expression gives all the documents of, or NULL.
Database *whole_database(Env *env, const Expr *expr);

// logic.c
extern const Operator or_operator, and_operator, general_compare_operator, value_compare_operator,
    node_compare_operator, choice_operator;
Comparer comparer_of(const Run *run, const Expr *expr);
// The branch that an `if`, a `switch` or a `typeswitch` takes.
const Expr *choose_branch(Env *env, const Expr *expr);

// try.c
extern const Operator try_operator;

// types.c
extern const Operator instance_of_operator, treat_operator, cast_operator, castable_operator;
bool item_matches(Run *run, const Item *item, const SequenceType *type);
// Converts one atomic value. False if it does not fit.
bool atom_convert(Run *run, Item *atom, ItemType type);
// As sequence_convert. If it does not fit, `value` is left as far as it got.
bool sequence_try_convert(Run *run, Sequence *value, const SequenceType *type);
Sequence cast_atom(Run *run, const Item *atom, ItemType target, const Namespaces *namespaces);
_Noreturn void raise_mismatch(Run *run, const char *code, Sequence value, const SequenceType *type,
                              const char *what);
// XPTY0004 unless the value has the variable's declared type.
void check_declared_type(Run *run, const Variable *variable, Sequence value);

// paths.c
extern const Operator root_operator, path_operator, simple_map_operator, set_operator;

// The root of the context node. XPDY0050 if that is no document.
Item document_of(const Env *env);

// Takes context nodes in document order, and sends on what lies inside them, in that order too.
typedef struct Descent {
    Sink sink;
    Env *env;
    const Expr *expr;
    // Sends the results for the nodes from `first` to `last`, which are neighbours on one path.
    bool (*from)(Env *env, const Expr *expr, const Item *first, const Item *last, Sink *sink);
    bool takes_ranges; // otherwise `first` is `last`
    bool skips_nested; // a node inside another gives nothing new
    Sink *output;
    // Its own:
    Item first, last, outermost;
    ListSink group;
    bool is_grouping;
} Descent;

bool descend(Descent *descent, const Expr *input);
void require_node(const Item *item);

// steps.c
extern const Operator step_operator;
// In document order. `contexts` are nodes.
Sequence step_over(Env *env, const Expr *step, Sequence contexts);

// nth_steps.c
// Gives the step's node, or NO_ITEM. False if it is no step of that kind.
bool find_nth_step(Env *env, const Expr *step, Item *found);

// filter.c
extern const Operator filter_operator;
typedef bool (*Source)(Env *env, const Expr *expr, Sink *sink);
// Sends on the items of source(expr) that pass the predicates in turn.
bool push_filtered(Env *env, Source source, const Expr *expr, Expr *const *predicates, size_t count,
                   Sink *sink);

// pattern.c
extern const Operator pattern_operator;

// flwor.c
extern const Operator flwor_operator, quantifier_operator;

// Carries tuples through the clauses before `end`, and calls `emit` for each that arrives.
typedef struct Flow {
    Env *env;
    const Expr *expr;
    size_t end;
    bool (*emit)(struct Flow *flow);
    int64_t *counts;             // for each `count` clause
    size_t depth;                // of the arena when it began
    Sink *output;                // for the items that `emit` sends
    struct Collector *collector; // if it sends tuples instead; NULL in a worker
} Flow;

// Whether the turns that follow a clause can run apart from each other.
bool flow_may_split(const Flow *flow, size_t clause);
// It reads only what never changes in `flow`.
Flow flow_for_worker(const Flow *flow, Env *env, Sink *output);

// Whether all its clauses are `let`.
bool flwor_only_binds(const Expr *flwor);
// Runs those, and gives the return expression.
const Expr *flwor_bind_all(Env *env, const Expr *flwor);

bool flow_from(Flow *flow, size_t clause);
bool flow_all(Flow *flow);
// order_by.c, group_by.c: these take all tuples up to their clause, and go on from it.
bool flow_ordered(Flow *flow, size_t clause);
bool flow_grouped(Flow *flow, size_t clause);

// collectors.c
typedef struct Collector {
    Sink sink; // its own
    // What the tuple points to lasts only for the call, unless it calls arena_keep.
    void (*take)(struct Collector *collector, const TupleParts *tuple);
} Collector;

// Runs the clauses before `end`. For each tuple, `collect` calls flow_collect.
void flow_into(const Flow *whole, size_t end, bool (*collect)(Flow *flow), Collector *collector);
bool flow_collect(Flow *flow, const TupleParts *tuple);
Sequence *carried_values(Env *env, const Carried *carried);
void bind_carried(Env *env, const Carried *carried, const Sequence *values);

typedef struct Resumption {
    Flow *flow;
    size_t clause;
} Resumption;

// Runs the clauses that follow, on any thread.
bool flow_resume(const Resumption *from, Env *env, Sink *output);

// window.c
bool flow_windows(Flow *flow, size_t clause);

// calls.c
extern const Operator builtin_call_operator;
extern const Operator *const known_operators[KNOWN_KINDS];
// An argument of a static call, converted.
Sequence evaluate_argument(Env *env, const Expr *call, size_t place, const SequenceType *type);

// user_calls.c
extern const Operator user_call_operator;
// For a FUNCTION_DECLARED. The arguments are not converted yet.
Sequence call_closure(Run *run, const struct Function *closure, const Sequence *arguments);

// function_items.c
extern const Operator dynamic_call_operator, function_reference_operator, inline_function_operator;
// XUDY0038 unless the call of an updating function that is about to begin is an updating call.
void require_updating_call(Run *run);
// The two halves of a dynamic call.
Item evaluate_callee(Env *env, const Expr *call);
Sequence call_dynamically(Env *env, const Expr *call, const Item *function);
const Signature *function_signature(const Item *function);
Item function_coerce(Run *run, const Item *function, const Signature *signature);

// containers.c
extern const Operator map_operator, square_array_operator, curly_array_operator, lookup_operator;
// What a map or an array gives for a key.
Sequence container_get(Run *run, const Item *container, Item key);

// constructors.c
extern const Operator constructor_operator;

// node_names.c
// The name that `operand` gives for a new node of this kind. `expr` is what needs it.
QName evaluate_name(Env *env, const Expr *expr, const Expr *operand, NodeKind kind);
// These raise unless such a node may have it, and return it in its normal form.
QName checked_name(Run *run, NodeKind kind, QName name);
Text checked_value(Run *run, NodeKind kind, const QName *name, Text value);

// updates.c, copy_modify.c
extern const Operator update_operator, copy_operator;

// full_text.c
extern const Operator contains_text_operator, scored_items_operator, best_score_operator;

// memo.c
extern const Operator memo_operator;
// Where the memo keeps its value, which is NULL at first and whenever it has become stale. `uses`
// counts from then, and `depth` is the arena scope that the value must be kept for.
typedef struct MemoCell {
    void *value;
    uint64_t uses, stamp;
    size_t depth;
} MemoCell;
MemoCell *memo_cell(Env *env, const Expr *expr);
// Before making the value. One that all workers would want is left to their owner, to make once.
void memo_begin(const Run *run, const MemoCell *cell);
// Stores the value, unless a recursive call has given the cell another `stamp` meanwhile.
void memo_keep(Run *run, MemoCell *cell, uint64_t stamp, void *value);

// value_join.c
extern const Operator value_join_operator;

// join_file.c: the same past memory. The file goes with the current scope of the run's arena.
typedef struct JoinFile JoinFile;
JoinFile *join_file_make(Env *env, const Expr *expr);
bool join_file_probe(Env *env, const Expr *join, const JoinFile *file, Sink *sink);

#endif
